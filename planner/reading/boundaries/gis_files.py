"""The binary files of map programs: shapefiles, GeoPackages, Esri geodatabases and GeoParquet."""

from __future__ import annotations

import io
import re
import sqlite3
import struct
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import shapely

from planner.model import limits
from planner.model.errors import PlanningError, UnrecognisedError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.crs import refers_to_files
from planner.reading.boundaries.layer import Feature, Layer, refusing, shapeless_notes
from planner.reading.boundaries.sources import Upload, beside, parts_of
from planner.runtime.decoding import code_page_note, decode, guess_code_page, is_encoded_as

_SHP_MAGIC = b"\x00\x00\x27\x0a"
_HEADER_BYTES = 100
_LENGTH = slice(24, 28)  # of the file, in 16-bit words
_TABLE_HEADER_LENGTH = slice(8, 10)
_TABLE_LANGUAGE = slice(29, 30)
SQLITE_MAGIC = b"SQLite format 3\0"
PARQUET_MAGIC = b"PAR1"
_MAX_CELLS = 20_000_000  # a Parquet column of repeats takes no room until it is read
GEODATABASE_CATALOGUE = "a00000001.gdbtable"
_GEODATABASE_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
# The spatial index is the only virtual table allowed: other kinds can read outside files.
_SELF_CONTAINED = re.compile(
    r"CREATE\s+(TABLE|(UNIQUE\s+)?INDEX|TRIGGER|VIEW)\b"
    r"""|CREATE\s+VIRTUAL\s+TABLE\s+("[^"]+"|'[^']+'|\[[^]]+]|\w+)\s+USING\s+rtree\s*\(""",
    re.I,
)


def read_shapefile(main: Upload, files: Sequence[Upload]) -> Layer:
    """The .shp, with the parts among `files` that share its name."""
    parts = parts_of(main, files)
    shapes = main.content
    if not shapes.startswith(_SHP_MAGIC) or len(shapes) < 2 * int.from_bytes(shapes[_LENGTH]):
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


def read_geopackage(content: bytes) -> list[Layer]:
    with gdal.staged({"data.gpkg": content}) as folder:
        path = folder / "data.gpkg"
        with refusing(gdal.DAMAGED, sqlite3.Error, UnicodeError):
            _make_safe_to_read(path)
        return gdal.read_layers(f'GPKG:"{path.as_posix()}"')


def read_geodatabase(catalogue: Upload, files: Sequence[Upload]) -> list[Layer]:
    """The geodatabase whose tables are in the same folder as `catalogue`."""
    tables = {
        f"data.gdb/{name}": file.content
        for name, file in beside(catalogue, files).items()
        if _GEODATABASE_TABLE.fullmatch(name)
    }
    with gdal.staged(tables) as folder:
        return gdal.read_layers(folder / "data.gdb")


def read_geoparquet(content: bytes) -> Layer:
    """A GeoParquet file, read by GeoPandas: the GDAL in pyogrio's wheels lacks this format."""
    import geopandas
    import pyarrow.parquet

    with (
        refusing(gdal.DAMAGED, pyarrow.ArrowException, shapely.errors.ShapelyError),
        refusing(gdal.DAMAGED, OSError, ValueError, LookupError, TypeError, RuntimeError),
        warnings.catch_warnings(action="ignore"),
    ):
        about = pyarrow.parquet.read_metadata(io.BytesIO(content))
        if b"geo" not in (about.metadata or {}):
            raise UnrecognisedError("The Parquet file has no geometry.")
        size_bytes = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        cells = about.num_rows * about.num_columns
        if size_bytes > limits.MAX_UNZIPPED_BYTES or cells > _MAX_CELLS:
            raise PlanningError("The table is too large. Export only the fields you need.")
        frame = geopandas.read_parquet(io.BytesIO(content))
    plain, shapes = (str, int, float), shapely.force_2d(frame.geometry.to_numpy())
    features = tuple(
        Feature(shape, {str(key): cell for key, cell in row.items() if isinstance(cell, plain)})
        for shape, row in zip(shapes, frame.to_dict("records"), strict=True)
        if shape is not None and not shape.is_empty
    )
    notes = shapeless_notes([""] * (len(frame) - len(features)))
    return Layer(features, frame.crs and frame.crs.to_wkt(), notes=notes)


def _make_safe_to_read(path: Path) -> None:
    """Drop the views from our copy of a GeoPackage. Refuse one that could read other files."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        schema = database.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
        if not all(sql is None or _SELF_CONTAINED.match(str(sql)) for _, _, sql in schema):
            raise PlanningError(
                "The GeoPackage has a virtual table, which could read other files. "
                "Export the boundary layer to a new file."
            )
        for kind, name, _ in schema:
            if str(kind).lower() == "view":
                database.execute('DROP VIEW "{}"'.format(str(name).replace('"', '""')))
        systems = database.execute("SELECT * FROM gpkg_spatial_ref_sys").fetchall()
        if any(refers_to_files(str(cell)) for system in systems for cell in system):
            raise PlanningError(
                "The GeoPackage's coordinate system refers to other files. Export it in WGS84."
            )
