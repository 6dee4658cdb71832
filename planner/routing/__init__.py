"""Turns waypoints or lanes into sorties, and schedules them."""
