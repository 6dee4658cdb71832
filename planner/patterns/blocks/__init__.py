"""Blocks for a drone that lays its own lanes. Start at `pattern.py`."""
