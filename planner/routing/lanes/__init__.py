"""Continuous spray along straight lanes."""
