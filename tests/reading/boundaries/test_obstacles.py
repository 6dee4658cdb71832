"""Obstacles, cells and names within a boundary file."""

import unicodedata

import pytest
import shapely

from planner.model.errors import PlanningError
from planner.model.names import folded
from planner.reading.boundaries import read_boundaries
from planner.reading.boundaries.nesting import net_of_obstacles
from planner.reading.opening import read_fields
from tests.findings import only
from tests.reading.boundaries.builders import (
    SQUARE,
    SQUARE_HECTARES,
    box,
    card,
    collection,
    isoxml_area,
    kml,
    placemark,
)

POND = box(2, 2, 4, 4)
LESS_POND = (pytest.approx(0.96 * SQUARE_HECTARES, rel=1e-4), 1)
CELLS = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]


@pytest.mark.parametrize(
    "text",
    [
        collection((POND, {"funcType": "ObstacleZone"}), (SQUARE, {"funcType": "PlantZone"})),
        collection((POND, {}), (SQUARE, {})),
        collection((shapely.MultiPolygon([SQUARE, POND]), {})),
        kml(placemark("Home", SQUARE), placemark("Duck pond", POND)),
        kml(placemark("Home", SQUARE), placemark("Walked", shapely.LineString(POND.exterior))),
        kml(placemark("Home", SQUARE), placemark("Obstacle 1", shapely.LineString(POND.exterior))),
        card(f"<PFD>{isoxml_area(1, SQUARE)}{isoxml_area(3, POND)}</PFD>"),
        card(f"<PFD>{isoxml_area(1, SQUARE)}{isoxml_area(6, POND, 2)}</PFD>"),
        card(f"<PFD>{isoxml_area(1, SQUARE)}{isoxml_area(8, POND)}</PFD>"),
        card(f"<PFD>{isoxml_area(1, POND, 2)}{isoxml_area(1, SQUARE)}</PFD>"),
        card(f"<PFD>{isoxml_area(1, POND)}{isoxml_area(1, SQUARE)}</PFD>"),
    ],
    ids=range(11),
)
def test_a_pond_is_kept_clear_of_however_it_is_saved(upload, text):
    (field,) = read_fields(upload(text))
    assert net_of_obstacles(field) == LESS_POND
    assert field.holes or "bstacles" in " ".join(field.notes)


def test_a_pond_in_a_file_of_its_own(zipped):
    files = {"home.geojson": collection((SQUARE, {})), "x.kml": kml(placemark("", POND))}
    (field,) = read_fields(zipped(files | {"poles.csv": "lat,lon\n1,2"}))
    assert (field.name, net_of_obstacles(field)) == ("home", LESS_POND)
    assert "not read: 'poles.csv'" in " ".join(field.notes)


def test_the_user_may_say_that_inner_shapes_are_fields(upload):
    source = upload(collection((SQUARE, {}), (POND, {}), (box(6, 6, 7, 7), {"type": "Tree"})))
    unsure = [question.finding for question in read_boundaries(source).questions]
    assert only(unsure, "inner_shapes").figures["count"] == 1
    outer, inner = read_fields(source, inner_fields=True)
    assert inner.boundary.equals(POND)
    assert [mark.geometry.bounds for mark in outer.marks] == [box(6, 6, 7, 7).bounds]
    assert "overlaps other fields" in outer.notes[0]


@pytest.mark.parametrize(
    "shapes",
    [
        [(SQUARE, "Ring"), (SQUARE.buffer(-1e-5), "Last year's")],
        [(SQUARE, "Farm"), (box(0, 0, 5, 10), "West"), (box(5, 0, 10, 10), "East")],
        [(SQUARE.difference(POND), "Ring"), (POND, "Island")],
        [(SQUARE, "Home"), (box(9.9, 0, 15, 5), "Barn"), (box(20, 0, 25, 5), "Headland")],
    ],
)
def test_copies_parts_islands_and_neighbours_stay_fields(upload, shapes):
    fields = read_fields(upload(collection(*((shape, {"name": name}) for shape, name in shapes))))
    assert [(field.name, field.marks) for field in fields] == [(name, ()) for _, name in shapes]


def test_each_shape_becomes_a_mark_or_a_note(upload):
    shapes = {
        "Home": SQUARE,
        "Pond": box(8, 8, 12, 12),
        "Pole 3": shapely.Point(10.0001, 0.0001),
        "Power line": shapely.LineString([(10, 0), (10.001, 0.001)]),
        "No-spray zone": box(0, 5, 1, 6),
        "Headland": box(1, 1, 9, 9),
        "Gate": shapely.Point(10, 0),
        "Lane": shapely.LineString([(10, 0), (10.01, 0)]),
        "Obstacle 2": box(500, 0, 501, 1),
    }
    (field,) = read_fields(upload(kml(*(placemark(*each) for each in shapes.items()))))
    assert [len(field.marked(kind)) for kind in ("obstacle", "no_spray")] == [3, 1]
    for word in ("'Headland'", "'Gate'", "'Lane'", "far from any field"):
        assert word in " ".join(field.notes)


@pytest.mark.parametrize(
    "features",
    [
        [(cell, {"Tgt_Rate": k % 3}) for k, cell in enumerate(CELLS)],
        [(cell, {"name": f"Cell {k}"}) for k, cell in enumerate(CELLS)],
        [(box(0, 0, 5, 10), {"Rate": 1}), (box(5, 0, 10, 10), {"Rate": 0})],
        [(box(k / 4, 0, min(k / 4 + 0.23 + k % 2 / 10, 10), 10), {"Speed": 9}) for k in range(40)],
        [(SQUARE, {}), *((cell, {}) for cell in CELLS[:40])],
        [(SQUARE, {}), (POND, {"name": "Sandy", "rate": 5})],
        [(SQUARE, {}), (box(-5, -5, 5, 15), {"rate": 5}), (box(5, -5, 15, 15), {"rate": 9})],
    ],
    ids=["cells", "unrated", "zones", "strips", "bounded", "patch", "overhanging"],
)
def test_cells_and_strips_are_one_field(upload, features):
    (field,) = read_fields(upload(collection(*features)))
    assert net_of_obstacles(field) == (pytest.approx(SQUARE_HECTARES, rel=0.002), 0)
    assert "zones" in field.notes[0] or "cells" in field.notes[0]


def test_a_cards_own_boundary_beats_its_strips(zipped):
    files = {
        "TASKDATA/TASKDATA.XML": card(f'<PFD C="Home">{isoxml_area(1, SQUARE)}</PFD>'),
        "TASKDATA/done.geojson": collection(*((cell, {}) for cell in CELLS[:60])),
    }
    (field,) = read_fields(zipped(files))
    assert (field.name, field.marks, field.boundary.equals(SQUARE)) == ("Home", (), True)


def test_small_plots_with_names_are_fields(upload):
    named = collection(*((cell, {"Lote": f"L{k}", "rate": 5}) for k, cell in enumerate(CELLS)))
    assert len(read_fields(upload(named))) == 100
    bare = collection(*((cell, {}) for cell in CELLS))
    assert len(read_fields(upload(bare), inner_fields=True)) == 100


def two_fields(upload, **columns):
    rows = [{name: cells[k] for name, cells in columns.items()} for k in (0, 1)]
    return upload(collection((SQUARE, rows[0]), (box(20, 0, 30, 10), rows[1])), "farm.geojson")


@pytest.mark.parametrize(
    "column", ["TALHÃO", unicodedata.normalize("NFD", "Talhão"), "Lage_Bez", "FeldstueckName"]
)
def test_names_in_local_columns(upload, column):
    source = two_fields(upload, id=[1, 2], FarmName="ab", SCHLAG_ID=[7, 7], **{column: "XY"})
    assert [field.name for field in read_fields(source)] == ["X", "Y"]


def test_an_unsure_name_column_is_offered_and_can_be_chosen(upload):
    source = two_fields(upload, Ort="XY", Code=[4, 5], ha=[1.5, 2.5])
    (question,) = read_boundaries(source).questions
    assert (question.asks, list(question.choices)) == ("name_column", ["Ort", "Code"])
    assert [field.name for field in read_fields(source, name_column="code")] == ["4", "5"]
    with pytest.raises(PlanningError, match=r"no column 'x'\. Choose one of 'Ort'"):
        read_fields(source, name_column="x")


def test_trimble_fields_are_named_by_their_folders(tmp_path):
    folder = tmp_path / "AgGPS/Data/Client/Farm/Top 40"
    folder.mkdir(parents=True)
    (folder / "Boundary.geojson").write_text(collection((SQUARE, {})))
    (folder / "Swaths.geojson").write_text(
        collection((box(1, 1, 9, 9).exterior, {})).replace("LinearRing", "LineString")
    )
    for source in (tmp_path, folder, folder / "Boundary.geojson"):
        assert [(field.name, field.marks) for field in read_fields(source)] == [("Top 40", ())]


def test_names_match_whatever_their_case_or_form():
    assert folded("GROSSES  STÜCK ") == folded(unicodedata.normalize("NFD", "Großes Stück"))
    assert folded("Süd") != folded("Sud")
