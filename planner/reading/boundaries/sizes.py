"""A mark's radius and height, from columns that are headed and filled in many ways."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from planner.model.errors import PlanningError
from planner.model.units import FOOT_M
from planner.reading.boundaries import osm_tags
from planner.reading.boundaries.layer import Feature, column_key, excerpt, is_blank, listed
from planner.reading.boundaries.positions import parse_number

Size = Literal["radius", "height"]

_WORDS: dict[Size, str] = {
    "radius": (
        "(safety|safe|guy)?(radius|clearance|buffer|standoff|keepout|setback)"
        "(radius|distance|dist)?|(safety|safe)distance|(sicherheits)?abstand|rayon|raio|raggio"
    ),
    "height": "(structure|obstacle|tower|mast|pole|tree|est|max|total)?(height|hgt)(agl)?|agl"
    "|hohe|hoehe|hauteur|altura|altezza",
}
# As a shapefile leaves them too, which cuts a heading to ten letters.
_UNITS_M = {
    r"m|me|met|mete|metr|met(er|re|ro)s?": 1.0,
    r"f|ft|fe|fee|feet|foot|'|′": FOOT_M,
    r"yds?|yards?": 3 * FOOT_M,
    r"cm": 0.01,
}
_SHAPEFILE_LETTERS = 10
_LOOKS_LIKE_A_SIZE = re.compile(
    r"radi(?!o$)|clear|buffer|standoff|keepout|setback|width|diam|size|dist(?!r)|span|spread|margin"
    r"|height|breite|durchmesser|^r(m|ft)?$"
)
_NUMBER_AND_UNIT = re.compile(r"(.*?\d)\s*([a-z'′]*)\.?")
_FEET_AND_INCHES = re.compile(r"(\d+) ?['′] ?(\d+(?:\.\d+)?) ?[\"″]?")
_THOUSAND_OR_ONE = re.compile(r"[1-9]\d{0,2},000")


class _Heading(NamedTuple):
    size: Size
    unit_m: float | None  # None if it names no unit
    is_cut: bool  # it may have lost its unit


def amount(value: object, what: str) -> float | None:
    """A number from zero up; None for an empty cell."""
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


def radius_m(feature: Feature) -> float | None:
    """The largest that its columns give."""
    return max((size_m for _, size_m in _sizes_m(feature, "radius")), default=None)


def height_m(feature: Feature) -> float | None:
    """The largest that its columns or tags give, or else a cautious one for its kind."""
    sizes_m = (size_m for _, size_m in _sizes_m(feature, "height"))
    return max(sizes_m, default=None) or osm_tags.cautious_height_m(feature)


def size_notes(features: Sequence[Feature], sizes: Sequence[Size]) -> list[str]:
    """What was assumed in reading these sizes, and which columns like them were not used."""
    cut, unused, heights = [], [], []
    for feature in features:
        used = {column: size for size in sizes for column, _ in _sizes_m(feature, size)}
        heights += [column for column, size in used.items() if size == "height"]
        for column, cell in feature.attributes.items():
            heading = _heading(column)
            if column in used and heading and heading.is_cut and parse_number(cell) is not None:
                cut.append(column)
            is_wanted = not heading or heading.size in sizes
            is_like = heading or _LOOKS_LIKE_A_SIZE.search(column_key(column))
            if is_like and is_wanted and column not in used and not is_blank(cell):
                unused.append(column)
    notes = []
    if cut:
        notes.append(f"The heading {listed(cut)} is cut short, so its unit was taken as metres.")
    if heights:
        notes.append(f"Heights above the ground were taken from {listed(heights)}.")
    if unused:
        notes.append(
            f"These columns look like sizes, but were not used: {listed(unused)}. To set how far "
            "to keep away, head a column radius_m or radius_ft."
        )
    return notes


def _sizes_m(feature: Feature, size: Size) -> Iterator[tuple[str, float]]:
    """Each column that gives this size, and its value."""
    cells = dict(feature.attributes)
    if size == "height" and feature.value("height") is None:
        cells["height"] = osm_tags.tag(feature, "height")
    for column, cell in cells.items():
        heading = _heading(column)
        if not heading or heading.size != size or is_blank(cell):
            continue
        beside = feature.value(f"{column} unit", f"{column} units", "unit", "units", "uom")
        unit_m = heading.unit_m or _unit_m(str(beside).strip().lower()) or 1.0
        try:
            yield column, _length_m(cell, unit_m, f"{size} in {excerpt(column)}")
        except PlanningError:
            # An unknown height is taken cautiously, and "Buffer: yes" was never a length. A
            # mistyped radius must not shrink to the default.
            is_sure = column_key(column).startswith(("radius", "clearance"))
            if size == "radius" and (is_sure or re.search(r"\d", str(cell))):
                raise


def _length_m(cell: object, unit_m: float, what: str) -> float:
    """A unit in the cell itself overrides the column's."""
    text = cell.strip().lower()[:50] if isinstance(cell, str) else ""
    if found := _FEET_AND_INCHES.fullmatch(text):
        return (int(found[1]) + float(found[2]) / 12) * FOOT_M
    if (found := _NUMBER_AND_UNIT.fullmatch(text)) and (own_m := _unit_m(found[2])):
        cell, unit_m = found[1], own_m
    return (amount(cell, what) or 0.0) * unit_m


def _unit_m(text: str) -> float | None:
    return next((size for words, size in _UNITS_M.items() if re.fullmatch(words, text)), None)


@lru_cache(maxsize=1024)
def _heading(column: str) -> _Heading | None:
    key, is_full = column_key(column[:100]), len(column) == _SHAPEFILE_LETTERS
    if is_full:  # GDAL numbers the headings that cutting has made alike: clearanc_1
        key = re.sub(r"^clearanc\d*$", "clearance", key)
    for size, words in _WORDS.items():
        found = re.fullmatch(f"(?:{words})(?:in)?(?P<unit>{'|'.join(_UNITS_M)})?", key)
        if found and not key.endswith("in"):
            unit_m = _unit_m(found["unit"] or "")
            return _Heading(size, unit_m, is_cut=is_full and not unit_m)
    return None
