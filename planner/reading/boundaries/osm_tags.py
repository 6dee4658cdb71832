"""What OpenStreetMap's tags say that a shape is, in whatever format they were exported."""

from __future__ import annotations

import re

from planner.reading.boundaries.layer import Feature, cell_text, column_key

# Cautious heights in metres, for those that have no height tag: few of each kind are taller.
POWER_HEIGHTS_M = {
    "line": 70.0, "tower": 70.0, "portal": 40.0, "terminal": 40.0, "substation": 40.0,
    "minor_line": 25.0, "pole": 25.0, "catenary_mast": 25.0, "transformer": 25.0,
}  # fmt: skip
WIND_TURBINE_M = 250.0
_OBSTACLES = {
    "power": {*POWER_HEIGHTS_M, "generator", "plant", "switch", "connection", "insulator"},
    "man_made": {
        "mast", "tower", "communications_tower", "antenna", "chimney", "silo", "storage_tank",
        "water_tower", "windmill", "windpump", "utility_pole", "flagpole", "crane", "pylon",
    },
    "natural": {"tree", "tree_row"},
    "barrier": {"hedge"},
    "highway": {"street_lamp"},
    "amenity": {"hunting_stand"},
    "electrified": {"contact_line"},
    "communication": {"line"},
    "telecom": {"line", "pole"},
    "aerialway": {
        "cable_car", "gondola", "mixed_lift", "chair_lift", "drag_lift", "t-bar", "j-bar",
        "platter", "rope_tow", "goods", "zip_line", "pylon",
    },
    "building": {
        "yes", "barn", "farm", "farm_auxiliary", "house", "shed", "silo", "greenhouse", "cowshed",
        "stable", "sty", "slurry_tank", "storage_tank", "residential", "detached", "apartments",
        "bungalow", "cabin", "hut", "garage", "garages", "roof", "hangar", "industrial",
        "warehouse", "commercial", "service", "transformer_tower", "church", "chapel", "school",
        "ruins",
    },
}  # fmt: skip
_STANDING = ("", "disused:", "abandoned:", "construction:")  # out of use, but in the way
_NOT_CROPS = {"natural": {"wood", "water"}, "landuse": {"forest", "reservoir"}}
_FARMLAND = ("farmland", "meadow", "orchard", "vineyard")
_BURIED = ("underground", "underwater")


def tag(feature: Feature, key: str) -> str:
    """A tag's value in lower case, or an empty string.

    It may be in a column of its own, a `tags` object, or GDAL's column of `other_tags`.
    """
    cells = feature.filled  # looked up directly, as a large file asks this a million times
    value, tags = cells.get(column_key(key)), cells.get("tags", cells.get("othertags"))
    if value is None and tags is None:
        return ""
    if value is None and isinstance(tags, dict):
        value = tags.get(key)
    elif value is None and isinstance(tags, str):
        found = re.search(f'"{re.escape(key)}" ?(?:=>|:) ?"([^"]*)"', tags)
        value = found[1] if found else None
    return cell_text(value).lower()


def is_obstacle(feature: Feature) -> bool:
    if _is_overhead_cable(feature):
        return True
    is_listed = any(_values(feature, key) & values for key, values in _OBSTACLES.items())
    return is_listed and tag(feature, "location") not in _BURIED


def obstacle_tag(feature: Feature) -> tuple[str, str]:
    """The key and value that make a feature an obstacle."""
    listed = ((key, _values(feature, key) & values) for key, values in _OBSTACLES.items())
    return next(((key, min(found)) for key, found in listed if found), ("power", "cable"))


def is_uncropped(feature: Feature) -> bool:
    """Whether a feature is a wood or standing water, which beside farmland is an obstacle."""
    return any(_values(feature, key) & kinds for key, kinds in _NOT_CROPS.items())


def is_farmland(feature: Feature) -> bool:
    return tag(feature, "landuse") in _FARMLAND


def is_wood(feature: Feature) -> bool:
    return tag(feature, "landuse") == "forest" or tag(feature, "natural") == "wood"


def is_open_water(feature: Feature) -> bool:
    return (
        tag(feature, "natural") in ("water", "spring", "coastline")
        or tag(feature, "landuse") in ("reservoir", "basin", "pond")
        or tag(feature, "waterway") == "riverbank"
    )


def cautious_height_m(feature: Feature) -> float | None:
    """A safe height for a power line, pole, tower or wind turbine. None for anything else."""
    if {"wind", "wind_turbine"} & {
        tag(feature, f"generator:{key}") for key in ("source", "method")
    }:
        return WIND_TURBINE_M
    kinds = {"minor_line"} if _is_overhead_cable(feature) else _values(feature, "power")
    return max((POWER_HEIGHTS_M[kind] for kind in kinds & POWER_HEIGHTS_M.keys()), default=None)


def _is_overhead_cable(feature: Feature) -> bool:
    """Whether a feature is a power cable that is tagged as overhead. Others are buried."""
    return tag(feature, "power") == "cable" and tag(feature, "location").startswith("over")


def _values(feature: Feature, key: str) -> set[str]:
    """A tag's values, which semicolons may part, with those of its disused forms."""
    tags = (tag(feature, state + key) for state in _STANDING)
    return {value.strip() for text in tags if text for value in text.split(";")}
