"""GeoJSON: collections, features and bare geometries, with or without the old `crs` member."""

from __future__ import annotations

import json
import re
from typing import Any

import shapely

from planner.model.errors import PlanningError, UnrecognisedError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.layer import (
    WGS84,
    Feature,
    Layer,
    cell_text,
    excerpt,
    shapeless_notes,
)
from planner.reading.boundaries.positions import parse_number

# Only a code is taken from `crs`: a link or a free-form definition could name a file or address.
_CRS_CODE = re.compile(r"(EPSG|ESRI)(?:[:/][\d.]*)?[:/](\d+)$", re.I)


def read_geojson(document: Any) -> Layer:
    records = _features(document)
    members = [member for member in records if member.get("geometry")]
    shapes = [
        {
            "type": "Feature",
            "properties": {"index": index},
            "geometry": _plain_geometry(member["geometry"]),
        }
        for index, member in enumerate(members)
    ]
    collection = json.dumps({"type": "FeatureCollection", "features": shapes})
    with gdal.staged({"data.geojson": collection.encode()}) as folder:
        (layer,) = gdal.read_layers(f"GeoJSON:{folder / 'data.geojson'}", ["data"])

    geometries = {feature.attributes["index"]: feature.geometry for feature in layer.features}
    features = []
    for index, (member, shape) in enumerate(zip(members, shapes, strict=True)):
        geometry = geometries.get(index)
        # GDAL drops a faulty ring or part without a word.
        if shapely.get_num_coordinates(geometry) < _count_positions(shape["geometry"]):
            raise PlanningError(
                f"GeoJSON feature {index + 1} has a faulty geometry. "
                "Check its type and brackets, or export the file again."
            )
        if geometry is not None:
            features.append(Feature(geometry, _attributes(member)))
    is_plan = isinstance(document, dict) and "sprayplan" in document
    shapeless = [
        cell_text(_attributes(each).get("name")) for each in records if not each.get("geometry")
    ]
    return Layer(tuple(features), _crs(document), notes=shapeless_notes(shapeless), is_plan=is_plan)


def _features(node: Any) -> list[dict[str, Any]]:
    if isinstance(node, list):
        return [feature for item in node if item is not None for feature in _features(item)]
    if isinstance(node, dict) and "features" in node:
        return _features(node["features"])
    if isinstance(node, dict) and ("geometry" in node or node.get("type") == "Feature"):
        return [node]
    if isinstance(node, dict) and ("coordinates" in node or "geometries" in node):
        return [{"geometry": node}]
    raise UnrecognisedError("The JSON is not GeoJSON.")


def _plain_geometry(geometry: Any) -> dict[str, Any]:
    """The geometry without members that GDAL might act on."""
    if not isinstance(geometry, dict) or "type" not in geometry:
        raise UnrecognisedError("The JSON is not GeoJSON.")
    if isinstance(geometry.get("geometries"), list):
        parts = [_plain_geometry(part) for part in geometry["geometries"] if part]
        return {"type": "GeometryCollection", "geometries": parts}
    return {
        "type": str(geometry["type"]),
        "coordinates": numbers(geometry.get("coordinates") or []),
    }


def numbers(node: Any) -> Any:
    """Nested lists of positions, without altitudes. Numbers in quotes are taken as numbers."""
    if isinstance(node, list) and (not node or isinstance(node[0], list)):
        return [numbers(item) for item in node]
    position = [parse_number(value) for value in node[:2]] if isinstance(node, list) else []
    if len(position) < 2 or None in position:
        raise PlanningError(
            f"The GeoJSON position {excerpt(node)} is not [longitude, latitude]. Correct it."
        )
    return position


def _count_positions(node: Any) -> int:
    if isinstance(node, dict):
        return _count_positions(node.get("geometries") or node.get("coordinates") or [])
    return 1 if node and isinstance(node[0], float) else sum(map(_count_positions, node))


def _attributes(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    return properties if isinstance(properties, dict) else {}


def _crs(document: Any) -> str:
    match document:
        case {"crs": {"properties": {"name": name}} | str(name)}:
            if code := _CRS_CODE.search(str(name).strip()):
                return f"{code[1].upper()}:{code[2]}"
        case {"crs": {"properties": {"code": number}}} if str(number).isdigit():
            return f"EPSG:{number}"
    return WGS84
