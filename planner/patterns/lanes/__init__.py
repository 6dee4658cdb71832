"""Turns lanes into the launch sites and sorties that finish soonest. Start at `pattern.py`.

A run is a straight stretch flown with the pump on, and a link is the flight between two runs.
"""
