"""Boundaries and grids in ISO 11783-10 task data, a format that GDAL does not have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError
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
from planner.reading.boundaries.sources import Upload, beside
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
Transform = tuple[float, float, float, float, float, float]  # x = a column + b row + c; y likewise
_DAMAGED = "The ISOXML grid is damaged, or its .bin file is another task's. Export the card again."


@dataclass(frozen=True)
class Card:
    """TASKDATA.XML's elements, with those of the files that it is split into."""

    elements: list[Element]
    beside: dict[str, Upload]  # by name, in lower case

    @classmethod
    def of(cls, root: Element, main: Upload, files: Sequence[Upload]) -> Card:
        own = beside(main, files)
        names = dict.fromkeys(f"{link.get('A', '').upper()}.XML" for link in root.findall("XFR"))
        wanted = [name for name in names if name.lower() in own or name.startswith("PFD")]
        parts = [parse_xml(decode(_file(own, name, "fields are"))[0]) for name in wanted]
        return cls([element for part in (root, *parts) for element in part], own)

    def all(self, tag: str) -> list[Element]:
        return [element for element in self.elements if element.tag == tag]

    def find(self, tag: str, identifier: str | None) -> Element:
        """The element with this tag and identifier, or an empty element if there is none."""
        return self._by_identifier.get((tag, identifier), Element(tag))

    @cached_property
    def _by_identifier(self) -> dict[tuple[str, str | None], Element]:
        return {(element.tag, element.get("A")): element for element in reversed(self.elements)}


def read_isoxml(card: Card) -> Layer:
    """Each partfield's boundary and contents. One with no boundary takes its tasks' zones."""
    features: list[Feature] = []
    bounded, bare = set(), {}
    for partfield in card.all("PFD"):
        name = partfield.get("C") or partfield.get("B") or partfield.get("A") or ""
        found = list(_features(partfield, name))
        features += found
        if any(feature.role in ("field", "cell") for feature in found):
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
    if any(task.findall("GRD") or task.findall("TZN/PLN") for task in card.all("TSK")):
        notes += (RATES_NOTE,)
    if patterns := [
        pattern.get("B", "") for field in card.all("PFD") for pattern in field.iter("GPN")
    ]:
        notes += (f"Guidance patterns were left out: {tally(patterns)}.",)
    return Layer(tuple(features), WGS84, notes=notes)


def polygons_of(parent: Element, kind: str | None = None) -> list[shapely.Polygon]:
    """The areas in an element's polygons. A hole may be in a polygon of its own."""
    chosen = [polygon for polygon in parent.findall("PLN") if kind in (None, polygon.get("A"))]
    alone = [polygon for polygon in chosen if all(line.get("A") == _INTERIOR for line in polygon)]
    holes = [line for polygon in alone for line in polygon]
    return [
        area for polygon in chosen if polygon not in alone for area in _areas([*polygon, *holes])
    ]


def _file(files: dict[str, Upload], name: str, what_is: str) -> bytes:
    """A file that the card refers to, looked for among the uploads only."""
    if name.lower() not in files:
        raise PlanningError(
            f"Its {what_is} in {excerpt(name)}, which is missing. "
            "Give the whole TASKDATA folder, zipped."
        )
    return files[name.lower()].content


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
                shapely.Polygon(ring) for ring in map(_points, element) if len(ring) > 2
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
        grid = Grid.of(task, card)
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


@dataclass(frozen=True)
class Grid:
    """A task's raw values: a layer for each of `variables`, its rows running north."""

    layers: np.ndarray
    variables: list[Element]
    transform: Transform

    @classmethod
    def of(cls, task: Element, card: Card) -> Grid:
        (grid, *_), zones = task.findall("GRD"), task.findall("TZN")
        south, west, height, width, columns, rows = _figures(grid)
        name = f"{grid.get('G', '').upper()}.BIN"
        content, variables = _file(card.beside, name, "grid is"), variables_of(task)
        count = rows * columns
        size_bytes = count * (1 if grid.get("I") == "1" else 4 * len(variables))
        if min(height, width, rows, columns, len(variables)) <= 0 or len(content) != size_bytes:
            raise PlanningError(_DAMAGED)
        if grid.get("I") == "1":
            # Each byte is the number of a treatment zone. One that is not listed gets nothing.
            table = np.zeros((256, len(variables)))
            for zone in zones:
                if (code := parse_number(zone.get("A"))) is not None and 0 <= code < 256:
                    table[int(code)] = [zone_value(zone, variable) for variable in variables]
            cells = table[np.frombuffer(content, np.uint8)]
        else:
            cells = np.frombuffer(content, "<i4").reshape(count, -1)
        layers = cells.T.reshape(-1, rows, columns)
        return cls(layers, variables, (width, 0, west, 0, height, south))

    @property
    def treated(self) -> np.ndarray:
        """Whether each cell gets anything."""
        return self.layers.max(axis=0) > 0


def extent_of(grid: Element) -> shapely.Polygon:
    south, west, height, width, columns, rows = _figures(grid)
    return shapely.box(west, south, west + columns * width, south + rows * height)


def variables_of(task: Element) -> list[Element]:
    """One process data variable (PDV) for each thing that the task sets."""
    grid, zones = task.find("GRD"), task.findall("TZN")
    if grid is not None and grid.get("I") != "1":
        # A grid of values names the zone that says what they are.
        named = [zone for zone in zones if zone.get("A") == grid.get("J")]
        return [variable for zone in (named or zones)[:1] for variable in zone.findall("PDV")]
    found = {_identity(variable): variable for zone in zones for variable in zone.findall("PDV")}
    return list(found.values())


def settings_of(zone: Element, variable: Element) -> list[Element]:
    """The zone's elements that set this variable. There are none if it is for another product."""
    return [setting for setting in zone.findall("PDV") if _identity(setting) == _identity(variable)]


def zone_value(zone: Element, variable: Element) -> float:
    return next(
        (parse_number(setting.get("B")) or 0.0 for setting in settings_of(zone, variable)), 0.0
    )


def traced(classes: np.ndarray, transform: Transform) -> dict[int, BaseGeometry]:
    """The outline of the cells in each class, for the classes above zero."""
    from rasterio import Affine, features

    parts: dict[int, list[BaseGeometry]] = {}
    outlines = features.shapes(classes.astype("int32"), classes > 0, transform=Affine(*transform))
    for outline, number in outlines:
        parts.setdefault(int(number), []).append(shape(outline))
    return {number: shapely.MultiPolygon(pieces) for number, pieces in parts.items()}


def _figures(grid: Element) -> tuple[float, float, float, float, int, int]:
    south, west, height, width, columns, rows = (
        parse_number(grid.get(key)) or 0.0 for key in "ABCDEF"
    )
    return south, west, height, width, int(columns), int(rows)


def _identity(variable: Element) -> tuple[str | None, ...]:
    """A variable's quantity, product and device."""
    return variable.get("A"), variable.get("C"), variable.get("D")
