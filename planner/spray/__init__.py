"""Lays out the waypoints or the lanes that spray a field's ground."""
