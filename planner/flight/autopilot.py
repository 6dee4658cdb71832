"""The earlier home of `has_constant_flow`."""

from planner.flight.pump import has_constant_flow

__all__ = ["has_constant_flow"]
