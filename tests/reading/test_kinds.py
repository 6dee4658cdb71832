"""Telling what a file is, beside the field that is open."""

import io
import zipfile

import numpy as np
import pytest

from planner import Field, PlanningError, read_fields
from planner.reading.boundaries import Upload
from planner.reading.kinds import sort_path, sort_uploads
from tests.reading.boundaries.builders import SQUARE, box, collection
from tests.reading.boundaries.test_rates import EAST, FIELD, WEST, task, tiff, zone

HEIGHTS, PATCH = [[300.0, 301]], box(2, 2, 4, 4)


def shapes(name, *features):
    return [Upload(name, collection(*features).encode())]


def grid(name, cells, unit=None):
    return [Upload(name, tiff(cells, unit)[0].content)]


def kinds(uploads, field=FIELD):
    return [bundle.kind for bundle in sort_uploads(uploads, [field])]


@pytest.mark.parametrize(
    ("uploads", "expected"),
    [
        (grid("a.tif", HEIGHTS, "m"), "terrain"),
        (grid("Home_DTM_1m.tif", HEIGHTS), "terrain"),
        (grid("dem.tif", HEIGHTS, "L/ha"), "rates"),
        (grid("a.tif", np.ones((3, 2, 2), "uint8")), "picture"),
        (grid("demo.tif", HEIGHTS), None),
        ([Upload("a.tlog", b"?")], "log"),
        ([Upload("00000012.BIN", b"\xa3\x95\x80\x80\x59FMT")], "log"),
        (shapes("a.json", (SQUARE, {})), "fields"),
        (shapes("Weed patch.json", (SQUARE, {})), "fields"),
        (shapes("a.json", (box(100, 0, 110, 10), {})), "fields"),
        (shapes("a.json", (box(10, 0, 20, 10), {})), None),
        (shapes("a.json", (PATCH, {})), None),
        (shapes("weeds_2026.json", (PATCH, {})), "target"),
        (shapes("a.json", (PATCH, {"type": "no spray"})), "no_spray"),
        (shapes("a.json", (PATCH.centroid, {"power": "pole"})), "obstacle"),
        (shapes("a.json", (WEST, {"Rate": 1}), (EAST, {"Rate": 2})), "rates"),
        (shapes("a.json", (SQUARE, {"Zone": 1})), None),
        (task(zone(9, 100_000)), "rates"),
    ],
)
def test_a_file_is_told_by_what_it_holds_or_else_asked_about(uploads, expected):
    assert kinds(uploads) == [expected]


def test_a_map_of_another_place_opens_its_field_and_then_offers_its_rates():
    assert kinds(task(zone(9, 100_000)), Field("Far", box(100, 0, 110, 10))) == ["fields", "rates"]


def test_marks_and_rates_are_taken_apart_from_each_other_and_from_their_field():
    poles, far = shapes("poles.json", (PATCH.centroid, {})), Field("Far", box(500, 0, 510, 10))
    rates = shapes("b.json", (WEST, {"Rate": 1}), (EAST, {"Rate": 2}))
    halves = [*shapes("west.json", (WEST, {})), *shapes("east.json", (EAST, {}))]
    assert kinds([*poles, *rates]) == ["obstacle", "rates"]
    assert kinds([*poles, *rates, *halves], far) == ["fields", "obstacle", "rates"]
    assert sort_uploads([*poles, *halves], [far])[0].files == tuple(halves)


def test_files_given_together_are_parted_and_tiles_keep_their_sidecars(tmp_path):
    tiles = [*grid("a.tif", HEIGHTS, "m"), *grid("b.tif", HEIGHTS, "m"), Upload("b.prj", b"")]
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as writing:
        for each in tiles:
            writing.writestr(each.name, each.content)
            (tmp_path / each.name).write_bytes(each.content)
    mixed = [Upload("a.tlog", b"?"), *tiles, *shapes("home.json", (SQUARE, {}))]
    assert kinds(mixed) == ["fields", "terrain", "log"]
    (zipped,) = sort_uploads([Upload("tiles.zip", archive.getvalue())], [FIELD])
    assert (zipped.kind, list(map(len, zipped.rasters))) == ("terrain", [1, 2])
    (folder,) = sort_path(f'"{tmp_path}"', [FIELD])
    assert folder.rasters == [tmp_path / "a.tif", tmp_path / "b.tif"]
    with pytest.raises(PlanningError, match="damaged"):
        kinds([Upload("cut.tif", tiles[0].content[:20])])


def test_the_shared_files(shared):
    expected = {
        "terrain/lidar_1m.tif": "terrain",
        "terrain/prairie_ft.tif": "terrain",
        "imagery/naip.mbtiles": "picture",
        "imagery/naip_pivots_32m.tif": "picture",
        "logs/px4_mission.ulg": "log",
        "prescriptions/zones_3.tif": "rates",
        "files/misleading/dem.xyz": "terrain",
        "files/misleading/mast_shp.zip": "obstacle",
        "files/misleading/rx_two_products.geojson": "rates",
        "files/misleading/plan.geojson": "fields",
    }
    fields = read_fields(shared / "files/misleading/field.geojson")
    assert {name: sort_path(str(shared / name), fields)[0].kind for name in expected} == expected


def test_a_sidecar_alone_is_not_taken_for_a_field():
    with pytest.raises(PlanningError, match=r"rx\.tif\.aux\.xml only describes another file"):
        kinds([Upload("rx.tif.aux.xml", b"<PAMDataset/>")])
