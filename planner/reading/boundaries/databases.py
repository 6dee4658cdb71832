"""GeoPackages and Esri file geodatabases."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from planner.model.errors import PlanningError
from planner.reading.boundaries import gdal
from planner.reading.boundaries.crs import refers_to_files
from planner.reading.boundaries.layer import Layer
from planner.reading.boundaries.uploads import Upload

SQLITE_MAGIC = b"SQLite format 3\0"
GEODATABASE_CATALOGUE = "a00000001.gdbtable"
_GEODATABASE_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
# The spatial index is the only virtual table allowed: other kinds can read outside files.
_SELF_CONTAINED = re.compile(
    r"CREATE\s+(TABLE|(UNIQUE\s+)?INDEX|TRIGGER|VIEW)\b"
    r"""|CREATE\s+VIRTUAL\s+TABLE\s+("[^"]+"|'[^']+'|\[[^]]+]|\w+)\s+USING\s+rtree\s*\(""",
    re.I,
)


def read_geopackage(content: bytes) -> list[Layer]:
    with gdal.staged({"data.gpkg": content}) as folder:
        path = folder / "data.gpkg"
        try:
            _make_safe_to_read(path)
        except (sqlite3.Error, UnicodeError) as error:
            raise PlanningError(gdal.DAMAGED) from error
        return gdal.read_layers(f'GPKG:"{path.as_posix()}"')


def read_geodatabase(catalogue: Upload, files: Sequence[Upload]) -> list[Layer]:
    """The geodatabase whose tables are in the same folder as `catalogue`."""
    tables = {
        f"data.gdb/{name}": file.content
        for file in files
        if file.path.parent == catalogue.path.parent
        and _GEODATABASE_TABLE.fullmatch(name := file.path.name.lower())
    }
    with gdal.staged(tables) as folder:
        return gdal.read_layers(folder / "data.gdb")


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
