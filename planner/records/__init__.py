"""Planned against flown: what ticks, break-off points and logs say was sprayed."""
