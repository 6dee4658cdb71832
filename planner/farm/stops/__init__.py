"""Shared stops: where the truck stands for a whole day of fields. Start at `choosing.py`."""
