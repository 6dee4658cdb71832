"""What people type: corners, tables and WKT, as text or in a workbook's sheets."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from contextlib import suppress
from dataclasses import replace

import shapely

from planner.model.errors import PlanningError, UnrecognisedError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.layer import WGS84, Layer, listed, refusing
from planner.reading.boundaries.markup import ENTITIES
from planner.reading.boundaries.positions import in_english
from planner.reading.boundaries.sources import WORKBOOK_PARTS, ZIP_ERRORS, extract
from planner.reading.boundaries.tables import has_header, read_corners, read_table
from planner.reading.boundaries.wkt import WKT_START, read_wkt

OLD_WORKBOOK_MAGIC = b"\xd0\xcf\x11\xe0"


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
