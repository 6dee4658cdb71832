"""What people type: a position or a shape on each line, as text or in a workbook's sheets.

A table has a header row that names its columns. A list of corners has none.
"""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import shapely

from planner.model.errors import PlanningError, UnrecognisedError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.layer import (
    WGS84,
    Feature,
    Layer,
    column_key,
    excerpt,
    listed,
    refusing,
)
from planner.reading.boundaries.markup import ENTITIES
from planner.reading.boundaries.positions import (
    Coordinate,
    as_x_y,
    in_english,
    parse_coordinate,
    split_coordinates,
)
from planner.reading.boundaries.sources import WORKBOOK_PARTS, ZIP_ERRORS, extract
from planner.reading.boundaries.wkt import WKT_START, read_wkt, wkt_layer

OLD_WORKBOOK_MAGIC = b"\xd0\xcf\x11\xe0"
MAX_ROWS = 200_000
_MAX_COLUMNS = 4  # number, two coordinates, altitude
_COORDINATE_LIKE = re.compile(r"(?<![\d.])\d+[.,]\d{3}|\d°|\d{6}|^\W*\d+[.,]\d+(?![\d.])")
# Neither a corner's number, "#3", nor a spreadsheet's error, "#REF!", is a comment.
_COMMENT = re.compile(r"\s*(//|#(?!\d|N/A|[A-Z/0]+[!?]))")
_SEVERAL_ON_A_LINE = re.compile(r"(?<=[])]),?\s*(?=[\[(])|(?<=\d)[\s;]+(?=-?\d+\.\d+, ?-?\d)")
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


def read_typed(text: str) -> Layer:
    text, notes = in_english(text, _first_position)
    layer = _read(text)
    return replace(layer, notes=notes + layer.notes)


def read_poly(text: str) -> Layer:
    """The corners in Mission Planner's .poly file: a latitude and a longitude on each line."""
    if re.search(r"^END\s*$", text, re.M):
        raise PlanningError(
            "This is an Osmosis .poly file, not Mission Planner's. Convert it to GeoJSON or KML."
        )
    return replace(read_corners(text), crs=WGS84, assumed_first=None)


def read_workbook(content: bytes) -> list[Layer]:
    """Each sheet of an Excel or OpenDocument workbook that holds positions."""
    if content.startswith(OLD_WORKBOOK_MAGIC):
        raise UnrecognisedError("It is an old or protected Office file: save it as .xlsx or CSV.")
    name, rebuilt = _rebuilt(content)
    with gdal.staged({name: rebuilt}) as folder:
        sheets = gdal.read_sheets(folder / name)
    texts = {title: _as_text(rows) for title, rows in sheets.items() if rows}
    # Beside a sheet with coordinate headings, a sheet of other figures is no list of corners.
    headed = [title for title, text in texts.items() if has_header(text)]
    layers = {}
    for title in headed or texts:
        with suppress(UnrecognisedError):
            layers[title] = replace(read_typed(texts[title]), name=title)
    unread = [title for title in texts if title not in layers]
    note = f"Sheets with no coordinate headings were not read: {listed(unread)}."
    notes = (note,) if unread else ()
    return [replace(layer, notes=layer.notes + notes) for layer in layers.values()]


def _read(text: str) -> Layer:
    return read_table(text) or (read_wkt(text) if WKT_START.search(text) else read_corners(text))


def _first_position(text: str) -> tuple[float, float] | None:
    points = shapely.get_coordinates([feature.geometry for feature in _read(text).features[:1]])
    return tuple(points[0]) if len(points) else None


def _as_text(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()


def _rebuilt(content: bytes) -> tuple[str, bytes]:
    """A file name and a new archive of the workbook's XML alone, each part as long as it says."""
    rebuilt = io.BytesIO()
    with (
        refusing(gdal.DAMAGED, *ZIP_ERRORS, RuntimeError),
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(rebuilt, "w") as new,
    ):
        names = dict.fromkeys(old.namelist())
        new.writestr("padding", gdal.PADDING)
        for name in names:
            if name.endswith((".xml", ".rels", "mimetype")):
                part = extract(old, old.getinfo(name))
                if b"<!ENTITY" in part.replace(b"\0", b""):
                    raise PlanningError(ENTITIES)
                new.writestr(name, part)
    suffix = next(suffix for part, suffix in WORKBOOK_PARTS.items() if part in names)
    return f"data.{suffix}", rebuilt.getvalue()


@dataclass(frozen=True)
class _Header:
    """`columns` holds the index of the WKT column, or those of x and y."""

    line: int
    delimiter: str
    names: list[str]
    columns: tuple[int, ...]

    def cells(self, row: list[str]) -> list[str]:
        return [_cell(row, column) for column in self.columns]

    def span(self, column: int) -> list[int]:
        """A column of degrees, and those of its minutes and seconds."""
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


def read_corners(text: str) -> Layer:
    """Positions one a line, with no header: pasted text and bare CSV."""
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if re.search(r"\w", line) and not _COMMENT.match(line)
    ]
    pieces = _SEVERAL_ON_A_LINE.split(lines[0][1]) if len(lines) == 1 and "{" not in text else []
    if len(pieces) > 2:
        lines = [(lines[0][0], piece) for piece in pieces]
    _check_row_count(len(lines))
    rows = [_coordinates_on(line) for _, line in lines]
    if not any(rows):
        raise UnrecognisedError
    notes = _skipped_lines(lines, rows)
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) > _MAX_COLUMNS:
            raise PlanningError(
                f"Line {number} has {len(row)} numbers. "
                "Add a header row that names the latitude and longitude columns."
            )
    pairs = _pairs(list(filter(None, rows)))
    features = tuple(Feature(shapely.Point(as_x_y(*pair))) for pair in pairs)
    is_stated = all(first.axis or second.axis for first, second in pairs)
    return Layer(
        features, notes=notes, assumed_first=None if is_stated else "y", lists_corners=True
    )


def read_table(text: str) -> Layer | None:
    """The table's rows as features, or None if no line is such a header."""
    # A boundary in one WKT cell outgrows the csv module's default.
    csv.field_size_limit(_MAX_CELL_CHARACTERS)
    lines = text.split("\n")
    header = _find_header(lines)
    if header is None:
        return None
    _check_row_count(sum(map(bool, lines)))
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
        if re.search(r"\w", "".join(cells)) and not (skipped and _COMMENT.match(cells[0])):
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
    paired = (header for header in reversed(candidates) if len(header.columns) == 2)
    return next((header for header in paired if header.delimiter != " "), None)


def _column_choices(names: list[str]) -> Iterator[tuple[int, ...]]:
    yield from ((column,) for column, name in enumerate(names) if column_key(name) in _WKT_COLUMNS)
    words = list(map(_words, names))

    def headed(pattern: str) -> set[int]:
        return {at for at in range(len(names)) for word in words[at] if re.fullmatch(pattern, word)}

    for patterns in _AXIS_WORDS:
        x_columns, y_columns = map(headed, patterns)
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
    for number, row in rows:
        if any(row[len(header.names) :]) and row[min(header.columns) + 1].isdigit():
            raise PlanningError(
                f"Line {number} has more cells than the header. "
                "With decimal commas, separate the columns with semicolons."
            )
    cells = [row for _, row in rows]
    eastward = _along_axis(header, header.columns[0], ("E", "W"), cells)
    northward = _along_axis(header, header.columns[1], ("N", "S"), cells)
    features = [
        Feature(shapely.Point(x.value, y.value), header.attributes(row))
        if x and y and x.axis != "y" and y.axis != "x"
        else None
        for x, y, row in zip(eastward, northward, cells, strict=True)
    ]
    notes = _skipped_lines([(number, lines[number - 1]) for number, _ in rows], features)
    return Layer(tuple(filter(None, features)), notes=notes, lists_corners=True)


def _along_axis(
    header: _Header, column: int, letters: tuple[str, str], rows: list[list[str]]
) -> Iterator[Coordinate | None]:
    """Each row's coordinate on one axis, whose hemispheres have these letters."""
    span = header.span(column)

    def holds_letters(at: int) -> bool:
        """GPS loggers put each hemisphere letter in a column of its own."""
        numbered = (row for row in rows if re.search(r"\d", _cell(row, column)))
        cells = [cell for row in numbered if (cell := _cell(row, at).upper())]
        key = column_key(_cell(header.names, at))
        is_label = key and _LABEL.fullmatch(key)
        return not is_label and 2 * sum(cell in letters for cell in cells) > len(cells)

    letter_columns = list(filter(holds_letters, (max(span) + 1, min(span) - 1)))
    for row in rows:
        parts = [_cell(row, column)]
        for at in span[1:]:
            # Only whole degrees, or whole minutes, carry on. An empty cell is not zero.
            if parts[-1].strip("-+°' ").isdigit():
                parts.append(_cell(row, at) or "?")
        beside = (_cell(row, at).upper() for at in letter_columns)
        letter = next((cell for cell in beside if cell in letters), "")
        yield parse_coordinate(" ".join([*parts, letter]).strip())


def _skipped_lines(lines: list[tuple[int, str]], found: Sequence[object]) -> tuple[str, ...]:
    """A note on each title or footer: a numbered line on which nothing was `found`.

    Such a line is refused if it lies among the positions, or looks like a mistyped one.
    """
    filled = [index for index, position in enumerate(found) if position]
    notes = []
    for index, (number, line) in enumerate(lines):
        if found[index]:
            continue
        if not filled or filled[0] < index < filled[-1] or _COORDINATE_LIKE.search(line):
            raise PlanningError(
                f"Line {number}, {excerpt(line)}, is not a position. "
                "Correct or remove it; coordinates look like 42.6039 or 42°36'14\"N."
            )
        notes.append(f"Line {number}, {excerpt(line)}, has no position and was skipped.")
    return tuple(notes)


def _check_row_count(count: int) -> None:
    if count > MAX_ROWS:
        raise PlanningError(
            f"The text has {count:,} rows, over the limit of {MAX_ROWS:,}. "
            "Keep only the rows you need, or export it as a GeoPackage."
        )


def _coordinates_on(line: str) -> list[Coordinate]:
    """The coordinates on a line. A title such as "Block 7 2024" has none."""
    is_title = re.search(r"[^\W\d]{2}", line) and not _COORDINATE_LIKE.search(line)
    row = split_coordinates(line)
    return [] if is_title and sum(coordinate.value % 1 > 0 for coordinate in row) < 2 else row


def _pairs(rows: list[list[Coordinate]]) -> list[list[Coordinate]]:
    """Each row's two coordinates, without a corner number before or an altitude after."""
    firsts = [row[0].value for row in rows]
    is_numbered = (
        all(len(row) > 2 for row in rows)
        and all(value % 1 == 0 and 0 <= value < 10_000 for value in firsts)
        and len(set(firsts)) >= len(firsts) - 1
    )
    return [row[1:3] if is_numbered else row[:2] for row in rows]


def _cell(row: list[str], column: int) -> str:
    return row[column] if 0 <= column < len(row) else ""
