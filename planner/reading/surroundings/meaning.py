"""What each thing in OpenStreetMap means for a spray drone and its truck."""

from __future__ import annotations

from collections.abc import Iterator

import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.field import OPENSTREETMAP, Mark, MarkKind
from planner.reading.boundaries.layer import Feature
from planner.reading.boundaries.marks import height_m_of
from planner.reading.boundaries.osm_files import EDGE_OF
from planner.reading.boundaries.osm_tags import (
    is_farmland,
    is_obstacle,
    is_open_water,
    is_wood,
    obstacle_tag,
    tag,
)

MINOR_ROADS = ("track", "service", "unclassified", "residential", "living_street", "road")
# Half the width of each, in metres. The truck may stand beside a tertiary road, but not on it.
TRAFFIC_M = {"motorway": 8.0, "trunk": 6.0, "primary": 5.0, "secondary": 4.0, "tertiary": 3.0}
RAILWAYS = ("rail", "light_rail", "narrow_gauge", "tram", "preserved", "funicular", "monorail")
RAILWAY_M = 5.0
WOOD_EDGE_M = 1.0
WATERWAYS_M = {"river": 10.0, "canal": 8.0, "stream": 3.0, "ditch": 2.0, "drain": 2.0}
# A high-voltage line is mapped along its middle, and its wires hang from arms on both sides.
HIGH_VOLTAGE_M = 12.0
OBSTACLE_LABELS = {
    ("power", "line"): "high-voltage line",
    ("power", "minor_line"): "power line",
    ("power", "cable"): "power line",
    ("power", "tower"): "power tower",
    ("power", "pole"): "power pole",
    ("electrified", "contact_line"): "railway wire",
    ("communication", "line"): "telephone line",
    ("telecom", "line"): "telephone line",
}
# A closed line with one of these tags is the outline of something solid.
SOLID = ("building", "man_made", "substation", "sub_station", "plant", "generator", "transformer")
# One closed way often gives both a field and the hedge round it, and is then read as an area.
ROWS = ("hedge", "tree_row")


def marks_of(feature: Feature) -> Iterator[Mark]:
    """Yield a feature's marks. It may have several: a track is a road and a place to stand."""
    geometry = feature.geometry
    is_coast = tag(feature, "natural") == "coastline"  # a closed one has land inside it
    if is_wood(feature) or (is_open_water(feature) and not is_coast):
        geometry = _filled_if_closed(geometry)

    def mark(kind: MarkKind, label: str, radius_m: float | None = None) -> Mark:
        return Mark(kind, geometry, radius_m, source=OPENSTREETMAP, label=label)

    dimensions = shapely.get_dimensions(geometry)
    if road := road_of(feature):
        yield road
    if _is_underground(feature):
        return
    if (highway := _highway(feature)) and dimensions == 1:
        if _has_room_to_stand(feature):
            yield mark("stand", "track" if highway == "track" else "minor road")
        if highway in TRAFFIC_M:
            yield mark("no_ferry", "road with traffic", TRAFFIC_M[highway])
    if tag(feature, "railway") in RAILWAYS and dimensions:
        yield mark("no_ferry", "railway", RAILWAY_M)
    if is_wood(feature) and dimensions == 2:
        yield mark("no_ferry", "wood")
    elif (is_wood(feature) and dimensions == 1) or tag(feature, EDGE_OF) == "wood":
        yield mark("no_ferry", "edge of a wood", WOOD_EDGE_M)
    if (waterway := tag(feature, "waterway")) and dimensions == 1:
        label = waterway if waterway in WATERWAYS_M else "waterway"
        yield mark("no_spray", label, WATERWAYS_M.get(waterway))
    elif is_open_water(feature):
        yield mark("no_spray", "open water")
    elif tag(feature, EDGE_OF) == "water":
        yield mark("no_spray", "edge of open water")
    if obstacle := _obstacle(feature):
        yield obstacle


def road_of(feature: Feature) -> Mark | None:
    """Return a road mark if the truck can drive along the feature, or else None."""
    highway = _highway(feature)
    is_drivable = highway in (*MINOR_ROADS, *TRAFFIC_M) and highway != "motorway"
    if is_drivable and shapely.get_dimensions(feature.geometry) == 1:
        label = "track" if highway == "track" else "road"
        return Mark("road", feature.geometry, source=OPENSTREETMAP, label=label)
    return None


def _obstacle(feature: Feature) -> Mark | None:
    """Return an obstacle mark if the feature stands in a drone's way, or else None."""
    if is_obstacle(feature):
        key, value = obstacle_tag(feature)
    elif _is_set(feature, "building"):
        key, value = "building", "yes"
    elif tag(feature, "power") in ("sub_station", "station"):  # as they were tagged until 2013
        key, value = "power", "substation"
    else:
        return None
    label = OBSTACLE_LABELS.get((key, value), value.replace("_", " "))
    is_high_voltage = key == "power" and value in ("line", "tower")
    geometry = feature.geometry
    if key in SOLID or value in SOLID:
        geometry = _filled_if_closed(geometry)
    elif value in ROWS and geometry.area and is_farmland(feature):
        geometry = geometry.boundary
    return Mark(
        "obstacle",
        geometry,
        radius_m=HIGH_VOLTAGE_M if is_high_voltage else None,
        height_m=height_m_of(feature),
        source=OPENSTREETMAP,
        label="building" if key == "building" else label,
    )


def _filled_if_closed(geometry: BaseGeometry) -> BaseGeometry:
    is_outline = geometry.geom_type == "LineString" and geometry.is_ring
    return shapely.Polygon(geometry.coords) if is_outline else geometry


def _highway(feature: Feature) -> str:
    return tag(feature, "highway").removesuffix("_link")


def _has_room_to_stand(feature: Feature) -> bool:
    """Whether the truck may stand by this road: not on a bridge, a driveway or a private road.

    A private track is allowed, since it is usually the farm's own.
    """
    highway = tag(feature, "highway")
    is_private = tag(feature, "access") in ("private", "no") and highway != "track"
    is_drive = tag(feature, "service") == "driveway"
    is_minor = highway in (*MINOR_ROADS, "tertiary")
    return is_minor and not (is_private or is_drive or _is_set(feature, "bridge"))


def _is_underground(feature: Feature) -> bool:
    return _is_set(feature, "tunnel") or tag(feature, "location") in ("underground", "underwater")


def _is_set(feature: Feature, key: str) -> bool:
    return tag(feature, key) not in ("", "no")
