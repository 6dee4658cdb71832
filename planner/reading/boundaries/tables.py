"""Delimited text with a header row that names its coordinate or WKT columns."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import shapely

from planner.model.errors import PlanningError
from planner.reading.boundaries.corners import (
    check_row_count,
    faulty_line,
    is_comment,
    looks_like_position,
    skipped_line_note,
)
from planner.reading.boundaries.layer import Feature, Layer, column_key
from planner.reading.boundaries.positions import Coordinate, parse_coordinate
from planner.reading.boundaries.wkt import WKT_START, wkt_layer

_HEADER_WITHIN_LINES = 50
_MAX_HEADER_CHARACTERS = 10_000
_DELIMITERS = "\t;,| "
# Words that head the (x, y) columns. Degrees are preferred, since they need no CRS.
_AXIS_WORDS = [
    (
        r"lon|long|lng|long?d(eg)?|longitude?|longitudine|l(ä|ae)ngengrad|länge|lengtegraad|经度|経度",
        r"lat|latd(eg)?|latitude?|latitudine|breitengrad|breite|breedtegraad|纬度|緯度",
    ),
    (r"eastings?|east|rechtswert|ostwert", r"northings?|north|hochwert|nordwert"),
    (r"x|xcoord", r"y|ycoord"),
]
# Columns that carry on from one of degrees.
_MINUTES = re.compile(r"(^|[\W_]|lat|long?)(m|mm|min\w*)(\b|_)|['′]\W*$", re.I)
_SECONDS = re.compile(r"(^|[\W_]|lat|long?)(s|ss|se[ckg]\w*)(\b|_)|(\"|″|'')\W*$", re.I)
_HEMISPHERE = re.compile(r"hem|dir|ref\b|n\W?s\b|e\W?w\b", re.I)
# Words that give such a heading no other subject, as in "Decimal minutes of latitude".
_FILLER_WORDS = {"dec", "decimal", "arc", "of", "in"}
# Such a column names its row, even with a letter such as S or E.
_LABEL = re.compile(r"(corner|point|pole)?(name|label|id)?|side")
_WKT_COLUMNS = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "shape", "boundary", "polygon")
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|average|mean):?", re.I)
_MAX_CELL_CHARACTERS = 2**30

Row = tuple[int, list[str]]  # line number and cells


@dataclass(frozen=True)
class _Header:
    """`columns` holds the index of the WKT column, or those of x and y."""

    line: int
    delimiter: str
    names: list[str]
    columns: tuple[int, ...]

    def cells(self, row: list[str]) -> list[str]:
        return [_cell(row, column) for column in self.columns]

    @cached_property
    def spans(self) -> list[list[int]]:
        """For x and for y: its column, and those of its minutes and seconds."""
        return [self._span(column) for column in self.columns]

    def _span(self, column: int) -> list[int]:
        # A heading merged over three columns leaves two of them blank.
        is_merged = self.names[min(self.columns) + 1 : max(self.columns)] == ["", ""]
        if is_merged:
            return [column, column + 1, column + 2]
        span, axis = [column], self.names[column][:3].lower()

        def is_about_this_axis(name: str) -> bool:
            """Whether a heading adds only a part of an angle. "Height (m)" has another subject."""
            others = set(_words(name)) - set(_words(self.names[column])) - _FILLER_WORDS
            return all(word.startswith(axis) or _is_part_of_angle(word) for word in others)

        for pattern in (_MINUTES, _SECONDS):
            parts = [
                at
                for at, name in enumerate(self.names)
                if pattern.search(name) and is_about_this_axis(name)
            ]
            own = [at for at in parts if axis in self.names[at].lower() or at == span[-1] + 1]
            if not (own := [at for at in own if at not in self.columns]):
                break
            span.append(own[0])
        return span

    def attributes(self, row: list[str]) -> dict[str, str]:
        cells = enumerate(zip(self.names, row, strict=False))
        return {name: cell for column, (name, cell) in cells if name and column not in self.columns}


@dataclass(frozen=True)
class _AxisColumns:
    """The columns that together give a longitude, or a latitude."""

    span: list[int]  # its own, and those of any minutes and seconds
    letters: tuple[str, str]  # of its two hemispheres
    letter_columns: list[int]  # GPS loggers put each hemisphere letter in a column of its own

    @classmethod
    def of(
        cls, header: _Header, span: list[int], letters: tuple[str, str], rows: list[Row]
    ) -> _AxisColumns:
        """The span, with those columns beside it that hold mostly its hemispheres' letters."""

        def holds_letters(column: int) -> bool:
            key = column_key(_cell(header.names, column))
            if key and _LABEL.fullmatch(key):
                return False
            numbered = (row for _, row in rows if re.search(r"\d", _cell(row, span[0])))
            cells = [cell for row in numbered if (cell := _cell(row, column).upper())]
            return 2 * sum(cell in letters for cell in cells) > len(cells)

        return cls(span, letters, list(filter(holds_letters, (max(span) + 1, min(span) - 1))))

    def coordinate(self, row: list[str]) -> Coordinate | None:
        parts = [_cell(row, self.span[0])]
        for column in self.span[1:]:
            # Only whole degrees, or whole minutes, carry on. An empty cell is not zero.
            if parts[-1].strip("-+°' ").isdigit():
                parts.append(_cell(row, column) or "?")
        beside = (_cell(row, column).upper() for column in self.letter_columns)
        letter = next((each for each in beside if each in self.letters), "")
        return parse_coordinate(" ".join([*parts, letter]).strip())


def read_table(text: str) -> Layer | None:
    """The table's rows as features, or None if no line is such a header."""
    # A boundary in one WKT cell outgrows the csv module's default.
    csv.field_size_limit(_MAX_CELL_CHARACTERS)
    lines = text.split("\n")
    header = _find_header(lines)
    if header is None:
        return None
    check_row_count(sum(map(bool, lines)))
    rows = [row for row in _rows(lines, header.line, header.delimiter) if row[1] != header.names]
    if rows and _TOTAL.fullmatch(rows[-1][1][0]):
        rows.pop()
    if len(header.columns) == 2:
        return _points(header, rows, lines)
    shapes = [(header.cells(row)[0], header.attributes(row)) for _, row in rows]
    return wkt_layer([shape for shape in shapes if shape[0]])


def has_header(text: str) -> bool:
    return _find_header(text.split("\n")) is not None


def _rows(lines: list[str], skipped: int, delimiter: str) -> Iterator[Row]:
    ended = (f"{line.strip(' ') if delimiter == ' ' else line}\n" for line in lines[skipped:])
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip() for cell in row]
        # A header may begin with "#", as the title of a column of numbers.
        is_header = skipped == 0
        if any(re.search(r"\w", cell) for cell in cells) and (
            is_header or not is_comment(cells[0])
        ):
            yield skipped + reader.line_num, cells


def _find_header(lines: list[str]) -> _Header | None:
    """The first possible header that fits the row below it. A title may look like a header."""
    candidates = []
    for index, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for delimiter in _DELIMITERS:
            start = line[:_MAX_HEADER_CHARACTERS].lstrip("# " if delimiter == " " else "")
            _, names = next(_rows([start], 0, delimiter), (0, []))
            for columns in _column_choices(names):
                candidates.append(_Header(index + 1, delimiter, names, columns))
    for header in candidates:
        _, row = next(_rows(lines, header.line, header.delimiter), (0, []))
        cells = header.cells(row)
        fits = WKT_START.match(cells[0]) if len(cells) == 1 else all(map(parse_coordinate, cells))
        if fits:
            # WKT without quotes is cut at its commas, and is read as plain WKT instead.
            return header if len(cells) == 2 or cells[0].endswith((")", "EMPTY")) else None
    paired = (each for each in reversed(candidates) if len(each.columns) == 2)
    return next((each for each in paired if each.delimiter != " "), None)


def _column_choices(names: list[str]) -> Iterator[tuple[int, ...]]:
    yield from ((column,) for column, name in enumerate(names) if column_key(name) in _WKT_COLUMNS)
    words = list(map(_words, names))
    for patterns in _AXIS_WORDS:
        x_columns, y_columns = (
            {
                column
                for column, each in enumerate(words)
                if any(re.fullmatch(pattern, word) for word in each)
            }
            for pattern in patterns
        )
        if x_columns - y_columns and y_columns - x_columns:
            yield tuple(
                min(columns, key=lambda at: (_is_part_of_angle(names[at]), len(words[at]), at))
                for columns in (x_columns - y_columns, y_columns - x_columns)
            )


def _words(heading: str) -> list[str]:
    """A heading's words in lower case. "GPSLatDeg" has three."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Z])(?=L[a-z])", " ", heading)
    return re.findall(r"[^\W\d_]+", spaced.lower())


def _is_part_of_angle(name: str) -> bool:
    """Whether a heading is of minutes, seconds or a hemisphere, and not of the degrees."""
    return any(pattern.search(name) for pattern in (_MINUTES, _SECONDS, _HEMISPHERE))


def _points(header: _Header, rows: list[Row], lines: list[str]) -> Layer:
    axes = [
        _AxisColumns.of(header, span, letters, rows)
        for span, letters in zip(header.spans, (("E", "W"), ("N", "S")), strict=True)
    ]
    positions = [_position(axes, row) for _, row in rows]
    filled = [index for index, position in enumerate(positions) if position]
    features, notes = [], []
    for index, ((number, row), position) in enumerate(zip(rows, positions, strict=True)):
        line = lines[number - 1]
        if any(row[len(header.names) :]) and row[min(header.columns) + 1].isdigit():
            raise PlanningError(
                f"Line {number} has more cells than the header. "
                "With decimal commas, separate the columns with semicolons."
            )
        if position:
            features.append(Feature(shapely.Point(position), header.attributes(row)))
        elif not filled or filled[0] < index < filled[-1] or looks_like_position(line):
            raise faulty_line(number, line)
        else:
            notes.append(skipped_line_note(number, line))
    return Layer(tuple(features), notes=tuple(notes), lists_corners=True)


def _position(axes: list[_AxisColumns], row: list[str]) -> tuple[float, float] | None:
    x, y = (axis.coordinate(row) for axis in axes)
    return (x.value, y.value) if x and y and x.axis != "y" and y.axis != "x" else None


def _cell(row: list[str], column: int) -> str:
    return row[column] if 0 <= column < len(row) else ""
