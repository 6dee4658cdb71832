"""A plan's figures and warnings."""
