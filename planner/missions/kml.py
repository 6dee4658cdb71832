"""KML: the routes for Google Earth, and plain outlines for XAG."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.flight.heights import flown_heights
from planner.geometry.projection import Projection
from planner.geometry.shapes import polygons
from planner.model.field import OPENSTREETMAP_CREDIT
from planner.model.names import one_line
from planner.model.plan import Plan
from planner.sheets.palette import GROUND_COLOURS, INK, sortie_colour

SCHEMA = "layer"
BOUNDARY = {"type": "boundary", "visualType": "BOUNDARY"}


def write_routes(plan: Plan, chosen: Sequence[int]) -> bytes:
    """Return a map of the field, with the chosen sorties and their sites."""
    ground, document = plan.ground, _Document(plan.field.name, plan.ground.projection)
    document.area(plan.field.name, ground.field, "#FFFFFF")
    credit = f" (with data {OPENSTREETMAP_CREDIT})" if plan.field.mapped is not None else ""
    document.area(f"Obstacles{credit}", ground.obstacles, GROUND_COLOURS["obstacle"])
    document.area(
        "No spray", ground.keep_off.intersection(ground.field), GROUND_COLOURS["no_spray"]
    )
    if plan.field.marked("target") and not ground.rates:
        document.area("Weed patches", ground.target, GROUND_COLOURS["target"])
    for number, block in enumerate(plan.blocks, 1):
        document.area(f"Block {number}", block.outline, INK)
    for site in sorted({plan.sorties[index].site for index in chosen}):
        document.add(document.placemark(f"Site {site + 1}", INK), "Point", plan.sites[[site]])
    estimated = " (estimate)" if plan.blocks else ""
    for index in chosen:
        sortie, colour = plan.sorties[index], sortie_colour(index)
        # Google Earth has ground of its own, so the heights are those above it.
        points, heights_m = flown_heights(replace(sortie, rise_m=None), plan.settings.drone)
        flight = document.placemark(f"Sortie {index + 1}{estimated}", colour)
        document.add(flight, "LineString", sortie.track[points], heights_m.tolist())
        # Hidden at first: thousands of pins would bury the routes.
        spray = SubElement(
            document.placemark(f"Spray {index + 1}", colour, shown=False), "MultiGeometry"
        )
        for spot in sortie.spots:
            document.add(spray, "Point", spot[None])
        for run in sortie.runs:
            document.add(spray, "LineString", run)
    return document.encoded()


def write_outline(name: str, shape: BaseGeometry, projection: Projection) -> bytes:
    """Return a shape as XAG takes it: polygons straight under the Document, each a boundary."""
    document = _Document(name, projection)
    document.declare(BOUNDARY)
    for part in polygons(shape):
        document.area(name, part, "#FFFFFF", BOUNDARY)
    return document.encoded()


class _Document:
    """A KML document that is given its shapes in the plan's metres."""

    def __init__(self, name: str, projection: Projection) -> None:
        self._root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
        self._body, self._projection = SubElement(self._root, "Document"), projection
        SubElement(self._body, "name").text = one_line(name)

    def declare(self, columns: Iterable[str]) -> None:
        schema = SubElement(self._body, "Schema", id=SCHEMA, name=SCHEMA)
        for column in columns:
            SubElement(schema, "SimpleField", name=column, type="string")

    def placemark(self, name: str, colour: str, *, shown: bool = True) -> Element:
        placemark = SubElement(self._body, "Placemark")
        SubElement(placemark, "name").text = one_line(name)
        SubElement(placemark, "visibility").text = str(int(shown))
        style = SubElement(placemark, "Style")
        blue_green_red = colour[5:] + colour[3:5] + colour[1:3]
        line = SubElement(style, "LineStyle")
        SubElement(line, "color").text = f"ff{blue_green_red}"
        SubElement(line, "width").text = "2"
        SubElement(SubElement(style, "PolyStyle"), "color").text = f"40{blue_green_red}"
        return placemark

    def area(
        self, name: str, shape: BaseGeometry, colour: str, about: Mapping[str, str] | None = None
    ) -> None:
        if not (parts := polygons(shape)):
            return
        parent = self.placemark(name, colour)
        if about:
            row = SubElement(
                SubElement(parent, "ExtendedData"), "SchemaData", schemaUrl=f"#{SCHEMA}"
            )
            for column, text in about.items():
                SubElement(row, "SimpleData", name=column).text = text
        if len(parts) > 1:
            parent = SubElement(parent, "MultiGeometry")
        for part in shapely.orient_polygons(parts):
            polygon = SubElement(parent, "Polygon")
            for k, ring in enumerate(shapely.get_rings(part)):
                side = SubElement(polygon, "innerBoundaryIs" if k else "outerBoundaryIs")
                self.add(side, "LinearRing", shapely.get_coordinates(ring))

    def add(
        self, parent: Element, tag: str, points: np.ndarray, heights: Sequence[float] = ()
    ) -> None:
        geometry = SubElement(parent, tag)
        if heights:
            SubElement(geometry, "altitudeMode").text = "relativeToGround"
        SubElement(geometry, "coordinates").text = " ".join(
            f"{lon:.8f},{lat:.8f},{height_m:g}"
            for (lat, lon), height_m in zip(
                self._projection.positions(points), heights or [0] * len(points), strict=True
            )
        )

    def encoded(self) -> bytes:
        indent(self._root)
        return tostring(self._root, encoding="utf-8", xml_declaration=True)
