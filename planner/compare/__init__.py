"""What to plan for a farmer's questions. `sheets/comparison.py` words the answers."""
