"""Reads rate maps (polygons, ISOXML tasks and GeoTIFFs) into target marks, one for each rate.

Start at `reading.py`. Each format has a module that lists the maps in a file: `columns`, `geotiff`
and `isoxml_tasks`. One map is chosen (`found_maps`), its numbers become L/ha (`doses`), and its
shapes or cells become zones (`zoning`).
"""

from planner.reading.rates.reading import areas_by_rate, read_rates, treated_ground

__all__ = ["areas_by_rate", "read_rates", "treated_ground"]
