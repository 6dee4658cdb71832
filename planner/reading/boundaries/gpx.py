"""GPX tracks, routes and waypoints."""

from __future__ import annotations

from dataclasses import replace
from xml.etree.ElementTree import Element

from planner.model.errors import PlanningError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.layer import WGS84, Layer
from planner.reading.boundaries.markup import document, pruned
from planner.reading.boundaries.positions import parse_number

_POINT_TAGS = {"wpt", "rtept", "trkpt"}
_TAGS = {"rte", "trk", "trkseg", "name", *_POINT_TAGS}


def read_gpx(root: Element) -> list[Layer]:
    root = pruned(root, _TAGS, ("lat", "lon"))
    for point in root.iter():
        if point.tag in _POINT_TAGS:
            point.attrib = {axis: _degrees(point, axis) for axis in ("lat", "lon")}
    # A one-point segment, left by a paused recording, is no line and would void its whole track.
    for track in root.iter("trk"):
        for segment in track.findall("trkseg"):
            if len(segment) == 1:
                segment.append(segment[0])

    opening = '<gpx version="1.1" creator="SprayPlan" xmlns="http://www.topografix.com/GPX/1/1">'
    with gdal.staged({"data.gpx": document(opening, root, "</gpx>")}) as folder:
        layers = gdal.read_layers(folder / "data.gpx", ["tracks", "routes", "waypoints"])
    return [
        replace(layer, name="", crs=WGS84, notes=(), lists_corners=layer.name == "waypoints")
        for layer in layers
    ]


def _degrees(point: Element, axis: str) -> str:
    """A point's latitude or longitude, checked, since GDAL would read a faulty one as zero."""
    value = parse_number(point.get(axis, ""))
    if value is None or abs(value) > (90 if axis == "lat" else 180):
        raise PlanningError(f"A GPX point has no usable '{axis}' value. Export the file again.")
    return repr(value)
