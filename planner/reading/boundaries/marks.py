"""Turns a file's features into marks, with their sizes and weights.

A radius or a height comes from columns that are headed and filled in many ways.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from planner.ground.repair import MIN_AREA_DEGREES2, across_date_line, repair
from planner.model.errors import PlanningError, Question
from planner.model.field import Mark, MarkKind
from planner.model.findings import Finding
from planner.model.units import FOOT_M, sizes_of, spellings
from planner.reading.boundaries import osm_tags
from planner.reading.boundaries.columns import check_column, numeric_columns
from planner.reading.boundaries.layer import Feature, column_key, excerpt, is_blank, listed
from planner.reading.boundaries.outlines import simple_parts
from planner.reading.boundaries.positions import parse_number

Size = Literal["radius", "height"]

# A heading is a word for the size, with any of these before and after it, and perhaps a unit.
_THINGS = ("", "obstacle", "hazard", "structure", "tower", "mast", "pole", "tree", "building")
_BEFORE_RADIUS = (
    *_THINGS, "safety", "safe", "guy", "min", "minimum", "horizontal", "required", "crown", "rotor",
    "exclusion", "nofly", "keepout", "buffer",
)  # fmt: skip
_RADIUS = (
    "radius", "clearance", "buffer", "standoff", "keepout", "keepaway", "keepclear", "setback",
    "safetydistance", "safedistance", "buffdist", "abstand", "sicherheitsabstand", "rayon", "raio",
    "raggio", "straal",
)  # fmt: skip
_HEIGHT = ("height", "hgt", "agl", "hohe", "hoehe", "hauteur", "altura", "altezza", "hoogte")
_BEFORE_WORD_AFTER: dict[Size, tuple[tuple[str, ...], ...]] = {
    "radius": (_BEFORE_RADIUS, _RADIUS, ("", "radius", "distance", "dist")),
    "height": ((*_THINGS, "est", "max", "total", "tip"), _HEIGHT, ("", "agl", "aboveground")),
}
# What is left of a unit's spelling when a shapefile cuts a heading to ten letters.
_CUT_UNITS = {"m": "me|met|mete|metr|", "ft": "f|fe|fee|"}
_UNITS_M = {
    _CUT_UNITS.get(name, "") + spellings(name): size for name, size in sizes_of("length").items()
}
_SHAPEFILE_LETTERS = 10
_LEAST_LETTERS = 2  # of its word for the size, that a cut heading must keep to be understood
_LOOKS_LIKE_A_SIZE = re.compile(
    r"radi(?!o$)|clear|buffer|standoff|keepout|setback|width|diam|size|dist(?!r)|span|spread|margin"
    r"|height|breite|durchmesser|^(r|rad|dia|clr|ht|tall|exclusion)(m|ft)?$|^(obstacle|structure)[rhc]$"
)
_NUMBER_AND_UNIT = re.compile(r"(.*?\d)\s*([a-z'′’]*)\.?")
_FEET_AND_INCHES = re.compile(r"(\d+) ?(?:['′’]|ft) ?(\d+(?:\.\d+)?) ?(?:[\"″”]|in)?")
_ROUGHLY = re.compile(r"^(~|ca\.?|approx\.?|about) ?| ?agl$")
_RANGE = re.compile(r"\d[\d.]* ?(?:-|–|to) ?(\d.*)")
_THOUSAND_OR_ONE = re.compile(r"[1-9]\d{0,2},000")
_THOUSANDS_OF_FEET = re.compile(r"[1-9],\d{3}")  # who writes feet has no decimal comma


@dataclass(frozen=True)
class FoundMarks:
    """A file's marks, what reading them assumed, and what the user may still choose."""

    marks: tuple[Mark, ...]
    findings: tuple[Finding, ...] = ()
    questions: tuple[Question, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """The findings as sentences."""
        return tuple(finding.text for finding in self.findings)


def to_marks(
    features: Sequence[Feature],
    kind: MarkKind,
    radius_m: float | None = None,
    weight_column: str | None = None,
) -> tuple[Mark, ...]:
    """One mark for each point, line and polygon."""
    marks = []
    for feature in features:
        own_radius_m = radius_m_of(feature)
        reach_m = radius_m if own_radius_m is None else own_radius_m
        height_m = height_m_of(feature) if kind == "obstacle" else None
        weight = _weight(feature, weight_column) if weight_column is not None else 1.0
        for shape in _shapes(feature.geometry):
            marks.append(Mark(kind, shape, reach_m, weight, height_m=height_m))
    return tuple(marks)


def mark_notes(features: Sequence[Feature], kind: MarkKind) -> list[str]:
    """Notes on what `to_marks` assumed of the features' sizes, or left unused."""
    if kind == "obstacle":
        return _size_notes(features, ("radius", "height"))
    return _size_notes([feature for feature in features if not feature.geometry.area], ("radius",))


def _shapes(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    for part in map(across_date_line, simple_parts(geometry)):
        if part.geom_type == "Point":
            yield part
        elif part.length == 0:
            yield shapely.Point(shapely.get_coordinates(part)[0])
        elif part.geom_type != "Polygon":
            yield shapely.LineString(part.coords)
        elif part.convex_hull.area >= MIN_AREA_DEGREES2:
            yield repair(part)[0]
        else:
            # A fence drawn as a flat polygon is still in the way.
            yield shapely.LineString(part.exterior.coords)


def weighted(features: list[Feature], column: str) -> list[Feature]:
    """The features whose cell in the column is above zero."""
    check_column(features, column, numeric_columns(features), "numeric columns")
    features = [feature for feature in features if _weight(feature, column)]
    if not features:
        raise PlanningError(f"Every {excerpt(column)} is zero or empty. Choose another column.")
    return features


def _weight(feature: Feature, column: str) -> float:
    value = feature.attributes[column] if column in feature.attributes else feature.value(column)
    return amount(value, f"weight in {excerpt(column)}") or 0.0


class _Heading(NamedTuple):
    size: Size
    unit_m: float | None  # None if it names no unit
    is_cut: bool  # it may have lost its unit


def amount(value: object, what: str) -> float | None:
    """A cell as a number from zero up, or None if it is empty. `what` names it in a message."""
    if is_blank(value):
        return None
    if _THOUSAND_OR_ONE.fullmatch(str(value).strip()):
        raise PlanningError(
            f"The {what}, {excerpt(value)}, is ambiguous. Write it without a comma."
        )
    number = parse_number(value)
    if number is None or number < 0:
        fault = "not a number" if number is None else "negative"
        raise PlanningError(f"A {what}, {excerpt(value)}, is {fault}. Give a number from 0 up.")
    return number


def radius_m_of(feature: Feature) -> float | None:
    """The largest radius that a feature's columns give, or None."""
    return max((size_m for _, size_m in _sizes_m(feature, "radius")), default=None)


def height_m_of(feature: Feature) -> float | None:
    """The greatest height in a feature's columns or tags, or else a safe one for its kind."""
    stated_m = max((size_m for _, size_m in _sizes_m(feature, "height")), default=None)
    if stated_m and (rotor_m := parse_number(osm_tags.tag(feature, "rotor:diameter"))):
        # A wind turbine's height is often that of its hub, which the blades reach above.
        hub_m = parse_number(osm_tags.tag(feature, "height:hub")) or stated_m
        return max(stated_m, hub_m + rotor_m / 2)
    return stated_m or osm_tags.cautious_height_m(feature)


def _size_notes(features: Sequence[Feature], sizes: Sequence[Size]) -> list[str]:
    """Notes on what was assumed in reading these sizes, and on like columns that were not used."""
    cut, unused, heights, of_outlines = [], [], [], []
    for feature in features:
        used = {column: size for size in sizes for column, _ in _sizes_m(feature, size)}
        heights += [column for column, size in used.items() if size == "height"]
        if feature.geometry.area and radius_m_of(feature):
            of_outlines += [column for column, size in used.items() if size == "radius"]
        for column, cell in feature.attributes.items():
            heading = _heading(column)
            is_bare = parse_number(cell) is not None and not _unit_beside_m(feature, column)
            if column in used and heading and heading.is_cut and is_bare:
                cut.append(column)
            is_wanted = not heading or heading.size in sizes
            is_like = heading or _LOOKS_LIKE_A_SIZE.search(column_key(column))
            is_filled = not is_blank(cell) and not _unit_m(str(cell))
            if is_like and is_wanted and column not in used and is_filled:
                unused.append(column)
    notes = []
    if cut:
        notes.append(f"The heading {listed(cut)} is cut short, so its unit was taken as metres.")
    if heights:
        notes.append(f"Heights above the ground were taken from {listed(heights)}.")
    if of_outlines:
        notes.append(
            f"{listed(of_outlines)} was not used for outlines, as it widens only points and "
            "lines. Draw each outline as far out as the drone must stay."
        )
    if unused:
        notes.append(
            f"These columns look like sizes, but were not used: {listed(unused)}. To set how far "
            "to keep away, head a column radius_m or radius_ft."
        )
    return notes


def _sizes_m(feature: Feature, size: Size) -> Iterator[tuple[str, float]]:
    """Each column that gives this size, and its value."""
    cells = dict(feature.attributes)
    for key in ("height", "est_height") if size == "height" else ():
        if feature.value(key) is None:
            cells[key] = osm_tags.tag(feature, key)
    for column, cell in cells.items():
        heading = _heading(column)
        if not heading or heading.size != size or is_blank(cell) or _unit_m(str(cell)):
            continue
        unit_m = heading.unit_m or _unit_beside_m(feature, column) or 1.0
        what = f"{size} in {excerpt(column)}"
        try:
            # OpenStreetMap parts several values with semicolons.
            parts = cell.split(";") if isinstance(cell, str) else [cell]
            yield column, max(_length_m(part, unit_m, what) for part in parts)
        except PlanningError:
            # An unknown height is taken cautiously, and "Buffer: yes" was never a length. A
            # mistyped radius must not shrink to the default.
            is_sure = column_key(column).startswith(("radius", "clearance"))
            if size == "radius" and (is_sure or re.search(r"\d", str(cell))):
                raise


def _unit_beside_m(feature: Feature, column: str) -> float | None:
    """The metres in a column's unit, from its own column of units or else from the table's."""
    key = column_key(column)
    own = [f"{key}{ending}" for ending in ("unit", "units", "uom", "uni", "un", "u", "")]
    cells = [cell for other, cell in feature.attributes.items() if column_key(other) in own]
    cells.append(feature.value("unit", "units", "uom"))
    return next(filter(None, (_unit_m(str(cell)) for cell in cells)), None)


def _length_m(cell: object, unit_m: float, what: str) -> float:
    """A cell as metres. A unit in the cell overrides the column's, and a range gives its top."""
    text = _ROUGHLY.sub("", cell.strip().lower()[:50]) if isinstance(cell, str) else ""
    if found := _RANGE.fullmatch(text):
        text = found[1]
    if parse_number(text) is not None:
        cell = text
    if found := _FEET_AND_INCHES.fullmatch(text):
        return (int(found[1]) + float(found[2]) / 12) * FOOT_M
    if (found := _NUMBER_AND_UNIT.fullmatch(text)) and (own_m := _unit_m(found[2])):
        cell, unit_m = found[1], own_m
    if unit_m == FOOT_M and _THOUSANDS_OF_FEET.fullmatch(str(cell)):
        cell = str(cell).replace(",", "")
    return (amount(cell, what) or 0.0) * unit_m


def _unit_m(text: str) -> float | None:
    text = re.sub(r"[\s._]", "", text[:50].lower())
    return next((size for words, size in _UNITS_M.items() if re.fullmatch(words, text)), None)


@lru_cache(maxsize=1024)
def _heading(column: str) -> _Heading | None:
    """The size and the unit that a column's heading names, or None if it names no size."""
    if column == "maxheight":  # OpenStreetMap's tag for the room under a wire or a bridge
        return None
    key, is_full = column_key(column[:100]), len(column) == _SHAPEFILE_LETTERS
    if is_full:  # GDAL numbers the headings that cutting has made alike: clearanc_1
        key = re.sub(r"^clearanc\d*$", "clearance", key)
    for size, parts in _BEFORE_WORD_AFTER.items():
        words = "".join(f"(?:{'|'.join(choices)})" for choices in parts)
        found = re.fullmatch(f"{words}(?:(?:in)?(?P<unit>{'|'.join(_UNITS_M)})(?:agl)?)?", key)
        if found:
            unit_m = _unit_m(found["unit"] or "")
            return _Heading(size, unit_m, is_cut=is_full and not unit_m)
    for size, parts in _BEFORE_WORD_AFTER.items() if is_full else ():
        for before, word, after in itertools.product(*parts):
            keeps_enough = len(key) >= len(before) + _LEAST_LETTERS
            if keeps_enough and f"{before}{word}{after}".startswith(key):
                return _Heading(size, None, is_cut=True)
    return None
