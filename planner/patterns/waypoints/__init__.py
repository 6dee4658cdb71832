"""Kolby, Noble and Li's method. `method.py` reads from its first step to its last."""
