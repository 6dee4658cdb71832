"""Positions one a line, with no header: pasted text and bare CSV."""

from __future__ import annotations

import re

import shapely

from planner.model.errors import PlanningError, UnrecognisedError
from planner.reading.boundaries.layer import Feature, Layer, excerpt
from planner.reading.boundaries.positions import Coordinate, as_x_y, split_coordinates

MAX_ROWS = 200_000
_MAX_COLUMNS = 4  # number, two coordinates, altitude
_COORDINATE_LIKE = re.compile(r"(?<![\d.])\d+[.,]\d{3}|\d°|\d{6}|^\W*\d+[.,]\d+(?![\d.])")
# Neither a corner's number, "#3", nor a spreadsheet's error, "#REF!", is a comment.
_COMMENT = re.compile(r"\s*(//|#(?!\d|N/A|[A-Z/0]+[!?]))")
_SEVERAL_ON_A_LINE = re.compile(r"(?<=[])]),?\s*(?=[\[(])|(?<=\d)[\s;]+(?=-?\d+\.\d+, ?-?\d)")


def read_corners(text: str) -> Layer:
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if re.search(r"\w", line) and not is_comment(line)
    ]
    if (
        len(lines) == 1
        and "{" not in text
        and len(pieces := _SEVERAL_ON_A_LINE.split(lines[0][1])) > 2
    ):
        lines = [(lines[0][0], piece) for piece in pieces]
    check_row_count(len(lines))
    parsed = [_row(line) for _, line in lines]
    filled = [index for index, row in enumerate(parsed) if row]
    if not filled:
        raise UnrecognisedError

    notes = []
    for index, ((number, line), row) in enumerate(zip(lines, parsed, strict=True)):
        if not row and (filled[0] < index < filled[-1] or looks_like_position(line)):
            raise faulty_line(number, line)
        if not row:
            notes.append(skipped_line_note(number, line))
        elif len(row) > _MAX_COLUMNS:
            raise PlanningError(
                f"Line {number} has {len(row)} numbers. "
                "Add a header row that names the latitude and longitude columns."
            )

    pairs = _pairs([parsed[index] for index in filled])
    features = tuple(Feature(shapely.Point(as_x_y(*pair))) for pair in pairs)
    is_stated = all(first.axis or second.axis for first, second in pairs)
    return Layer(
        features, notes=tuple(notes), assumed_first=None if is_stated else "y", lists_corners=True
    )


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def check_row_count(count: int) -> None:
    if count > MAX_ROWS:
        raise PlanningError(
            f"The text has {count:,} rows, over the limit of {MAX_ROWS:,}. "
            "Keep only the rows you need, or export it as a GeoPackage."
        )


def looks_like_position(line: str) -> bool:
    """Whether a line looks like a mistyped corner, and not like a title or a footer."""
    return bool(_COORDINATE_LIKE.search(line))


def faulty_line(number: int, line: str) -> PlanningError:
    return PlanningError(
        f"Line {number}, {excerpt(line)}, is not a position. "
        "Correct or remove it; coordinates look like 42.6039 or 42°36'14\"N."
    )


def skipped_line_note(number: int, line: str) -> str:
    return f"Line {number}, {excerpt(line)}, has no position and was skipped."


def _row(line: str) -> list[Coordinate]:
    """The coordinates on a line. A title such as "Block 7 2024" has none."""
    is_title = re.search(r"[^\W\d]{2}", line) and not looks_like_position(line)
    row = split_coordinates(line)
    return [] if is_title and sum(each.value % 1 > 0 for each in row) < 2 else row


def _pairs(rows: list[list[Coordinate]]) -> list[list[Coordinate]]:
    """Each row's two coordinates, without a corner number before or an altitude after."""
    firsts = [row[0].value for row in rows]
    is_numbered = (
        all(len(row) > 2 for row in rows)
        and all(value % 1 == 0 and 0 <= value < 10_000 for value in firsts)
        and len(set(firsts)) >= len(firsts) - 1
    )
    return [row[1:3] if is_numbered else row[:2] for row in rows]
