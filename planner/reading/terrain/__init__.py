"""Reads ground models: the heights under a field, from one raster or from several tiles.

Start at `reading.py`. It finds each tile's band and unit (`band_and_unit`), reads the part under
the field (`windows`), joins the tiles (`mosaic`) and refuses shapes that no field has (`faults`).
"""

from planner.reading.terrain.reading import read_terrain

__all__ = ["read_terrain"]
