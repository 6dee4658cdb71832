"""What is kept: the plan file, named saves and desks."""
