"""What a user can do, one function each. The app and the command line call the same ones."""
