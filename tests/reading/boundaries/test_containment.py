"""An upload reads nothing but itself. Every reference here is to a file in the test's folder."""

import json
import sqlite3
import stat
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from planner.model import limits
from planner.model.errors import MissingCrsError, PlanningError
from planner.reading.boundaries import Upload
from planner.reading.opening import read_fields

TRIANGLE = "SRID=4326;POLYGON ((9 4, 9.001 4, 9.001 4.001, 9 4))"


@pytest.mark.parametrize("suffix", ["vrt", "geojson", "kml", "shp", "gpkg", "gpx", "gdalg.json"])
def test_gdal_indirections_are_not_followed(write_plot, upload, suffix):
    other = write_plot("other.geojson")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline read {other}"}
    for text in (f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", json.dumps(pipeline)):
        with pytest.raises(PlanningError):
            read_fields(upload(text, f"a.{suffix}"))


def test_xml_references_are_not_followed(tmp_path, upload):
    other = tmp_path / "other.XML"
    other.write_text("<XFC/>")
    for text, message in [
        (f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{other.as_uri()}">]><kml>&a;</kml>', "entities"),
        (f"<kml><NetworkLink><Link><href>{other}</href></Link></NetworkLink></kml>", "links"),
        (f'<ISO11783_TaskData><XFR A="PFD/../{tmp_path}/other"/></ISO11783_TaskData>', "missing"),
    ]:
        with pytest.raises(PlanningError, match=message):
            read_fields(upload(text))


def test_a_coordinate_system_cannot_name_a_file(write_plot, shapefile_parts, tmp_path, upload):
    (tmp_path / "other.prj").write_bytes(shapefile_parts["a.prj"])
    document = json.loads(write_plot("b.geojson").read_text(encoding="utf-8"))
    document["crs"] = {"type": "link", "properties": {"href": str(tmp_path / "other.prj")}}
    with pytest.raises(MissingCrsError):
        read_fields(upload(json.dumps(document)))
    shapefile_parts["a.prj"] = f"+proj=utm +zone=32 +nadgrids=@{tmp_path}/grid".encode()
    with pytest.raises(MissingCrsError):
        read_fields([Upload(*part) for part in shapefile_parts.items()])


def test_a_geopackage_with_a_virtual_table_is_refused(write_plot):
    path = write_plot("a.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE VIRTUAL TABLE other USING fts5(text)")
    with pytest.raises(PlanningError, match="virtual table"):
        read_fields(path)


def test_archive_names_are_never_written(zipped, tmp_path):
    (field,) = read_fields(zipped({f"../../..{tmp_path}/out.wkt": TRIANGLE}))
    assert field.name == "out"
    assert not list(tmp_path.iterdir())


def test_symbolic_links_are_not_followed(tmp_path, zipped):
    (tmp_path / "other.wkt").write_text(TRIANGLE)
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/a.wkt").symlink_to(tmp_path / "other.wkt")
    link = zipfile.ZipInfo("a.wkt")
    link.external_attr = stat.S_IFLNK << 16
    for source in (tmp_path / "folder", zipped({link: str(tmp_path / "other.wkt")})):
        with pytest.raises(PlanningError, match="No boundary"):
            read_fields(source)


def test_gdal_paths_are_not_files(zipped, tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"a.wkt": TRIANGLE})[0].content)
    with pytest.raises(PlanningError, match="no file"):
        read_fields(f"/vsizip/{tmp_path}/a.zip/a.wkt")


def test_size_limits(upload, zipped, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    monkeypatch.setattr(limits, "MAX_UNZIPPED_BYTES", 2 * 2**20)
    with pytest.raises(PlanningError, match="limit of 1 MB"):
        read_fields(upload(" " * 2**21))
    inner = zipped({"a.wkt": TRIANGLE + " " * 2**20})[0].content
    with pytest.raises(PlanningError, match="limit of 2 MB"):
        read_fields(zipped({"a.zip": inner, "b.zip": inner}))


@pytest.mark.parametrize(
    "content",
    [
        b"PK\x03\x04 cut short",
        b"SQLite format 3\0 cut short",
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
        b'{"a":' * 10_000,
        b"<kml><Placemark>" + b"<MultiGeometry>" * 50,
        b"GEOMETRYCOLLECTION (" * 10_000,
        b'{"type": "Polygon", "coordinates": [[[NaN, 1], [2, 2], [3, 1]]]}',
        b'{"fileType": "Plan", "mission": 3}',
    ],
    ids=lambda content: repr(content[:12]),
)
def test_damaged_files_get_one_line(content):
    with pytest.raises(PlanningError, match=r"\A[^\n]*'a\.dat'[^\n]*\Z"):
        read_fields([Upload("a.dat", content)])


def test_importing_the_readers_loads_no_heavy_library():
    code = "import sys, planner.reading.boundaries; print({'pandas', 'pyogrio'} & set(sys.modules))"
    root = Path(limits.__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"set()"
