"""The ways to spray a field, each in a folder of its own."""
