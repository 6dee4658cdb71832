import pytest
import shapely

from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.field import Field, Mark
from planner.model.settings import Settings
from planner.reading.boundaries import Upload
from planner.reading.marks import load_marks, read_marks
from planner.reading.opening import read_fields
from planner.storage.plan_file import FieldJob, encode
from tests.reading.boundaries.builders import SQUARE, box

POLES = "name;lat;lon;Radius;dose\nA;48,5;11,25;2,5;10\nB;48,6;11,25;;0\nC;48,7;11,25;4 m;\n"


def test_rows_are_separate_points_and_their_own_radius_wins(upload):
    marks = read_marks(upload(POLES), "obstacle", radius_m=7)
    assert [mark.radius_m for mark in marks] == [2.5, 7, 4]
    assert (marks[0].kind, marks[0].geometry) == ("obstacle", shapely.Point(11.25, 48.5))


def test_lines_stay_lines_and_polygons_are_repaired(upload):
    text = "LINESTRING (9 4, 9.1 4)\nPOLYGON ((9 4, 9.1 4.1, 9.1 4, 9 4.1, 9 4))"
    line, bow_tie = (mark.geometry for mark in read_marks(upload(text), "no_spray"))
    assert line == shapely.LineString([(9, 4), (9.1, 4)])
    assert bow_tie.area == pytest.approx(0.005)


def test_zero_and_empty_weights_are_skipped(upload):
    (question,) = load_marks(upload(POLES), "target").questions
    assert (question.asks, list(question.choices)) == ("weight_column", ["dose"])
    marks = read_marks(upload(POLES), "target", weight_column="dose")
    assert [mark.weight for mark in marks] == [10]


@pytest.mark.parametrize(
    ("dose", "column", "message"),
    [
        ("-1", "dose", "negative"),
        ("high", "dose", "not a number"),
        ("1,000", "dose", "ambiguous"),
        ("0", "dose", "zero or empty"),
        ("10", "rate", "no column 'rate'. Choose one of 'dose'"),
    ],
)
def test_unusable_weights(upload, dose, column, message):
    with pytest.raises(PlanningError, match=message):
        read_marks(upload(POLES.replace(";10", f";{dose}")), "target", weight_column=column)


def test_a_plan_file_gives_back_its_marks():
    marks = (
        Mark("no_spray", shapely.Point(10.0005, 0.0005), 7.0),
        Mark("target", box(0, 0, 5, 5), rate_l_ha=12.0),
        Mark("stand", shapely.Point(10, 0)),
    )
    saved = [Upload("a.geojson", encode(FieldJob(Field("A", SQUARE, marks), Settings())))]
    assert tuple(read_marks(saved, mark.kind)[0] for mark in marks) == marks
    with pytest.raises(PlanningError, match="no 'obstacle'"):
        read_marks(saved, "obstacle")


def test_a_crs_meant_for_the_field_does_not_move_marks_that_are_on_it(write_plot):
    path = write_plot("a.gpkg")
    (field,) = read_fields(path)
    (moved,) = read_marks(path, "obstacle", crs="EPSG:32633")
    (kept,) = load_marks(path, "obstacle", crs="EPSG:32633", near=field).marks
    assert kept.geometry.equals(field.boundary)
    assert moved.geometry.bounds[0] == pytest.approx(15)


def test_the_vertex_limit_counts_all_marks(upload, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VERTICES", 2)
    with pytest.raises(PlanningError, match="3 vertices"):
        read_marks(upload(POLES), "obstacle")


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("lat,lon,height_m\n42.6,-92,30\n42.6,-92.001,30", [(-92, 42.6), (-92.001, 42.6)]),
        ("lat,lon,pylon (m)\n42.6,-92,70\n42,-92,", [(-92, 42.6), (-92, 42)]),
        ("name,lat,lon\nN,42.61,-91.8\nS,42.6,-91.8", [(-91.8, 42.61), (-91.8, 42.6)]),
        ("mast,lon,lat\nD,-91.8,42.61\nE,-91.8,42.6", [(-91.8, 42.61), (-91.8, 42.6)]),
        ("lat,lon,side\n48.1,11.5,W", [(11.5, 48.1)]),
        ("lat,h,lon,h\n33.9,S,70.6,W", [(-70.6, -33.9)]),
    ],
)
def test_a_column_beside_a_coordinate_does_not_move_it(upload, text, places):
    marks = read_marks(upload(text), "obstacle")
    assert [(mark.geometry.x, mark.geometry.y) for mark in marks] == places


def test_whole_metres_may_have_a_height_beside_them(upload):
    text = "Easting (m),Northing (m),Height (m)\n500000,0,70"
    (mast,) = read_marks(upload(text), "obstacle", crs="EPSG:32615")
    assert (mast.geometry.x, mast.geometry.y, mast.height_m) == pytest.approx((-93, 0, 70))


@pytest.mark.parametrize(
    ("heading", "cell", "height_m"),
    [("height_ft", "1,200", 365.76), ("height", "2,000 ft", 609.6), ("height_m", "7,500", 7.5)],
)
def test_a_comma_in_feet_marks_thousands(upload, heading, cell, height_m):
    (mast,) = read_marks(upload(f"lat;lon;{heading}\n42.6;-91.8;{cell}"), "obstacle")
    assert mast.height_m == pytest.approx(height_m)
