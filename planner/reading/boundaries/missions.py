"""Areas drawn in QGroundControl (.plan) and Mission Planner (.poly)."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import shapely

from planner.model.errors import PlanningError
from planner.reading.boundaries.corners import read_corners
from planner.reading.boundaries.layer import WGS84, Feature, Layer


def read_qgc_plan(plan: dict[str, Any]) -> Layer:
    """A plan's survey areas, or else its inclusion fences, as fields.

    Exclusions and scanned structures become obstacles.
    """
    try:
        items = plan.get("mission", {}).get("items", [])
        drawn = [item for item in items if item.get("polygon")]
        areas = [_polygon(item) for item in drawn if not _is_structure(item)]
        fence = plan.get("geoFence", {})
        # Version 1 has a single inclusion polygon in the fence itself.
        fences = [each for each in fence.get("polygons", [fence]) if each.get("polygon")]
        inclusions = [_polygon(each) for each in fences if each.get("inclusion", True)]
        obstacles = [
            Feature(_polygon(each), role="obstacle")
            for each in fences
            if not each.get("inclusion", True)
        ]
        obstacles += map(_structure, filter(_is_structure, drawn))
        obstacles += [
            _circle(each["circle"]) for each in fence.get("circles", []) if not each["inclusion"]
        ]
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise PlanningError("The plan is damaged. Save it again in QGroundControl.") from error

    if not (areas or inclusions or obstacles):
        raise PlanningError(
            "The plan has no survey area or fence. Draw one in QGroundControl and save it again."
        )
    notes = () if areas else ("The plan has no survey area, so its fence is the boundary.",)
    fields = (Feature(area, role="field") for area in areas or inclusions)
    return Layer((*fields, *obstacles), WGS84, notes=notes)


def read_poly(text: str) -> Layer:
    """The corners in a .poly file, which has a latitude and a longitude on each line."""
    if re.search(r"^END\s*$", text, re.M):
        raise PlanningError(
            "This is an Osmosis .poly file, not Mission Planner's. Convert it to GeoJSON or KML."
        )
    return replace(read_corners(text), crs=WGS84, assumed_first=None)


def _polygon(item: dict[str, Any]) -> shapely.Polygon:
    return shapely.Polygon([_point(corner) for corner in item["polygon"]])


def _is_structure(item: dict[str, Any]) -> bool:
    return str(item.get("complexItemType")).lower() == "structurescan"


def _structure(item: dict[str, Any]) -> Feature:
    height = {"StructureHeight": item.get("StructureHeight")}
    return Feature(_polygon(item), height, role="obstacle")


def _circle(circle: dict[str, Any]) -> Feature:
    return Feature(_point(circle["center"]), {"radius_m": circle["radius"]}, role="obstacle")


def _point(lat_lon: list[float]) -> shapely.Point:
    return shapely.Point(float(lat_lon[1]), float(lat_lon[0]))
