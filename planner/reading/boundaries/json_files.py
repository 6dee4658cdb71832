"""JSON: GeoJSON, Esri's, QGroundControl's plans, and records with WKT in them, as Geofolia's."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import shapely

from planner.model.errors import PlanningError, UnrecognisedError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.crs import in_lambert_93
from planner.reading.boundaries.layer import (
    WGS84,
    Feature,
    Layer,
    cell_text,
    excerpt,
    refusing,
    shapeless_notes,
)
from planner.reading.boundaries.positions import parse_number
from planner.reading.boundaries.wkt import WKT_START, shape_from, wkt_layer

# Only a code is taken from `crs`: a link or a free-form definition could name a file or address.
_CRS_CODE = re.compile(r"(EPSG|ESRI)(?:[:/][\d.]*)?[:/](\d+)$", re.I)
_GEOJSON_TYPE = re.compile(r"(multi)?(point|linestring|polygon)", re.I)
_ESRI_TYPES = {"rings": "Polygon", "paths": "Polyline", "points": "Multipoint", "x": "Point"}

Record = dict[str, Any]


def read_json(text: str) -> Layer:
    document = _parse(text)
    if isinstance(document, dict) and document.get("fileType") == "Plan":
        return _read_qgc_plan(document)
    try:
        return _read_esri_json(document) or _read_geojson(document)
    except UnrecognisedError:
        if records := read_wkt_records(document):
            return records
        raise


def _parse(text: str) -> Any:
    """One JSON value, or a list of them if several follow one another."""
    decoder, gap = json.JSONDecoder(strict=False, parse_int=_integer), re.compile(r"[^\s\x1e]")
    values, end = [], 0
    try:
        while start := gap.search(text, end):
            value, end = decoder.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as error:
        raise PlanningError(
            f"The JSON is broken at line {error.lineno}, column {error.colno}. "
            "Correct it there, or export it again."
        ) from error
    return values[0] if len(values) == 1 else values


def _integer(digits: str) -> float:
    """A JSON integer. A very long one becomes a float, since Python refuses to convert it."""
    return int(digits) if len(digits) < 100 else float(digits)


def _read_geojson(document: Any) -> Layer:
    """Collections, features and bare geometries, with or without the old `crs` member."""
    records = _features(document)
    shaped = [record for record in records if record.get("geometry")]
    texts = [list(_as_wkt(record["geometry"])) or ["POINT EMPTY"] for record in shaped]
    features = []
    for number, (record, parts) in enumerate(zip(shaped, texts, strict=True), 1):
        if (shape := shape_from(parts)) is None:
            raise PlanningError(
                f"GeoJSON feature {number} has a faulty geometry. "
                "Check its type and brackets, or export the file again."
            )
        if not shape.is_empty:
            features.append(Feature(shape, _row(record, "properties")))
    is_plan = isinstance(document, dict) and "sprayplan" in document
    bare = [_row(record, "properties") for record in records if not record.get("geometry")]
    notes = shapeless_notes([cell_text(row.get("name")) for row in bare])
    return Layer(tuple(features), _crs(document), notes=notes, is_plan=is_plan)


def _features(node: Any) -> list[Record]:
    if isinstance(node, list):
        return [feature for item in node if item is not None for feature in _features(item)]
    if isinstance(node, dict) and "features" in node:
        return _features(node["features"])
    if isinstance(node, dict) and ("geometry" in node or node.get("type") == "Feature"):
        return [node]
    if isinstance(node, dict) and ("coordinates" in node or "geometries" in node):
        return [{"geometry": node}]
    raise UnrecognisedError("The JSON is not GeoJSON.")


def _as_wkt(geometry: Any) -> Iterator[str]:
    """Each part of a GeoJSON geometry as well-known text, which is faulty if the part is."""
    if not isinstance(geometry, dict) or "type" not in geometry:
        raise UnrecognisedError("The JSON is not GeoJSON.")
    if isinstance(geometry.get("geometries"), list):
        for part in filter(None, geometry["geometries"]):
            yield from _as_wkt(part)
    elif (positions := _numbers(geometry.get("coordinates") or [])) not in ([], [[]]):
        kind = str(geometry["type"]) if _GEOJSON_TYPE.fullmatch(str(geometry["type"])) else "?"
        yield f"{kind} {_bracketed([positions] if kind.lower() == 'point' else positions)}"


def _bracketed(node: list[Any]) -> str:
    """Nested lists of positions, as well-known text writes them."""
    if node and isinstance(node[0], float):
        return f"{node[0]} {node[1]}"
    return f"({', '.join(map(_bracketed, node))})" if node else "EMPTY"


def _numbers(node: Any) -> Any:
    """Nested lists of positions, without altitudes. Numbers in quotes are taken as numbers."""
    if isinstance(node, list) and (not node or isinstance(node[0], list)):
        return [_numbers(item) for item in node]
    position = [parse_number(value) for value in node[:2]] if isinstance(node, list) else []
    if len(position) < 2 or None in position:
        raise PlanningError(
            f"The GeoJSON position {excerpt(node)} is not [longitude, latitude]. Correct it."
        )
    return position


def _row(record: Record, member: str) -> Record:
    """The record's attributes, from the member that should hold them."""
    return row if isinstance(row := record.get(member), dict) else {}


def _crs(document: Any) -> str:
    match document:
        case {"crs": {"properties": {"name": name}} | str(name)}:
            if code := _CRS_CODE.search(str(name).strip()):
                return f"{code[1].upper()}:{code[2]}"
        case {"crs": {"properties": {"code": number}}} if str(number).isdigit():
            return f"EPSG:{number}"
    return WGS84


def _read_esri_json(document: Any) -> Layer | None:
    """The layer in an Esri feature set, feature or bare geometry. None for any other JSON."""
    nodes = list(_objects(document))
    records = [node for node in nodes if _esri_type(node.get("geometry"))]
    if not records and "spatialReference" in nodes[0] and _esri_type(nodes[0]):
        records = [{"geometry": nodes[0]}]
    if not records:
        return None
    if any(_esri_type(record["geometry"]) == "curves" for record in records):
        raise PlanningError("The Esri JSON has true curves. Export it again as GeoJSON.")
    features = []
    for kind, name in _ESRI_TYPES.items():
        if chosen := [record for record in records if _esri_type(record["geometry"]) == kind]:
            features += _esri_features(chosen, kind, name)
    system = next((node for node in nodes if {"wkid", "latestWkid", "wkt"} & set(node)), {})
    code = system.get("latestWkid") or system.get("wkid")
    crs = f"{'ESRI' if code > 32767 else 'EPSG'}:{code}" if isinstance(code, int) else None
    crs = "EPSG:3857" if code == 102100 else crs or str(system.get("wkt") or "") or None
    count = sum("attributes" in node for node in nodes)
    notes = shapeless_notes([""] * (count - len(features)))
    if any(node.get("exceededTransferLimit") for node in nodes):
        notes += ("The server sent only some of its features.",)
    return Layer(tuple(features), crs, notes=notes)


def read_wkt_records(document: Any) -> Layer | None:
    """A layer of the objects that have WKT in a member, or None if there are none."""
    nodes = list(_objects(document))
    columns = (key for node in nodes for key, value in node.items() if _is_wkt(value))
    if (column := next(columns, None)) is None:
        return None
    records = [node for node in nodes if column in node]
    rows = [
        (record[column], {key: cell for key, cell in record.items() if key != column})
        for record in records
        if _is_wkt(record[column])
    ]
    bare = [record for record in records if not _is_wkt(record[column])]
    notes = shapeless_notes(
        [cell_text(record.get("Name") or record.get("name")) for record in bare]
    )
    layer = replace(wkt_layer(rows), notes=notes)
    return in_lambert_93(layer) if column == "Geography" else layer


def _objects(node: Any) -> Iterator[Record]:
    if isinstance(node, dict):
        yield node
        node = [value for key, value in node.items() if key not in ("coordinates", *_ESRI_TYPES)]
    for item in node if isinstance(node, list) else ():
        if isinstance(item, dict | list):
            yield from _objects(item)


def _is_wkt(value: Any) -> bool:
    return isinstance(value, str) and WKT_START.match(value) is not None


def _esri_type(geometry: Any) -> str | None:
    if not isinstance(geometry, dict) or "type" in geometry:
        return None
    if {"curveRings", "curvePaths"} & set(geometry):
        return "curves"
    return next((kind for kind in _ESRI_TYPES if geometry.get(kind) not in (None, [])), None)


def _esri_features(records: list[Record], kind: str, name: str) -> list[Feature]:
    """The records as features. GDAL sorts their rings, and is shown nothing but numbers."""
    shapes = [
        dict(zip("xy", _numbers([shape["x"], shape.get("y")]), strict=True))
        if kind == "x"
        else {kind: _numbers(shape[kind])}
        for shape in (record["geometry"] for record in records)
    ]
    rebuilt = {
        "geometryType": f"esriGeometry{name}",
        "fields": [],
        "features": [{"attributes": {}, "geometry": shape} for shape in shapes],
    }
    found = gdal.read_shapes("data.json", json.dumps(rebuilt).encode(), "ESRIJSON:")
    if len(found) != len(records):
        raise PlanningError(gdal.DAMAGED)
    return list(map(Feature, found, (_row(record, "attributes") for record in records)))


def _read_qgc_plan(plan: Record) -> Layer:
    """A plan's survey areas, or else its inclusion fences, as fields.

    Exclusions and scanned structures become obstacles.
    """
    damaged = "The plan is damaged. Save it again in QGroundControl."
    with refusing(damaged, AttributeError, LookupError, TypeError, ValueError):
        drawn = [item for item in plan.get("mission", {}).get("items", []) if item.get("polygon")]
        fence = plan.get("geoFence", {})
        # Version 1 has a single inclusion polygon in the fence itself.
        fences = [_qgc_area(item) for item in fence.get("polygons", [fence]) if item.get("polygon")]
        surveys = list(map(_qgc_area, drawn))
        obstacles = [area for area in fences + surveys if area.role == "obstacle"]
        for circle in (
            item["circle"] for item in fence.get("circles", []) if not item["inclusion"]
        ):
            size = {"radius_m": circle["radius"]}
            obstacles.append(Feature(_qgc_point(circle["center"]), size, "obstacle"))
    areas = [area for area in surveys if area.role == "field"]
    features = (*(areas or (area for area in fences if area.role == "field")), *obstacles)
    if not features:
        raise PlanningError(
            "The plan has no survey area or fence. Draw one in QGroundControl and save it again."
        )
    notes = () if areas else ("The plan has no survey area, so its fence is the boundary.",)
    return Layer(features, WGS84, notes=notes)


def _qgc_area(item: Record) -> Feature:
    polygon = shapely.Polygon(list(map(_qgc_point, item["polygon"])))
    if str(item.get("complexItemType")).lower() == "structurescan":
        return Feature(polygon, {"StructureHeight": item.get("StructureHeight")}, "obstacle")
    return Feature(polygon, role="field" if item.get("inclusion", True) else "obstacle")


def _qgc_point(lat_lon: list[float]) -> shapely.Point:
    return shapely.Point(float(lat_lon[1]), float(lat_lon[0]))
