import re
from dataclasses import replace

import geopandas
import pytest
import shapely

from planner import PlanningError
from planner.farm.launches import launches_of
from planner.inspection import Rule, inspect
from planner.missions import Request
from planner.missions.bundle import export
from planner.model.job import FieldJob
from planner.model.mix import Mix, Product
from planner.model.units import IMPERIAL
from planner.sheets.block_card import block_card
from tests.support import field_of, in_metres, mark, planned

DRONE = {"pattern": "blocks", "spray_radius_m": 5, "speed_m_s": 7, "tank_l": 10}
BOX = shapely.box(0, 0, 160, 80)
WIRE = mark("obstacle", shapely.LineString([(90, -50), (90, 130)]), radius_m=2, label="power line")
POLE = mark("obstacle", shapely.Point(40, 40), radius_m=1, label="<pole>")
MIX = Mix((Product("Fungicide", 1.0, "L/ha"),))


@pytest.fixture(scope="module")
def plan():
    return planned(BOX, WIRE, POLE, **DRONE)


@pytest.fixture(scope="module")
def files(plan):
    return export(plan, Request(("dji", "sheet"), mix=MIX)).files


def rules_broken(plan, files, others=()):
    return {fault.kind for fault in inspect(plan, files, launches_of(plan), others)}


def test_each_block_has_one_record_and_a_card(plan, files, tmp_path):
    assert len(plan.blocks) == 2
    for name, content in files.items():
        (tmp_path / name.replace("/", "_")).write_bytes(content)
    for name in ("Test_B01", "Test_B02"):
        records = geopandas.read_file(tmp_path / f"DJI_Shapefile_{name}.shp")
        (record,) = records.drop(columns="geometry").to_dict("records")
        assert record == {"name": name, "height": 2.5, "line_space": 10}
        assert b'<SimpleData name="visualType">BOUNDARY<' in files[f"XAG/{name}.kml"]
    cards = [files[f"Cards/Test_B0{number}.html"].decode() for number in (1, 2)]
    assert all("power line, outside the block" in card and "geo:42.3" in card for card in cards)
    assert sum("&lt;pole&gt;, 2 m across" in card for card in cards) == 1
    for page in (*cards, files["Test_job_sheet.html"].decode()):
        assert "marked on the controller" in page
        assert not re.search("ArduPilot|ArduCopter|PX4|bucket", page)
    assert (
        b"32.81 ft" in export(plan, Request(("dji",), units=IMPERIAL)).files["Cards/Test_B01.html"]
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "rule"),
    [
        ("Cards/Test_B01.html", b"20.0 L/ha", b"25.0 L/ha", Rule.DOSE),
        ("Cards/Test_B01.html", b"<dd>2.5 m", b"<dd>1.5 m", Rule.HEIGHT),
        ("Cards/Test_B01.html", b"geo:42.3", b"geo:42.4", Rule.SITE),
        ("DJI/Shapefile/Test_B01.dbf", b"2.500", b"1.500", Rule.HEIGHT),
    ],
)
def test_a_changed_figure_is_a_fault(plan, files, name, old, new, rule):
    assert old in files[name]
    assert rules_broken(plan, files | {name: files[name].replace(old, new)}) == {rule}


def test_outlines_are_judged_by_all_that_a_controller_could_do(plan, files):
    outlines = {name: content for name, content in files.items() if name.startswith("XAG")}
    swapped = dict(zip(outlines, reversed(outlines.values()), strict=True))
    assert rules_broken(plan, swapped) == {Rule.WRONG_PLAN}
    across_the_wire = replace(plan, sites=plan.sites[::-1])
    assert rules_broken(across_the_wire, outlines) == {Rule.CLEARANCE}
    beside = field_of(BOX, mark("no_spray", shapely.box(0, 83, 160, 90)))
    assert rules_broken(plan, outlines, [beside]) == {Rule.NO_SPRAY}


@pytest.mark.parametrize(
    "asked", [Request(("qgc",)), Request(("csv",)), Request(("dji",), sortie=1)]
)
def test_the_estimated_routes_are_never_handed_to_a_drone(plan, asked):
    with pytest.raises(PlanningError, match=r"no missions|whole block"):
        export(plan, asked)


def test_a_rate_map_goes_with_its_block_and_is_read_back():
    def zoned(east_l_ha):
        west = mark("target", shapely.box(0, 0, 80, 80), rate_l_ha=10)
        east = mark("target", shapely.box(80, 0, 160, 80), rate_l_ha=east_l_ha)
        return planned(BOX, west, east, wind_speed_m_s=2, **DRONE | {"tank_l": 40})

    name = "DJI/Rx/Test_B01.tif"
    rates = {name: export(zoned(20), Request(("dji",))).files[name]}
    assert rules_broken(zoned(25), rates) == {Rule.DOSE}


def test_a_card_gives_the_one_speed_at_which_the_pump_keeps_up():
    west = mark("target", shapely.box(0, 0, 80, 80), rate_l_ha=10)
    east = mark("target", shapely.box(80, 0, 160, 80), rate_l_ha=50)
    zoned = planned(BOX, west, east, max_flow_l_min=12, **DRONE | {"tank_l": 40})
    name = "Cards/Test_B01.html"
    card = export(zoned, Request(("dji",))).files[name]
    assert b"<dd>4.0 m/s" in card  # 12 L/min = 50 L/ha x 10 m x 4 m/s x 0.006
    assert b"takes longer than estimated" in card
    assert rules_broken(zoned, {name: card.replace(b"<dd>4.0 m/s", b"<dd>7.0 m/s")}) == {Rule.SPEED}


def test_a_card_gives_both_ends_of_a_wire(files):
    position = r"(42\.\d+), (-93\.\d+)"
    (found,) = re.findall(f"{position}\nto {position}", files["Cards/Test_B01.html"].decode())
    ends = [in_metres(shapely.Point(float(found[k + 1]), float(found[k]))) for k in (0, 2)]
    assert [end.x for end in ends] == pytest.approx([90, 90], abs=2)
    assert min(end.y for end in ends) < 0 and max(end.y for end in ends) > 80


def test_a_card_gives_the_bend_of_a_wire():
    bent = mark("obstacle", shapely.LineString([(-10, 85), (80, 100), (170, 85)]), radius_m=2)
    card = block_card(planned(BOX, bent, **DRONE | {"tank_l": 40}), 0, IMPERIAL, MIX)
    (cell,) = re.findall(r"<td[^>]*>(42[^<]*\nto [^<]*)<", card)
    points = [map(float, each.split(",")[::-1]) for each in cell.split("\nto ")]
    corners = sorted(in_metres(shapely.Point(*each)).coords[0] for each in points)
    assert sum(corners, ()) == pytest.approx((-10, 85, 80, 100, 170, 85), abs=0.2)


def test_a_card_gives_the_place_of_a_barn_that_a_wire_runs_to():
    wire = mark("obstacle", shapely.LineString([(-10, 90), (70, 90)]), radius_m=2)
    barn = mark("obstacle", shapely.box(70, 85, 90, 95))
    card = block_card(planned(BOX, wire, barn, **DRONE | {"tank_l": 40}), 0, IMPERIAL, MIX)
    ((latitude, longitude),) = re.findall(r";\n(42\.\d+), (-93\.\d+)<", card)
    place = in_metres(shapely.Point(float(longitude), float(latitude)))
    assert (place.x, place.y) == pytest.approx((80, 90), abs=0.2)


def test_a_card_warns_of_its_own_parking_place_and_no_other(plan):
    mapped = replace(plan, field=replace(plan.field, mapped=plan.field.boundary))
    mapped = replace(mapped, ground=replace(plan.ground, has_ferries=True))
    assert [block.site for block in plan.blocks] == [0, 1]
    for index, block in enumerate(plan.blocks):
        card = block_card(mapped, index, IMPERIAL, MIX)
        assert re.findall(r"track serves site (\d)", card) == [str(block.site + 1)]


def test_two_fields_may_not_share_the_names_of_their_blocks(plan):
    named = replace(plan, field=replace(plan.field, name="Top field"))
    other = FieldJob(field_of(shapely.box(900, 0, 990, 80), name="top_field"), plan.settings)
    with pytest.raises(PlanningError, match="same names on the controller"):
        export(named, Request(("dji",), farm=(other,)))


def test_a_card_with_mapped_surroundings_credits_the_map_and_doubts_it(plan, files):
    mapped = replace(plan, field=replace(plan.field, mapped=plan.field.boundary))
    card = block_card(mapped, 0, IMPERIAL, MIX)
    assert "OpenStreetMap" in card and "wires are not on the map" in card
    assert b"OpenStreetMap" not in files["Cards/Test_B01.html"]
