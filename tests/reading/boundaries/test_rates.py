import csv
import tempfile

import numpy as np
import pytest
import rasterio
import shapely

from planner.ground.survey import survey
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.reading.boundaries import Upload
from planner.reading.marks import load_marks
from planner.reading.opening import read_fields
from planner.reading.rates import read_rates, zoning
from planner.reading.rates.rate_units import size_l_ha
from tests.findings import asked, kinds, only, refused
from tests.reading.boundaries.builders import (
    SQUARE,
    SQUARE_HECTARES,
    box,
    card,
    collection,
    isoxml_area,
)

FIELD = Field("Home", SQUARE)
WEST, EAST = box(0, 0, 5, 10), box(5, 0, 10, 10)
PARTFIELD = f'<PFD A="PFD1" C="Home">{isoxml_area(1, SQUARE)}</PFD>'
GRID = '<GRD A="0" B="10" C="0.0005" D="0.0005" E="2" F="2" G="GRD00001" I="{}" J="1"/>'


def totals(field, marks):
    """Hectares to spray, and litres."""
    ground = survey(field.with_marks(marks), 0)
    return ground.target.area / 1e4, sum(zone.area * rate for zone, rate in ground.rates) / 1e4


def corner_rates(source, **answers):
    """South-west, south-east, north-west and north-east."""
    marks = read_rates(source, FIELD, **answers).marks
    corners = [box(x, y, x + 1, y + 1) for y in (1, 8) for x in (1, 8)]
    return [next((m.rate_l_ha for m in marks if m.geometry.contains(at)), None) for at in corners]


def halves(upload, **columns):
    rows = [{name: cells[k] for name, cells in columns.items()} for k in (0, 1)]
    return upload(collection((WEST, rows[0]), (EAST, rows[1])), "rx.geojson")


def zone(number, *values, inside="", quantity="0001"):
    variables = (
        f'<PDV A="{quantity}" B="{raw}" C="PDT{k}" E="V"/>' for k, raw in enumerate(values)
    )
    return f'<TZN A="{number}">{"".join(variables)}{inside}</TZN>'


def task(body, cells=b"", more="", partfield=PARTFIELD):
    text = card(partfield, f'<TSK A="TSK1" E="PFD1" H="9">{body}</TSK>', more)
    return [Upload("TASKDATA.XML", text.encode()), Upload("GRD00001.bin", cells)]


def tiff(cells, unit=None, **options):
    cells = np.array(cells, ndmin=3)
    count, rows, columns = cells.shape
    place = rasterio.Affine(0.001 / columns, 0, 10, 0, -0.001 / rows, 0.001)
    with rasterio.MemoryFile() as file:
        with file.open(
            "GTiff", columns, rows, count, "EPSG:4326", place, cells.dtype, **options
        ) as out:
            out.write(cells)
            out.units = [unit or ""] * count
        return [Upload("rx.tif", file.read())]


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        ("l/ha", 1), ("L ha-1", 1), ("litres per hectare", 1), ("GPA", 9.354), ("gal/acre", 9.354),
        ("mm³/m²", 0.01), ("ml/m2", 10), ("fl oz/ac", 0.07308), ("L/mu", 15), ("m³/ha", 1000),
    ],
)  # fmt: skip
def test_units(unit, size):
    assert size_l_ha(unit) == pytest.approx(size, rel=1e-3)


@pytest.mark.parametrize(
    ("columns", "answers", "east"),
    [
        ({"Rate": [0, 20], "Unit": ["", "L/ha"], "Zone": [1, 2]}, {}, 20),
        ({"Rate (gal/ac)": ["0", "2,0"]}, {}, 18.708),
        ({"rate_l_ha": [0, 20], "rate_kg_ha": [5, 5]}, {"unit": "l/ha"}, 20),
        ({"Rate H (L/ha)": [0, 20]}, {}, 20),
        ({"Rate_M_L_ha": [0, 20]}, {}, 20),
        ({"Rate (dL/ha)": [0, 200]}, {}, 20),
        ({"Rate (Imperial gal/ac)": [0, 2]}, {}, 22.467),
        ({"a": [1, 1], "b": [0, 20]}, {"column": "B", "unit": "mL/ha"}, 0.02),
        ({"Zone": [4, 7]}, {"zone_rates": "4=0, 7=12,5"}, 12.5),
        ({"Class": ["Low", "High"]}, {"zone_rates": {"low": 0, "HIGH": 1}, "unit": "L/mu"}, 15),
    ],
)
def test_polygons(upload, columns, answers, east):
    assert corner_rates(halves(upload, **columns), **answers) == [0, east, 0, east]


@pytest.mark.parametrize(
    ("columns", "asks", "choices"),
    [
        ({"rate1": [1, 2], "rate2": [3, 4]}, "rate_column", ["rate1", "rate2"]),
        ({"Rate_Liquid": [1, 2], "Rate_Dry": [3, 4]}, "rate_column", ["Rate_Liquid", "Rate_Dry"]),
        ({"dose": [1, 2]}, "rate_unit", ["L/ha", "gal/ac"]),
        ({"Zone": [10, 2], "ha": [0.6, 0.6]}, "zone_rates", ["2", "10"]),
    ],
)
def test_what_the_file_does_not_say_is_asked(upload, columns, asks, choices):
    with asked(asks) as raised:
        read_rates(halves(upload, **columns), FIELD)
    assert list(raised.value.choices)[:2] == choices


@pytest.mark.parametrize(
    ("columns", "answers", "message"),
    [
        ({"Rate": [1, 2], "Unit": ["kg/ha"] * 2}, {"unit": "L/ha"}, "kilograms"),
        ({"RateKgHa": [1, 2]}, {}, "kilograms"),
        ({"Rate": [1, 2]}, {"unit": "lb/ac"}, "pounds"),
        ({"Rate": [1, 2]}, {"unit": "buckets"}, "not a unit"),
        ({"Rate": [1, 2], "Unit": ["L/ha", "gal/ac"]}, {}, "disagree"),
        ({"l_ha": [1, 2]}, {"unit": "gal/ac"}, "disagree"),
        ({"Rate": ["20", "2O"], "Unit": ["L/ha"] * 2}, {}, "'2O', is not a number"),
        ({"Rate": ["20", "n/a"], "Min_Rate": [5, 6]}, {"unit": "L/ha"}, "Several columns"),
        ({"l_ha": [0, 0]}, {}, "is zero"),
        ({"l_ha": [-1, 2]}, {}, "negative"),
        ({"l_ha": [36000, 2]}, {}, r"36,000 L/ha \(3,849 gal/acre\) is more than a drone"),
        ({"Zone": [1, 2]}, {"zone_rates": "1=5"}, "no rate yet: '2'"),
        ({"Zone": [1, 2]}, {"zone_rates": "5,6"}, "like 1=20"),
        ({}, {}, "no column of rates"),
    ],
)
def test_unusable_maps_name_the_cause(upload, columns, answers, message):
    with pytest.raises(PlanningError, match=message):
        read_rates(halves(upload, **columns), FIELD, **answers)


def test_rates_too_low_to_be_of_mix_are_noted_in_both_units(upload):
    findings = read_rates(halves(upload, l_ha=[1, 2]), FIELD).findings
    assert only(findings, "rates_low").figures["highest"] == "2.00 L/ha (0.214 gal/acre)"


def test_a_map_of_another_field_is_refused(upload):
    for source in (halves(upload, l_ha=[1, 2]), tiff([[5.0]], "L/ha")):
        with pytest.raises(PlanningError, match="outside Far"):
            read_rates(source, Field("Far", box(50, 0, 60, 10)))


def test_the_smaller_of_two_shapes_holds_and_bare_ground_is_noted(upload):
    source = upload(collection((box(0, 0, 3, 3), {"l_ha": 0}), (WEST, {"l_ha": 10})))
    assert corner_rates(source) == [0, None, 10, None]
    bare = only(read_rates(source, FIELD).findings, "no_rate")
    assert bare.figures["share"] == pytest.approx(0.5, abs=0.005)


def test_isoxml_grids_run_north_from_their_corner():
    zones = zone(1, 100_000) + zone(2, 200_000) + zone(3, 0)
    assert corner_rates(task(zones + GRID.format(1), bytes([1, 2, 3, 1]))) == [10, 20, 0, 10]
    cells = (np.array([1, 5, 2, 6, 0, 7, 4, 8], "<i4") * 100_000).tobytes()
    source = task(
        zone(1, 0, 0) + GRID.format(2), cells, '<PDT A="PDT0" B="a"/><PDT A="PDT1" B="b"/>'
    )
    assert corner_rates(source, task="A") == [10, 20, 0, 40]
    assert corner_rates(source, task="b") == [50, 60, 70, 80]
    with asked("rate_task", count=2):
        read_rates(source, FIELD)
    with pytest.raises(PlanningError, match="damaged"):
        read_rates(task(zone(1, 0) + GRID.format(2), cells), FIELD)
    with pytest.raises(PlanningError, match=r"GRD00001\.BIN', which is missing"):
        read_rates(source[:1], FIELD, task="a")


def test_isoxml_zones_and_the_default_around_them():
    zones = zone(1, 300_000, inside=isoxml_area(2, WEST)) + zone(9, 100_000)
    assert corner_rates(task(zones)) == [30, 10, 30, 10]


def test_isoxml_in_kilograms_or_at_odds_with_itself():
    with pytest.raises(PlanningError, match="kilograms"):
        read_rates(task(zone(9, 500, quantity="0006")), FIELD)
    at_odds = task(zone(9, 20), more='<VPN A="V" B="0" C="1" E="l/ha"/>')
    with refused("units_disagree", "--rate-unit"):
        read_rates(at_odds, FIELD)
    assert corner_rates(at_odds, unit="L/ha") == [20] * 4


def test_a_card_without_a_boundary_is_outlined_by_its_grid():
    body = zone(1, 100_000) + GRID.format(1)
    (field,) = read_fields(task(body, bytes([1, 0, 1, 0]), partfield='<PFD A="PFD1" C="Home"/>'))
    assert field.name == "Home"
    assert field.boundary.hausdorff_distance(WEST) < 1e-7


def test_geotiffs(zipped, tmp_path, monkeypatch):
    source = tiff([[1.0, -9999], [0, 2]], "gal/ac")
    assert corner_rates(zipped({"DJI/Rx/a.tif": source[0].content})) == [0, 18.708, 9.354, None]
    zones = tiff(np.array([[1, 2], [0, 2]], "uint8"))
    with asked("zone_rates", choices=["1", "2"]):
        read_rates(zones, FIELD, unit="L/ha")
    assert corner_rates(zones, zone_rates="1=5,2=9") == [0, 9, 5, 9]
    assert corner_rates(tiff([[[5.0]], [[6.0]]], "L/ha"), column="2") == [6] * 4
    with pytest.raises(PlanningError, match="colour picture"):
        read_rates(tiff(np.ones((3, 1, 1), "uint8"), photometric="RGB"), FIELD)
    (tmp_path / "a!b").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "a!b"))
    assert corner_rates(source)[0] == 0


@pytest.mark.parametrize("zero_share", [0, 0.5])
@pytest.mark.parametrize("as_polygons", [False, True])
def test_a_patchy_map_keeps_its_area_and_litres(upload, monkeypatch, zero_share, as_polygons):
    monkeypatch.setattr(zoning, "MAX_CORNERS", 1000)
    monkeypatch.setattr(zoning, "MAX_CELLS", 200**2)
    random = np.random.default_rng(1)
    cells = random.uniform(5, 40, (50, 50)) * (random.random((50, 50)) > zero_share)
    shapes = (
        (box(x / 5, y / 5, (x + 1) / 5, (y + 1) / 5), {"l_ha": rate})
        for (x, y), rate in np.ndenumerate(cells)
    )
    found = read_rates(upload(collection(*shapes)) if as_polygons else tiff(cells, "L/ha"), FIELD)
    expected = np.array([(cells > 0).mean(), cells.mean()]) * SQUARE_HECTARES
    assert totals(FIELD, found.marks) == pytest.approx(expected, rel=0.01)
    assert len(found.marks) <= zoning.MAX_RATES + 1
    assert shapely.get_num_coordinates([mark.geometry for mark in found.marks]).sum() < 2000
    assert "rates_averaged" in kinds(found.findings)


def test_targets_that_hold_rates_say_so_and_skip_their_zeros(upload):
    grid = task(zone(1, 5, quantity="0006") + GRID.format(1), bytes([0, 1, 0, 1]))
    for source in (halves(upload, Rate=[0, 5]), tiff([[0.0, 5]]), grid):
        found = load_marks(source, "target")
        assert totals(FIELD, found.marks) == pytest.approx((SQUARE_HECTARES / 2, 0), rel=1e-3)
        assert "holds_rates" in kinds(found.findings)


def test_shared_prescriptions(shared):
    folder = shared / "prescriptions/as_saved"
    with (folder / "expected.tsv").open() as table:
        rows = [row[:4] for row in csv.reader(table, delimiter="\t")][1:]
    assert rows
    rows += [["../isoxml_onesoil"] * 2 + [56.82, 1134], ["../isoxml_farmfacts"] * 2 + [1.74, 99.09]]
    for boundary, rates, *expected in rows:
        (field,) = read_fields(folder / boundary)
        found = totals(field, read_rates(folder / rates, field).marks)
        assert found == pytest.approx(tuple(map(float, expected)), rel=0.001), rates
