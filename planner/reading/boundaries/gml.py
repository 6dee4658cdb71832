"""Any XML whose records hold GML geometry: subsidy portals' exports, WFS answers, Telepac."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

import shapely

from planner.model.errors import PlanningError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.crs import in_lambert_93, is_north_first
from planner.reading.boundaries.json_files import read_wkt_records
from planner.reading.boundaries.layer import WGS84, Feature, Layer, Role, excerpt
from planner.reading.boundaries.markup import document, pruned
from planner.reading.boundaries.positions import parse_number

_SHAPES = {
    "Point", "LineString", "Curve", "Polygon", "Surface", "MultiPoint", "MultiLineString",
    "MultiCurve", "MultiPolygon", "MultiSurface", "MultiGeometry", "CompositeSurface",
}  # fmt: skip
_NUMBERS = {"coordinates", "posList", "pos", "X", "Y"}
_PARTS = {
    "outerBoundaryIs", "innerBoundaryIs", "exterior", "interior", "LinearRing", "Ring", "patches",
    "PolygonPatch", "segments", "LineStringSegment", "Arc", "ArcString", "Circle", "coord",
    "CompositeCurve",
    *(f"{kind}Member{plural}" for plural in ("", "s")
      for kind in ("point", "lineString", "curve", "polygon", "surface", "geometry")),
}  # fmt: skip
_TAGS = _SHAPES | _NUMBERS | _PARTS
_TELEPAC_ROLES: dict[str, Role] = {"parcelle": "field", "ilot": "field", "sna-declaree": "obstacle"}
_OPENING = '<FeatureCollection xmlns="http://www.opengis.net/gml">'


class _Record(NamedTuple):
    element: Element
    shapes: list[Element]
    parent: Element | None  # the record that it is within


def read_gml(root: Element) -> list[Layer]:
    """A layer for each coordinate system; none if the XML has no shapes."""
    # The outline in a data set's description is its extent, and would swallow its fields.
    if "metadata" in root.tag.lower():
        return []
    records = list(_records(root, None))
    if not records:
        rows = [{cell.tag: cell.text for cell in row} for row in root.iter() if len(row)]
        return [layer] if (layer := read_wkt_records(rows or {})) else []
    # A block that lists its parcels is read as those parcels.
    blocks = {record.parent for record in records if record.element.tag == "parcelle"}
    records = [record for record in records if record.element not in blocks]
    usual, dimension = _stated(root, "srsName", ""), _stated(root, "srsDimension", "2")
    by_system: dict[str, list[_Record]] = {}
    for record in records:
        by_system.setdefault(_stated(record.shapes[0], "srsName", usual), []).append(record)
    layers = [_layer(group, system, dimension) for system, group in by_system.items()]
    return list(map(_telepac, layers)) if root.tag.startswith("producteur") else layers


def _stated(element: Element, attribute: str, default: str) -> str:
    """The first value that the element, or one within it, gives for an attribute."""
    return next(filter(None, (inner.get(attribute) for inner in element.iter())), default)


def _telepac(layer: Layer) -> Layer:
    """A Telepac layer with its roles set. Shapes that only say what earns a subsidy are guides."""
    return in_lambert_93(layer.with_roles(lambda shape: _TELEPAC_ROLES.get(shape.group, "guide")))


def _is_shape(element: Element) -> bool:
    return element.tag in _SHAPES and any(inner.tag in _NUMBERS for inner in element.iter())


def _records(element: Element, parent: Element | None) -> Iterator[_Record]:
    """The elements that hold a shape in one of their properties, or are a shape."""
    if _is_shape(element):
        yield _Record(Element(""), [element], parent)
        return
    holders = [child for child in element if any(map(_is_shape, child))]
    # Where several children of one name each hold a shape, they are the records.
    if len({child.tag for child in holders}) < len(holders):
        holders = []
    own = [child for child in element if _is_shape(child)]
    if shapes := own + [shape for child in holders for shape in child if _is_shape(shape)]:
        yield _Record(element, shapes, parent)
        parent = element
    for child in element:
        if child not in holders and child not in own:
            yield from _records(child, parent)


def _layer(records: list[_Record], system: str, dimension: str) -> Layer:
    members = [_member(shape, dimension) for record in records for shape in record.shapes]
    found = gdal.read_shapes("data.gml", document(_OPENING, members, "</FeatureCollection>"))
    if len(found) != len(members):
        raise PlanningError(
            "A GML shape is incomplete, or of a rare kind. Export it as a shapefile."
        )
    crs, is_north = _system(system)
    shapes = iter(shapely.transform(found, lambda xy: xy[:, ::-1]) if is_north else found)
    features = [
        _feature(record, shapely.GeometryCollection([next(shapes) for _ in record.shapes]))
        for record in records
    ]
    # Writers disagree on the order that a bare "EPSG:4326" means.
    is_unsure = system.upper().startswith("EPSG:") and crs in (WGS84, "EPSG:4258")
    return Layer(tuple(features), crs, assumed_first="x" if is_unsure else None)


def _system(name: str) -> tuple[str | None, bool]:
    """The CRS that an `srsName` gives, and whether north comes first in its coordinates.

    Only a code is taken from the name. As a URN, it also means the authority's axis order.
    """
    if name.upper().endswith("CRS84"):
        return WGS84, False
    if zone := re.search(r"ETRS89_UTM(3[123])", name):  # the German surveys' own names
        return f"EPSG:258{zone[1]}", False
    if not (code := re.search(r"(?:EPSG.*\D|^)(\d{4,5})$", name.strip(), re.I)):
        return None, False
    crs = f"EPSG:{code[1]}"
    return crs, bool(re.match(r"urn:|.*/def/crs/", name, re.I)) and is_north_first(crs)


def _member(shape: Element, dimension: str) -> Element:
    """A feature for GDAL that holds the geometry alone, with no links and only numbers for text."""
    for inner in shape.iter():
        if not len(inner) and any(key.endswith("href") for key in inner.attrib):
            raise PlanningError("A GML shape links to another. Export it as a shapefile.")
    copy = pruned(shape, _TAGS, ("srsDimension", "decimal", "cs", "ts"))
    dimension = _stated(copy, "srsDimension", dimension)
    for inner in copy.iter():
        inner.text, inner.attrib = (
            _flat_numbers(inner, dimension) if inner.tag in _NUMBERS else "",
            {},
        )
    member = Element("featureMember")
    SubElement(SubElement(member, "shape"), "geometry").append(copy)
    return member


def _flat_numbers(element: Element, dimension: str) -> str:
    """An element's numbers, checked and without heights. pyogrio cannot read mixed dimensions."""
    text = element.text or ""
    if element.tag == "coordinates":
        marks = (element.get("decimal") or ".", element.get("cs") or ",", element.get("ts") or " ")
        text = text.translate({ord(old[0]): new for old, new in zip(marks, "., ", strict=True)})
    numbers = text.replace(",", " ").split()
    # GDAL would read a faulty number as zero.
    if faulty := [number for number in numbers if parse_number(number) is None]:
        raise PlanningError(f"The GML coordinate {excerpt(faulty[0])} is not a number. Correct it.")
    if element.tag == "coordinates" and "," in text:
        positions = ",".join(piece.strip() for piece in text.split(",")).split()
        return " ".join(",".join(position.split(",")[:2]) for position in positions)
    if element.tag == "pos":
        return " ".join(numbers[:2])
    has_heights = element.tag == "posList" and dimension == "3"
    return " ".join(number for k, number in enumerate(numbers) if not (has_heights and k % 3 == 2))


def _feature(record: _Record, shapes: shapely.GeometryCollection) -> Feature:
    element = record.element
    cells = dict(_cells(element))
    if block := (element if record.parent is None else record.parent).get("numero-ilot"):
        parcel = Feature(shapes, cells).value("numero-parcelle")
        cells["name"] = f"{block}-{parcel}" if parcel else block
    return Feature(shapes, cells, group=element.tag)


def _cells(element: Element) -> Iterator[tuple[str, str]]:
    yield from ((key.rpartition("}")[2], value) for key, value in element.attrib.items())
    for child in element:
        if child.tag not in _SHAPES and child.tag != "boundedBy":
            yield from _cells(child)
            if child.text and child.text.strip():
                yield child.tag, child.text.strip()
