import csv
import json

import pytest

from planner.reading.boundaries import Upload
from planner.reading.boundaries.nesting import net_of_obstacles
from planner.reading.marks import load_marks, read_marks
from planner.reading.opening import read_fields


def expected_rows(folder):
    with (folder / "expected.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert rows
    return rows


def test_every_real_file_gives_the_expected_answer(shared):
    for row in expected_rows(shared / "files"):
        fields = read_fields(shared / "files" / row["file"])
        hectares = sum(field.hectares for field in fields)
        assert len(fields) == int(row["fields"]), row["file"]
        assert hectares == pytest.approx(float(row["hectares"]), rel=0.005), row["file"]
        assert sum(field.holes for field in fields) == int(row["holes"]), row["file"]
        assert all(field.boundary.is_valid and not field.boundary.has_z for field in fields)


def test_every_file_as_farm_software_saves_it(shared):
    for row in expected_rows(shared / "files/as_saved"):
        crs = row["flags"].removeprefix("--crs ")
        fields = read_fields(shared / "files/as_saved" / row["file"], crs)
        hectares, holes = map(sum, zip(*map(net_of_obstacles, fields), strict=True))
        assert (len(fields), holes) == (int(row["fields"]), int(row["holes"])), row["file"]
        assert hectares == pytest.approx(float(row["hectares"]), rel=0.001), row["file"]
        assert row["names"] in ("", "|".join(field.name for field in fields))


def test_real_fields_keep_their_names(shared):
    paths = list((shared / "fields").glob("*.geojson"))
    assert paths
    for path in paths:
        features = json.loads(path.read_text())["features"]
        names = [feature["properties"]["name"] for feature in features]
        assert [field.name for field in read_fields(path)] == names


def test_loose_parts_of_a_real_shapefile(shared):
    parts = [
        Upload(path.name, path.read_bytes()) for path in (shared / "files/shp_mga54").iterdir()
    ]
    assert [field.name for field in read_fields(parts)] == ["Sub-division A"]


def test_real_weed_patches_and_rate_maps(shared):
    assert len(read_marks(shared / "spot/weeds.geojson", "target")) == 8
    (question,) = load_marks(shared / "spot/dose_zones.geojson", "target").questions
    assert list(question.choices) == ["dose"]
    zones = read_marks(shared / "spot/dose_zones.geojson", "target", weight_column="dose")
    assert [zone.weight for zone in zones[:2]] == [10, 20]
    plots = read_marks(shared / "spot/ohio_trialdesign.gpkg", "target", weight_column="nrate")
    assert plots[0].weight == 190
