"""Flights of a drone that lays its own lanes, from what its controller reports."""
