"""Esri shapefiles, from whichever of their parts are at hand."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import replace

from planner.model.errors import PlanningError
from planner.model.names import one_line
from planner.reading.boundaries import gdal
from planner.reading.boundaries.layer import Layer
from planner.reading.boundaries.uploads import Upload, parts_of
from planner.runtime.decoding import code_page_note, decode, guess_code_page, is_encoded_as

_MAGIC = b"\x00\x00\x27\x0a"
_HEADER_BYTES = 100
_LENGTH = slice(24, 28)  # of the file, in 16-bit words
_TABLE_HEADER_LENGTH = slice(8, 10)
_TABLE_LANGUAGE = slice(29, 30)


def read_shapefile(main: Upload, files: Sequence[Upload]) -> Layer:
    """The .shp, with the parts among `files` that share its name."""
    parts = parts_of(main, files)
    shapes = main.content
    if not shapes.startswith(_MAGIC) or len(shapes) < 2 * int.from_bytes(shapes[_LENGTH]):
        raise PlanningError(gdal.DAMAGED)

    staged = {"data.shp": shapes, "data.shx": parts.get(".shx") or _index(shapes)}
    notes: tuple[str, ...] = ()
    if table := parts.get(".dbf"):
        staged["data.dbf"] = table
        code_page, notes = (parts[".cpg"], ()) if parts.get(".cpg") else _code_page(table)
        if code_page:
            staged["data.cpg"] = code_page
    else:
        notes = ("The shapefile's .dbf part is missing, so its names were not read.",)

    with gdal.staged(staged) as folder:
        (layer,) = gdal.read_layers(folder / "data.shp", ["data"])
    crs = decode(parts.get(".prj", b""))[0].strip()
    return replace(layer, name="", crs=crs or None, notes=notes + layer.notes)


def missing_parts(files: Sequence[Upload]) -> str:
    """The names of the .dbf and .prj that loose .shp files lack; empty if there are none."""
    names = [
        one_line(main.path.with_suffix(suffix).name)
        for main in files
        if main.suffix == ".shp"
        for suffix in (".dbf", ".prj")
        if suffix not in parts_of(main, files)
    ]
    return " and ".join(names)


def _index(shapes: bytes) -> bytes:
    """The .shx that belongs to a .shp: each record's offset and length."""
    entries = bytearray()
    offset_bytes = _HEADER_BYTES
    while length_words := int.from_bytes(shapes[offset_bytes + 4 : offset_bytes + 8]):
        entries += struct.pack(">II", offset_bytes // 2, length_words)
        offset_bytes += 8 + 2 * length_words
    header = bytearray(shapes[:_HEADER_BYTES])
    header[_LENGTH] = struct.pack(">I", (_HEADER_BYTES + len(entries)) // 2)
    return bytes(header + entries)


def _code_page(table: bytes) -> tuple[bytes, tuple[str, ...]]:
    """The contents for a missing .cpg, and any note. It is empty if the .dbf names its own."""
    records = table[int.from_bytes(table[_TABLE_HEADER_LENGTH], "little") :]
    if is_encoded_as(records, "utf-8"):
        return b"UTF-8", ()
    if any(table[_TABLE_LANGUAGE]):
        return b"", ()
    encoding = guess_code_page(records)
    return encoding.upper().encode(), (code_page_note(encoding),)
