"""KML placemarks, from any depth of folders. Links, styles and overlays are left behind."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, SubElement

from planner.model.errors import PlanningError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.layer import WGS84, Feature, Layer, excerpt
from planner.reading.boundaries.markup import document, pruned

_TAGS = {"MultiGeometry", "Polygon", "LineString", "LinearRing", "Point", "coordinates"}
_TAGS |= {"outerBoundaryIs", "innerBoundaryIs"}
_NUMBER = r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?"
_POSITION = re.compile(f"{_NUMBER},{_NUMBER}(,{_NUMBER})?")


def read_kml(root: Element) -> Layer:
    placemarks = list(root.iter("Placemark"))
    shapes = [_shape(placemark, index) for index, placemark in enumerate(placemarks)]
    shapes = [shape for shape in shapes if shape.find(".//coordinates") is not None]
    has_links = root.find(".//NetworkLink") is not None
    if has_links and not shapes:
        raise PlanningError(
            "The KML only links to other files, which are not followed. "
            "Export the shapes themselves, without the network link."
        )
    if not shapes:
        return Layer(())

    opening = '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
    with gdal.staged({"data.kml": document(opening, shapes, "</Document></kml>")}) as folder:
        found = [each for layer in gdal.read_layers(folder / "data.kml") for each in layer.features]
    if len(found) < len(shapes):
        raise PlanningError("A placemark's shape is incomplete. Redraw or delete it.")
    folders = {
        placemark: folder.findtext("name") or ""
        for folder in root.iter("Folder")
        for placemark in folder.findall("Placemark")
    }
    sources = [placemarks[int(each.value("name"))] for each in found]
    features = tuple(
        Feature(each.geometry, _attributes(source), group=folders.get(source, ""))
        for each, source in zip(found, sources, strict=True)
    )
    notes = ("Network links in the KML were not followed.",) if has_links else ()
    return Layer(features, WGS84, notes=notes)


def _shape(placemark: Element, index: int) -> Element:
    """The placemark's geometry alone, named by its index."""
    # GDAL would keep only one of several geometries that stand side by side.
    shape = pruned(placemark, _TAGS, ())
    shape.tag = "MultiGeometry"
    for track in placemark.iter("Track"):
        positions = (",".join((point.text or "").split()) for point in track.iter("coord"))
        line = shape.find("LineString/coordinates")
        if line is None:
            line = SubElement(SubElement(shape, "LineString"), "coordinates")
        line.text = " ".join([line.text or "", *positions])
    for collection in shape.iter("MultiGeometry"):
        for ring in collection.findall("LinearRing"):
            ring.tag = "LineString"
    for polygon in shape.iter("Polygon"):
        # Some programs put all holes in one innerBoundaryIs, of which GDAL would keep one.
        for boundary in polygon.findall("innerBoundaryIs"):
            polygon.remove(boundary)
            for ring in boundary:
                SubElement(polygon, "innerBoundaryIs").append(ring)
    for coordinates in shape.iter("coordinates"):
        coordinates.text = _checked(coordinates.text or "")
    _drop_empty(shape)
    named = Element("Placemark")
    SubElement(named, "name").text = str(index)
    named.append(shape)
    return named


def _drop_empty(element: Element) -> None:
    element[:] = [
        child for child in element if any(each.text for each in child.iter("coordinates"))
    ]
    for child in element:
        _drop_empty(child)


def _checked(text: str) -> str:
    """A list of positions, tidied and checked.

    GDAL would stop at a faulty position without a word, and keep part of the shape.
    """
    positions = ",".join(piece.strip() for piece in text.split(",")).split()
    # Decimal commas can be told from separators only if every position has as many.
    if "." not in text and {position.count(",") for position in positions} in ({3}, {4}, {5}):
        positions = [re.sub(r"(\d),(\d+(,|$))", r"\1.\2", each) for each in positions]
    for position in positions:
        if not _POSITION.fullmatch(position):
            raise PlanningError(
                f"The KML position {excerpt(position)} is not longitude,latitude with decimal "
                "points. Correct it, or export the file again."
            )
    return " ".join(positions)


def _attributes(placemark: Element) -> dict[str, str | None]:
    attributes = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    attributes |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    if name := placemark.findtext("name"):
        attributes["name"] = name
    return attributes
