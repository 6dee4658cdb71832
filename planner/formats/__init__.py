"""Boundaries in; plan files, missions and printed sheets out."""
