"""Keeps the user's own aerial pictures, and cuts them into map tiles."""
