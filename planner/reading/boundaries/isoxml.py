"""Field boundaries in ISO 11783-10 task data, a format that GDAL does not have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError
from planner.reading.boundaries.grids import Grid, traced
from planner.reading.boundaries.layer import (
    WGS84,
    Feature,
    Layer,
    Role,
    excerpt,
    shapeless_notes,
    tally,
)
from planner.reading.boundaries.markup import parse_xml
from planner.reading.boundaries.positions import parse_number
from planner.reading.boundaries.uploads import Upload
from planner.runtime.decoding import decode

RATES_NOTE = "The card also holds rates, which count only if it is given as the rate map too."
# Type codes, in attribute A of polygons (PLN), line strings (LSG) and points (PNT).
_BOUNDARY = _EXTERIOR = "1"
_INTERIOR = "2"
_ROLES: dict[str, dict[str | None, Role]] = {
    "PLN": {
        "2": "cell",  # treatment zone
        **dict.fromkeys(("3", "4", "6", "12"), "obstacle"),  # water, building, obstacle, windbreak
        **dict.fromkeys(("5", "11"), "no_spray"),  # road, buffer zone
        **dict.fromkeys(("7", "8"), "feature"),  # flag, other
        **dict.fromkeys(("9", "10"), "cell"),  # main field, headland
    },
    "LSG": {"9": "obstacle"},
    "PNT": {"5": "obstacle"},
}


@dataclass(frozen=True)
class Card:
    """TASKDATA.XML's elements, with those of the files that it is split into."""

    elements: list[Element]
    beside: dict[str, Upload]  # by name, in upper case

    @classmethod
    def of(cls, root: Element, main: Upload, files: Sequence[Upload]) -> Card:
        beside = {
            file.path.name.upper(): file for file in files if file.path.parent == main.path.parent
        }
        return cls(
            [each for part in (root, *_external_parts(root, beside)) for each in part], beside
        )

    def all(self, tag: str) -> list[Element]:
        return [element for element in self.elements if element.tag == tag]

    def find(self, tag: str, identifier: str | None) -> Element:
        """The element with this tag and identifier, or an empty element if there is none."""
        return self._by_identifier.get((tag, identifier), Element(tag))

    @cached_property
    def _by_identifier(self) -> dict[tuple[str, str | None], Element]:
        return {(each.tag, each.get("A")): each for each in reversed(self.elements)}


def read_isoxml(card: Card) -> Layer:
    """Each partfield's boundary and contents. One with no boundary takes its tasks' zones."""
    features: list[Feature] = []
    bounded, bare = set(), {}
    for partfield in card.all("PFD"):
        name = partfield.get("C") or partfield.get("B") or partfield.get("A") or ""
        found = list(_features(partfield, name))
        features += found
        if any(each.role in ("field", "cell") for each in found):
            bounded.add(partfield.get("A"))
        else:
            bare[partfield.get("A")] = name
    names = dict(bare)
    for task in card.all("TSK"):
        try:
            areas = [] if task.get("E") in bounded else _treated(task, card)
        except PlanningError:
            if not bounded:
                raise
            continue  # its partfield is named in the note
        if areas:
            name = names.get(task.get("E"), "") or task.get("B", "")
            features += (Feature(area, {"field": name}, "cell") for area in areas)
            bare.pop(task.get("E"), None)
    notes = shapeless_notes(list(bare.values()))
    if any(
        task.find("GRD") is not None or task.find("TZN/PLN") is not None for task in card.all("TSK")
    ):
        notes += (RATES_NOTE,)
    if patterns := [each.get("B", "") for field in card.all("PFD") for each in field.iter("GPN")]:
        notes += (f"Guidance patterns were left out: {tally(patterns)}.",)
    return Layer(tuple(features), WGS84, notes=notes)


def polygons_of(parent: Element, kind: str | None = None) -> list[shapely.Polygon]:
    """The areas in an element's polygons. A hole may be in a polygon of its own."""
    chosen = [each for each in parent.findall("PLN") if kind in (None, each.get("A"))]
    alone = [each for each in chosen if all(line.get("A") == _INTERIOR for line in each)]
    holes = [line for each in alone for line in each]
    return [area for each in chosen if each not in alone for area in _areas([*each, *holes])]


def _external_parts(root: Element, beside: dict[str, Upload]) -> Iterator[Element]:
    """The referenced files, looked for among the uploads only."""
    for name in dict.fromkeys(f"{link.get('A', '').upper()}.XML" for link in root.findall("XFR")):
        if name in beside:
            yield parse_xml(decode(beside[name].content)[0])
        elif name.startswith("PFD"):
            raise PlanningError(
                f"Its fields are in {excerpt(name)}, which is missing. "
                "Give the whole TASKDATA folder, zipped."
            )


def _features(partfield: Element, name: str) -> Iterator[Feature]:
    loose = [line for line in partfield.findall("LSG") if line.get("A") in (_EXTERIOR, _INTERIOR)]
    parts = polygons_of(partfield, _BOUNDARY)
    used = [] if parts else loose
    parts = parts or _areas(loose)
    if parts:
        yield Feature(shapely.MultiPolygon(parts), {"name": name}, "field")
    for element in partfield:
        shapes: Sequence[BaseGeometry] = ()
        role = _ROLES.get(element.tag, {}).get(element.get("A"))
        if element.tag == "PLN" and element.get("A") != _BOUNDARY:
            # An obstacle's only ring may be typed as an interior one.
            shapes = _areas(element) or [
                shapely.Polygon(each) for each in map(_points, element) if len(each) > 2
            ]
            role = role or "feature"
        elif element.tag == "LSG" and element not in used and len(points := _points(element)) > 1:
            is_hole = element.get("A") == _INTERIOR and len(points) > 2
            shapes = [shapely.Polygon(points) if is_hole else shapely.LineString(points)]
            role = "obstacle" if is_hole else role or "guide"
        elif element.tag == "PNT":
            shapes = [shapely.Point(_position(element))]
        about = {"field": name} if role == "cell" else {"name": element.get("B")}
        yield from (Feature(shape, about, role) for shape in shapes)


def _treated(task: Element, card: Card) -> list[BaseGeometry]:
    """The areas that a task treats, from its zones and its grid."""
    areas: list[BaseGeometry] = [area for zone in task.findall("TZN") for area in polygons_of(zone)]
    if task.find("GRD") is not None:
        grid = Grid.of(task, card.beside)
        areas += traced(grid.treated, grid.transform).values()
    return areas


def _areas(lines_given: Iterable[Element]) -> list[shapely.Polygon]:
    """The polygons that these rings make.

    Version 3 allows several outlines in one polygon, so each hole goes to the outlines that it
    meets.
    """
    lines = [(line.get("A") == _INTERIOR, _points(line)) for line in lines_given]
    rings = [(is_hole, shapely.Polygon(points)) for is_hole, points in lines if len(points) > 2]
    holes = [ring for is_hole, ring in rings if is_hole]
    return [
        shapely.Polygon(shell.exterior, [hole.exterior for hole in holes if _is_in(hole, shell)])
        for is_hole, shell in rings
        if not is_hole
    ]


def _is_in(hole: shapely.Polygon, shell: shapely.Polygon) -> bool:
    return hole.area < shell.area and shapely.make_valid(shell).intersects(hole.exterior)


def _points(line: Element) -> list[tuple[float, float]]:
    return [_position(point) for point in line.findall("PNT")]


def _position(point: Element) -> tuple[float, float]:
    longitude, latitude = parse_number(point.get("D", "")), parse_number(point.get("C", ""))
    if longitude is None or latitude is None:
        raise PlanningError(
            "An ISOXML point has no position; points in .bin files are not read. "
            "Export the boundary as a shapefile."
        )
    return longitude, latitude
