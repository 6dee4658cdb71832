"""A farmer's questions, and their answers."""
