"""Lays out the paper's two grids: waypoints to spray from, and points that score the spray.

Start at `laying.py`. It fits the waypoints to the ground with `lattice`, and returns `Nodes`.
"""
