"""The user's own aerial pictures, as map tiles."""
