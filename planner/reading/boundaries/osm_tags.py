"""What OpenStreetMap's tags say that a shape is, in whatever format they were exported."""

from __future__ import annotations

import re

from planner.reading.boundaries.layer import Feature, cell_text

# Cautious heights in metres, for those that have no height tag: few of each kind are taller.
POWER_HEIGHTS_M = {
    "line": 70.0, "tower": 70.0, "portal": 40.0, "terminal": 40.0, "substation": 40.0,
    "minor_line": 25.0, "pole": 25.0, "catenary_mast": 25.0, "transformer": 25.0,
}  # fmt: skip
WIND_TURBINE_M = 250.0
_OBSTACLES = {
    "power": {*POWER_HEIGHTS_M, "generator", "plant"},
    "man_made": {
        "mast", "tower", "communications_tower", "antenna", "chimney", "silo", "storage_tank",
        "water_tower", "windmill", "windpump", "utility_pole", "flagpole", "crane",
    },
    "natural": {"tree", "tree_row"},
    "aerialway": {"cable_car", "gondola", "chair_lift", "drag_lift", "goods", "zip_line", "pylon"},
    "communication": {"line"},
    "telecom": {"line", "pole"},
    "building": {"yes", "barn", "farm", "farm_auxiliary", "house", "shed", "silo", "greenhouse"},
}  # fmt: skip
_FARMLAND = ("farmland", "meadow", "orchard", "vineyard")
_BURIED = ("underground", "underwater")


def tag(feature: Feature, key: str) -> str:
    """From a column of its own, a `tags` object, or GDAL's column of `other_tags`."""
    value, tags = feature.value(key), feature.value("tags", "other_tags")
    if value is None and isinstance(tags, dict):
        value = tags.get(key)
    elif value is None and isinstance(tags, str):
        found = re.search(f'"{re.escape(key)}" ?(?:=>|:) ?"([^"]*)"', tags)
        value = found[1] if found else None
    return cell_text(value).lower()


def is_obstacle(feature: Feature) -> bool:
    if _is_overhead_cable(feature):
        return True
    is_listed = any(tag(feature, key) in values for key, values in _OBSTACLES.items())
    return is_listed and tag(feature, "location") not in _BURIED


def is_farmland(feature: Feature) -> bool:
    return tag(feature, "landuse") in _FARMLAND


def cautious_height_m(feature: Feature) -> float | None:
    """For a power line, pole, tower or wind turbine; None for anything else."""
    if tag(feature, "generator:source") == "wind":
        return WIND_TURBINE_M
    kind = "minor_line" if _is_overhead_cable(feature) else tag(feature, "power")
    return POWER_HEIGHTS_M.get(kind)


def _is_overhead_cable(feature: Feature) -> bool:
    """A power cable is buried unless it says otherwise."""
    return tag(feature, "power") == "cable" and tag(feature, "location").startswith("over")
