"""Boundaries for DJI Agras and XAG drones, which plan their own lanes.

Whatever must not be sprayed is cut out: obstacles, no-spray zones and the setback.
"""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import polygons
from planner.model.names import safe_file_name, spreadsheet_text
from planner.model.plan import Plan
from planner.writing.exports import BOUNDARY_ONLY, NOT_FLOWN, kml, prescription

OBSTACLES = (
    "Obstacles are cut out of the boundary, as holes or notches. That stops spray there, but "
    "may not stop the drone crossing them: mark each one again on the controller."
)
RATES = "Any rate map, in DJI/Rx, is in litres a hectare: choose that unit on the controller."


def write(plan: Plan, sites: Sequence[int] | None) -> dict[str, bytes]:
    """One boundary for the field, or one for each of these sites."""
    areas = {"": plan.ground.wanted}
    if sites is not None:
        drawn = [each for each in plan.sketches if each.kind == "site_area"]
        by_site = {plan.sorties[each.sortie or 0].site: each.shape for each in drawn}
        areas = {f"_site{site + 1}": by_site[site] for site in sites if by_site[site].area}
    notes = [BOUNDARY_ONLY, OBSTACLES, RATES, NOT_FLOWN]
    files = {"Boundary notes.txt": "".join(f"{line}\r\n" for line in notes).encode()}
    for suffix, shape in areas.items():
        name, stem = plan.field.name + suffix, safe_file_name(plan.field.name) + suffix
        files[f"XAG/{stem}.kml"] = kml.write_outline(name, shape, plan.ground.projection)
        for extension, content in _shapefile(name, plan.ground.projection.to_degrees(shape)):
            files[f"DJI/Shapefile/{stem}{extension}"] = content
        if plan.ground.rates:
            for extension, content in prescription.write(plan.ground, shape).items():
                files[f"DJI/Rx/{stem}{extension}"] = content
    return files


def _shapefile(name: str, shape: BaseGeometry) -> list[tuple[str, bytes]]:
    import geopandas

    parts = polygons(shape)
    names = [spreadsheet_text(name)[:60]] * len(parts)  # a .dbf opens in spreadsheets
    frame = geopandas.GeoDataFrame({"name": names}, geometry=parts, crs="EPSG:4326")
    with tempfile.TemporaryDirectory() as folder:
        frame.to_file(Path(folder, "boundary.shp"), engine="pyogrio", encoding="UTF-8")
        return [(path.suffix, path.read_bytes()) for path in sorted(Path(folder).iterdir())]
