"""Numbers, coordinates and positions as people type them."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from typing import Literal

from planner.model.errors import PlanningError
from planner.reading.boundaries.layer import excerpt

Axis = Literal["x", "y"]

_AXIS_OF_LETTER: dict[str, Axis] = {"N": "y", "S": "y", "E": "x", "W": "x"}
_MAX_POSITION_CHARACTERS = 300
_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´`", "'")
    | dict.fromkeys("″”“", '"')
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f", "")
    | dict(zip("０１２３４５６７８９．，－", "0123456789.,-", strict=True))
)
_PLAIN = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)(e[-+]?\d+)?", re.I)
# Dots and commas are only taken as thousands marks when the other one follows.
_GROUPED = re.compile(
    r"[-+]?\d{1,3}(?:([ '])\d{3}(?:\1\d{3})*(?:[.,]\d+)?|([.,])\d{3}(?:\2\d{3})*(?!\2)[.,]\d+)"
)
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+])?(?P<degrees>{_PART})"
    rf"(?:(?:\s*(?:°|deg|d|:)\s*|\s+)(?P<minutes>{_PART})"
    rf"""(?:(?:\s*['m:]\s*|\s+)(?P<seconds>{_PART})\s*(?:"|'')?|\s*')?|\s*(?:°|deg))?"""
    r"\s*(?P<after>[NSEW])?",
    re.I,
)
_AXIS_LABELS = re.compile(r"\b(lat|lon|lng)[a-z]*\b[\"']?\s*[:=]?\s*(?=[-+\d])", re.I)
_LIST_MARKER = re.compile(r"^(\d+[.):]\s+|[-*•]\s+|[^:°]*[^\W\d][^:°]*:\s+)")
_GAP = re.compile(r"[\s,;|/]+|(?<=[NSEW])(?=\d)|(?<=[\d'\"°])(?=[NSEW])", re.I)
_ACCOUNTING_NEGATIVE = re.compile(r"\(\d+\.\d+\)|\(\d{1,3},\d{3,}\)")
_HEMISPHERE_CELLS = re.compile(r"[,;]\s*([NS])[,;]\s*([\d.]+)[,;]\s*([EW])\b")
_ANGLE_CELLS = re.compile(rf"(\d+)[,;\t] ?(\d+)[,;\t] ?({_PART})[,;\t] ?([NSEW])\b")
_DECIMAL_COMMAS = re.compile(r"([-+]?\d{1,3},\d+),([-+]?\d{1,3},\d+)")
# The surest separators first: a comma may be a decimal mark, and a space part of an angle.
_SEPARATORS = [r"[;\t|]", r"[;\t|]|,\s", r"[;|\s]+", r"[;\t|,]", r"[;|,/\s]+"]
# Hemisphere letters in other languages. O is west (oeste, ouest) or east (Ost, oost).
_AFTER_NUMBER = r"""(?<=[\d"'°º″′”’])(\s*[,;]?\s*)"""
_LETTER = {
    letters: re.compile(
        rf"""{_AFTER_NUMBER}[{letters}](?![^\W\d]|\.)|(?<!\w)[{letters}](?=\s*[,;]?\s*\d)"""
    )
    for letters in ("NS", "O", "LØÖ", "E", "W")
}
# West, south, east and north of where O means east. West of Greenwich, it is sea or Britain.
_GERMAN_AND_DUTCH = ((5.2, 45.5, 18, 56), (2.5, 50.6, 7.5, 54))


@dataclass(frozen=True)
class Coordinate:
    """A number, and its axis where a hemisphere letter or a label gives it away."""

    value: float
    axis: Axis | None = None


def parse_position(text: str) -> tuple[float, float]:
    """(longitude, latitude) from a typed "latitude, longitude"."""
    found = split_coordinates(in_english(text, _locate)[0])
    if len(found) != 2 or (found[0].axis and found[0].axis == found[1].axis):
        raise PlanningError(
            f"{excerpt(text)} is not a position. Type latitude, then longitude: 42.6039, -91.8385."
        )
    longitude, latitude = as_x_y(*found)
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise PlanningError(
            f"{excerpt(text)} is not on the globe. Type latitude (up to 90) first, "
            "then longitude (up to 180)."
        )
    return longitude, latitude


def _locate(text: str) -> tuple[float, float] | None:
    found = split_coordinates(text)
    return as_x_y(*found) if len(found) == 2 else None


def as_x_y(first: Coordinate, second: Coordinate) -> tuple[float, float]:
    """The pair's values, taking latitude to come first unless either says otherwise."""
    if first.axis == "x" or second.axis == "y":
        return first.value, second.value
    return second.value, first.value


def parse_number(value: object) -> float | None:
    """A finite number from a cell, with a decimal point or comma; None if it is not one."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    text = str(value).translate(_LOOKALIKES).strip().removeprefix("'")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1] or grouped[2], "")
    return parse_number(float(text.replace(",", "."))) if _PLAIN.fullmatch(text) else None


def parse_coordinate(text: str) -> Coordinate | None:
    """A number, or degrees with minutes and seconds; None if the text is neither."""
    if (number := parse_number(text)) is not None:
        return Coordinate(number)
    if len(text) > _MAX_POSITION_CHARACTERS:
        return None
    angle = _ANGLE.fullmatch(text.translate(_LOOKALIKES).strip())
    if angle is None or (angle["before"] and angle["after"]):
        return None
    written = angle.group("degrees", "minutes", "seconds")
    parts = [float(part.replace(",", ".")) for part in written if part]
    letter = (angle["before"] or angle["after"] or "").upper()
    is_negative = angle["sign"] == "-"
    # Rounding leaves 60.0 seconds in real exports.
    if any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    if is_negative and letter in ("N", "E"):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    is_south_or_west = is_negative or letter in ("S", "W")
    return Coordinate(-degrees if is_south_or_west else degrees, _AXIS_OF_LETTER.get(letter))


def split_coordinates(line: str) -> list[Coordinate]:
    """The coordinates on a line with no header to explain it; empty if it has fewer than two."""
    if len(line) > _MAX_POSITION_CHARACTERS:
        return []
    line = _unquoted(line.translate(_LOOKALIKES).strip())
    if _ACCOUNTING_NEGATIVE.search(line):
        return []
    line = re.sub(r"[][(){}]", " ", line).strip(" ,;\t")
    line = _ANGLE_CELLS.sub(r"\1°\2'\3\4", line)
    line = _HEMISPHERE_CELLS.sub(r" \1 \2 \3", line)
    if labelled := _labelled(line):
        return labelled
    line = _LIST_MARKER.sub("", line)
    if commas := _DECIMAL_COMMAS.fullmatch(line):
        line = ";".join(commas.groups())
    if angles := _two_angles(line):
        return angles
    for separator in _SEPARATORS:
        if found := _coordinates([cell.strip(" ,") for cell in re.split(separator, line)]):
            return found
    return []


def _unquoted(line: str) -> str:
    if quoted := re.search(r'^"[^"]*"([,;\t ])|([,;\t])"', line):
        return ";".join(
            next(csv.reader([line], delimiter=quoted[1] or quoted[2], skipinitialspace=True))
        )
    return line[1:-1] if line.startswith('"') and line.endswith('"') else line


def _labelled(line: str) -> list[Coordinate]:
    """A pair written like "lat: 42.6, lon: -91.8"."""
    _, *pieces = _AXIS_LABELS.split(line)
    found = []
    for label, text in zip(pieces[::2], pieces[1::2], strict=True):
        if coordinate := parse_coordinate(text.strip(" ,;\t")):
            found.append(Coordinate(coordinate.value, "y" if label.lower() == "lat" else "x"))
    return found if len(found) == 2 else []


def _two_angles(line: str) -> list[Coordinate]:
    """A pair with degree signs or hemisphere letters, which may have spaces inside each."""
    if not re.search("[°NSEW]", line, re.I):
        return []
    for text in (line, *re.split(r"[\s,;]+", line, maxsplit=1)[1:]):
        for gap in _GAP.finditer(text):
            halves = text[: gap.start()], text[gap.end() :]
            first, second = map(parse_coordinate, halves)
            if not (first and second):
                continue
            if {first.axis, second.axis} == {"x", "y"} or all("°" in half for half in halves):
                return [first, second]
    return []


def _coordinates(cells: list[str]) -> list[Coordinate]:
    found: list[Coordinate] = []
    for cell in filter(None, cells):
        # "1 42.6" is a corner's number and a latitude rather than degrees and minutes.
        coordinate = None if re.fullmatch(rf"\d+ +{_PART}", cell) else parse_coordinate(cell)
        if coordinate:
            found.append(coordinate)
        elif found and (len(found) < 2 or cell.upper() in ("S", "W")) and _is_stray(cell):
            return []
    return found if len(found) > 1 else []


def _is_stray(cell: str) -> bool:
    """Whether a cell is a piece of a coordinate, and so must not be passed over as a label."""
    return bool(re.fullmatch(r"[NSEW-]|[-+]?\d.*", cell, re.I))


def in_english(
    text: str, locate: Callable[[str], tuple[float, float] | None]
) -> tuple[str, tuple[str, ...]]:
    """The text with E and W, and a note if that was a guess. `locate` finds a position in it."""
    if not re.search(r"(?<![^\W\d])[OLØÖ](?![^\W\d])", text):
        return text, ()
    lines = text.split("\n")
    # Only beside a latitude's letter is a lone letter a hemisphere.
    placed = [bool(_LETTER["NS"].search(line)) for line in lines]

    def has(letters: str) -> bool:
        return any(_LETTER[letters].search(line) for line in compress(lines, placed))

    def rewritten(letter: str) -> str:
        return "\n".join(
            _with_english_letter(line, letter) if is_placed else line
            for line, is_placed in zip(lines, placed, strict=True)
        )

    if not has("O") or has("W"):
        return rewritten("E"), ()
    if has("E") or has("LØÖ") or not (position := locate(rewritten("W"))):
        return rewritten("W"), ()
    lon, lat = -position[0], position[1]
    is_east = any(w < lon < e and s < lat < n for w, s, e, n in _GERMAN_AND_DUTCH)
    taken, other = ("east", "W") if is_east else ("west", "E")
    note = f"The letter O was read as {taken}; write {other} for it if the place is wrong."
    return rewritten(taken[0].upper()), (note,)


def _with_english_letter(line: str, letter_for_o: str) -> str:
    """The line with its longitude's letter in English.

    Only the last such letter is changed, since a corner may be labelled O or L too.
    """
    found = [
        (match, group)
        for group in ("O", "LØÖ", "E", "W")
        for match in _LETTER[group].finditer(line)
    ]
    match, letters = max(found, key=lambda pair: pair[0].end(), default=(None, ""))
    if match is None or letters in ("E", "W"):
        return line
    return line[: match.end() - 1] + (letter_for_o if letters == "O" else "E") + line[match.end() :]
