"""Ground models: the heights under a field, from one raster or several tiles."""

from planner.reading.terrain.reading import UncoveredError, read_terrain

__all__ = ["UncoveredError", "read_terrain"]
