"""JSON that is not GeoJSON: Esri's, and lists of records with WKT in them, such as Geofolia's."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import shapely

from planner.model.errors import PlanningError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.geojson import numbers
from planner.reading.boundaries.layer import Feature, Layer, cell_text, shapeless_notes
from planner.reading.boundaries.wkt import WKT_START, wkt_layer

_ESRI_TYPES = {"rings": "Polygon", "paths": "Polyline", "points": "Multipoint", "x": "Point"}
_LAMBERT_93 = shapely.box(0, 6_000_000, 1_300_000, 7_150_000)

Record = dict[str, Any]


def read_esri_json(document: Any) -> Layer | None:
    """The layer in an Esri feature set, feature or bare geometry. None for any other JSON."""
    nodes = list(_objects(document))
    records = [node for node in nodes if _esri_type(node.get("geometry"))]
    if not records and "spatialReference" in nodes[0] and _esri_type(nodes[0]):
        records = [{"geometry": nodes[0]}]
    if not records:
        return None
    if any(_esri_type(each["geometry"]) == "curves" for each in records):
        raise PlanningError("The Esri JSON has true curves. Export it again as GeoJSON.")
    features = []
    for kind, name in _ESRI_TYPES.items():
        if chosen := [each for each in records if _esri_type(each["geometry"]) == kind]:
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
        (each[column], {key: cell for key, cell in each.items() if key != column})
        for each in records
        if _is_wkt(each[column])
    ]
    bare = [each for each in records if not _is_wkt(each[column])]
    notes = shapeless_notes([cell_text(each.get("Name") or each.get("name")) for each in bare])
    layer = replace(wkt_layer(rows), notes=notes)
    return in_lambert_93(layer) if column == "Geography" else layer


def in_lambert_93(layer: Layer) -> Layer:
    """The layer marked as Lambert-93, if it names no CRS and its numbers fit that one.

    French farm files name no CRS. Overseas, the numbers do not fit and the user is asked.
    """
    if layer.crs or not all(
        _LAMBERT_93.intersects(each.geometry.envelope) for each in layer.features
    ):
        return layer
    notes = (*layer.notes, "The coordinates were read as Lambert-93 (EPSG:2154).")
    return replace(layer, crs="EPSG:2154", assumed_first=None, notes=notes)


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
        dict(zip("xy", numbers([each["geometry"]["x"], each["geometry"].get("y")]), strict=True))
        if kind == "x"
        else {kind: numbers(each["geometry"][kind])}
        for each in records
    ]
    rebuilt = {
        "geometryType": f"esriGeometry{name}",
        "fields": [],
        "features": [{"attributes": {}, "geometry": shape} for shape in shapes],
    }
    with gdal.staged({"data.json": json.dumps(rebuilt).encode()}) as folder:
        (layer,) = gdal.read_layers(f"ESRIJSON:{folder / 'data.json'}")
    if len(layer.features) != len(records):
        raise PlanningError(gdal.DAMAGED)
    tables = (each.get("attributes") for each in records)
    return [
        Feature(feature.geometry, table if isinstance(table, dict) else {})
        for feature, table in zip(layer.features, tables, strict=True)
    ]
