from dataclasses import replace

import numpy as np
import pytest
import shapely

from planner import PlanningError, Settings, read_plan, write_plan
from planner.compare import questions
from planner.flight.estimate import LaneEstimate
from planner.flight.model import FlightModel
from planner.flight.presets import read_drones
from planner.ground.airspace import Airspace
from planner.measuring.cautions import plan_dangers
from planner.measuring.notes import job_notes
from planner.measuring.totals import totals
from planner.model.block import Block
from planner.model.gaps import Reason
from planner.model.plan_names import block_name
from planner.patterns.blocks.controller import runs_of
from planner.patterns.blocks.finishing import largest_sound_part
from planner.patterns.blocks.pieces import LaneOrder, job_seconds
from planner.pipeline import plan_plainly
from planner.routing.cutting import until_spent
from planner.sheets.block_text import corner_text, heading_text
from tests.farms import planned_farm
from tests.findings import kinds, refused
from tests.support import field_of, mark, planned

DRONE = {"pattern": "blocks", "spray_radius_m": 5, "speed_m_s": 7, "tank_l": 10, "budget_m": 2000}
BOX = shapely.box(0, 0, 150, 100)


def line(*points):
    return shapely.LineString(points)


def test_a_controller_lays_its_lanes_from_the_starting_corner():
    outline = shapely.box(0, 0, 100, 24).difference(shapely.box(40, 12, 60, 18))
    from_north_east = runs_of(Block(outline, 0, 270, 10, (100, 24)))
    # The third lane would lie 1 m outside, and is moved to a quarter of a spacing inside.
    assert from_north_east.round(6).tolist() == [
        [[100, 19], [0, 19]], [[0, 9], [100, 9]], [[100, 2.5], [0, 2.5]],
    ]  # fmt: skip
    from_south_west = runs_of(Block(outline, 0, 90, 10, (0, 0)))
    assert from_south_west[1:3].round(6).tolist() == [[[100, 15], [60, 15]], [[40, 15], [0, 15]]]


def test_a_sortie_resumes_where_the_tank_ran_out_and_the_quick_price_agrees():
    homes = np.array([(0.0, 0.0), (75, -40), (5000, 0)])
    model = FlightModel(Settings(**DRONE).drone, Airspace(BOX.buffer(6000)), homes)
    runs = runs_of(Block(BOX, 0, 90, 10, (0, 0)))[:9]
    sorties, unflown = until_spent(model, 0, runs)
    # 10 L at 20 L/ha is 500 m of lane: three lanes and a third.
    assert len(unflown) == 0
    assert sorties[0].runs[-1, 1] == pytest.approx((100, 35), abs=0.6)
    assert sorties[1].runs[0, 0] == pytest.approx(sorties[0].runs[-1, 1])
    order = LaneOrder(runs, np.zeros(len(runs), dtype=bool))
    (quick_s,) = job_seconds([order], homes[None], LaneEstimate(model), turnaround_s=75)
    for site in (0, 1):
        exact_s = sum(model.load(each).seconds + 75 for each in until_spent(model, site, runs)[0])
        assert quick_s[site] == pytest.approx(exact_s, rel=0.02)
    assert quick_s[2] == np.inf


def test_a_plain_field_is_one_block_along_its_long_edge_and_reopens_whole(tmp_path):
    plan = planned(shapely.box(0, 0, 200, 60), **DRONE)
    (block,) = plan.blocks
    assert block.heading_deg in (90, 270)
    assert block.spacing_m == pytest.approx(10)
    assert heading_text(block, plan.ground).endswith(("the north edge", "the south edge"))
    assert plan.metrics.coverage_pct > 99.9
    assert plan.sorties_of(0) == [0, 1, 2]  # 24 L
    assert next(job_notes(plan)).kind == "estimate"
    write_plan(plan, tmp_path / "plan.geojson")
    reopened = read_plan(tmp_path / "plan.geojson")
    assert np.allclose(runs_of(reopened.blocks[0]), runs_of(block), atol=0.001)
    assert totals(reopened).job_s == pytest.approx(totals(plan).job_s)


@pytest.mark.parametrize(
    "obstacles",
    [
        [line((60, -50), (80, 150))],
        [line((70, -50), (70, 60))],
        [shapely.Point(75, 0), shapely.Point(150, 52), shapely.Point(60, 50)],
    ],
)
def test_no_straight_way_passes_an_obstacle_that_its_block_does_not_enclose(obstacles):
    plan = planned(BOX, *(mark("obstacle", each, radius_m=3) for each in obstacles), **DRONE)
    assert plan.metrics.coverage_pct > 90
    assert plan.blocks and not plan.ground.obstacles.is_empty
    for block in plan.blocks:
        shell, runs = shapely.Polygon(block.outline.exterior), runs_of(block)
        edge = shapely.points(shapely.get_coordinates(shell.segmentize(1)))
        homeward = shapely.shortest_line(shapely.Point(plan.sites[block.site]), edge)
        assert block.outline.area >= 1000
        for obstacle in shapely.get_parts(plan.ground.obstacles):
            ways = [*homeward, line(*runs.reshape(-1, 2))]
            flown = [block.outline] if shell.contains(obstacle) else ways
            assert shapely.distance(obstacle, flown).min() >= 0.999


def test_spray_from_anywhere_in_a_block_keeps_off_a_no_spray_zone():
    plan = planned(BOX, mark("no_spray", shapely.box(60, 40, 80, 60)), setback_m=3, **DRONE)
    assert min(block.outline.distance(plan.ground.keep_off) for block in plan.blocks) >= 5
    assert "block_has_holes" in kinds(plan_dangers(plan))


def test_an_outline_loses_a_spike_that_would_cross_itself_in_a_file():
    spiked = shapely.Polygon([(0, 0), (107, 0), (107, 1e-7), (100, 1e-7), (100, 50), (0, 50)])
    assert largest_sound_part(spiked).bounds == pytest.approx((0, 0, 100, 50), abs=0.01)
    assert largest_sound_part(BOX).equals(BOX)


def test_scraps_are_left_out_and_reported():
    patches = shapely.box(10, 10, 90, 50), shapely.box(130, 80, 140, 90)
    plan = planned(BOX, *(mark("target", each) for each in patches), **DRONE)
    assert [round(block.outline.area, -1) for block in plan.blocks] == [3200]
    assert {gap.reason: round(gap.area_m2, -1) for gap in plan.gaps}[Reason.TOO_SMALL] == 100


def test_what_a_controller_cannot_do_is_refused():
    with refused("blocks_for_a_fleet", "--drones"):
        planned(BOX, drones=2, **DRONE)
    weeds = [mark("target", shapely.Point(x, 50), radius_m=3) for x in (20, 70, 120)]
    with refused("too_small_for_a_block", "--pattern lanes"):
        planned(BOX, *weeds, **DRONE)
    with pytest.raises(PlanningError, match="Only scraps are left"):
        planned(BOX, mark("sprayed", shapely.box(0, 0, 150, 98)), **DRONE)
    with refused("blocks_with_autopilot"):
        Settings(pattern="blocks", autopilot="px4")


def test_the_pattern_follows_the_drone_but_a_preset_alone_keeps_its_own():
    drones = read_drones()
    agras = drones["t50"].applied_to(Settings())
    assert (agras.pattern, agras.with_working_pattern().pattern) == ("tiered", "blocks")
    assert drones["ag272"].applied_to(agras.with_working_pattern()).pattern == "lanes"


def test_the_saving_is_against_the_field_whole_from_a_middling_place():
    field, settings = field_of(shapely.box(0, 0, 300, 50)), Settings(**DRONE)
    before, after = questions.planned_or_plain(field, settings.changed({"pattern": "lanes"})).trials
    assert before.settings == after.settings == settings
    ordinary = plan_plainly(field, settings)
    assert len(ordinary.blocks) == 1
    assert totals(ordinary).job_s > totals(planned(shapely.box(0, 0, 300, 50), **DRONE)).job_s


def test_the_saving_does_not_speak_of_a_middling_place_where_the_parking_is_given():
    free, parked = field_of(BOX), field_of(BOX, mark("parked", shapely.Point(0, 0)))
    settings = Settings(**DRONE, own_lanes=True)
    assert "middling" in questions.planned_or_plain(free, settings).note
    assert "middling" not in questions.planned_or_plain(parked, settings).note


def test_names_are_short_distinct_and_in_order():
    fields = (field_of(BOX, name=f"The long meadow, {end}") for end in ("north", "south"))
    lanes = planned_farm().field_jobs[0].plan
    names = [block_name(replace(lanes, field=field), k) for field in fields for k in (0, 1, 9)]
    assert len(set(names)) == 6
    assert max(map(len, names)) <= 16
    assert names[:3] == sorted(names[:3])
    assert corner_text(Block(BOX, 0, 90, 10, (0, 100))) == "north-west corner"
