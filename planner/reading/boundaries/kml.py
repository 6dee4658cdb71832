"""KML placemarks, from any depth of folders. Links, styles and overlays are left behind."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from planner.model.errors import PlanningError
from planner.reading.boundaries.layer import WGS84, Feature, Layer, excerpt
from planner.reading.boundaries.markup import pruned
from planner.reading.boundaries.wkt import shape_from

_TAGS = {"MultiGeometry", "Polygon", "LineString", "LinearRing", "Point", "coordinates"}
_TAGS |= {"outerBoundaryIs", "innerBoundaryIs"}
_NUMBER = r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?"
_POSITION = re.compile(f"{_NUMBER},{_NUMBER}(,{_NUMBER})?")


def read_kml(root: Element) -> Layer:
    folders = {
        placemark: folder.findtext("name") or ""
        for folder in root.iter("Folder")
        for placemark in folder.findall("Placemark")
    }
    features = []
    for placemark in root.iter("Placemark"):
        if not (parts := list(_as_wkt(_shapes_of(placemark)))):
            continue
        if (shape := shape_from(parts)) is None:
            raise PlanningError("A placemark's shape is incomplete. Redraw or delete it.")
        features.append(Feature(shape, _attributes(placemark), group=folders.get(placemark, "")))
    has_links = root.find(".//NetworkLink") is not None
    if has_links and not features:
        raise PlanningError(
            "The KML only links to other files, which are not followed. "
            "Export the shapes themselves, without the network link."
        )
    notes = ("Network links in the KML were not followed.",) if has_links else ()
    return Layer(tuple(features), WGS84, notes=notes)


def _shapes_of(placemark: Element) -> Element:
    """The placemark with its geometry alone. Its tracks are joined to its line."""
    shapes = pruned(placemark, _TAGS, ())
    for track in placemark.iter("Track"):
        positions = (",".join((point.text or "").split()) for point in track.iter("coord"))
        line = shapes.find("LineString/coordinates")
        if line is None:
            line = SubElement(SubElement(shapes, "LineString"), "coordinates")
        line.text = " ".join([line.text or "", *positions])
    return shapes


def _as_wkt(shapes: Element) -> Iterator[str]:
    """Each point, line and polygon that has positions, as well-known text.

    The text is faulty if the positions are not where that kind of shape keeps them.
    """
    for shape in shapes:
        if not any(found.text for found in shape.iter("coordinates")):
            continue
        if shape.tag == "MultiGeometry":
            yield from _as_wkt(shape)
        elif shape.tag == "Polygon":
            shells, holes = _paths(shape, "outerBoundaryIs/*/"), _paths(shape, "innerBoundaryIs/*/")
            has_stray_ring = len(_paths(shape, ".//")) > len(shells) + len(holes)
            parts = ", ".join(f"({', '.join([shell, *holes])})" for shell in shells)
            yield "POLYGON ()" if has_stray_ring else f"MULTIPOLYGON ({parts})"
        else:
            kind = "MULTIPOINT" if shape.tag == "Point" else "LINESTRING"
            yield f"{kind} {''.join(_paths(shape))}"


def _paths(shape: Element, within: str = "") -> list[str]:
    """The lists of positions in a shape, each as "(x y, x y)"."""
    texts = (found.text or "" for found in shape.iterfind(f"{within}coordinates"))
    return [f"({', '.join(_positions(text))})" for text in texts if text.strip()]


def _positions(text: str) -> Iterator[str]:
    """Each position in the text, checked, as "x y"."""
    positions = ",".join(piece.strip() for piece in text.split(",")).split()
    # Decimal commas can be told from separators only if every position has as many.
    if "." not in text and {position.count(",") for position in positions} in ({3}, {4}, {5}):
        positions = [re.sub(r"(\d),(\d+(,|$))", r"\1.\2", position) for position in positions]
    for position in positions:
        if not _POSITION.fullmatch(position):
            raise PlanningError(
                f"The KML position {excerpt(position)} is not longitude,latitude with decimal "
                "points. Correct it, or export the file again."
            )
        yield " ".join(position.split(",")[:2])


def _attributes(placemark: Element) -> dict[str, str | None]:
    attributes = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    attributes |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    if name := placemark.findtext("name"):
        attributes["name"] = name
    return attributes
