"""Figures about finished routes."""
