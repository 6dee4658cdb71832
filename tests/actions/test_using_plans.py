"""Using a pinned plan, or one from Compare."""

from dataclasses import replace

import pytest
import shapely

from planner import Settings
from planner.actions import editing
from planner.actions.using_plans import PLANS, TODAYS, place_of, question_before, use_plan
from planner.compare import sweeps
from planner.flight.presets import read_drones
from planner.model.findings import Voice
from planner.model.job import FieldJob, Job
from planner.model.terrain import Terrain
from planner.model.units import IMPERIAL
from tests.farms import LANES, OUTLINES, all_flights, flight, planned_farm
from tests.findings import kinds, only, refused
from tests.support import field_of, in_degrees, mark, planned

SHED, LARGER_SHED = (mark("obstacle", shapely.box(20, 12, east, 20)) for east in (26, 34))
POLE = mark("obstacle", shapely.Point(58, 18))


@pytest.fixture(scope="module")
def pin():
    plan = planned(OUTLINES["West"], SHED, **LANES)
    return FieldJob(plan.field, plan.settings, plan)


def since(pin, *marks, **settings):
    """The job as it is after the pin, with these marks in place of its own."""
    return Job((pin.changed(replace(pin.field, marks=marks), pin.settings.changed(settings)),))


def changes(job, other, **options):
    question = question_before(job, 0, other, job.field_jobs[0].settings, **options)
    return question.finding.figures["changes"] if question else []


def used(job, other, *answer):
    return use_plan(job, 0, other, job.field_jobs[0].settings, *answer).job


def test_a_pin_that_changes_nothing_asks_nothing(pin):
    assert changes(Job((pin,)), pin) == []


@pytest.mark.parametrize("today", [(LARGER_SHED,), (POLE,), ()])
def test_an_obstacle_that_was_reshaped_moved_or_removed_is_asked_about(pin, today):
    job = since(pin, *today)
    figures = only(changes(job, pin), "hazards_differ").figures
    assert (figures["new"], figures["gone"]) == (len(today), 1)
    assert list(question_before(job, 0, pin, pin.settings).choices) == [TODAYS, PLANS]
    (kept,), (back,) = used(job, pin).field_jobs, used(job, pin, PLANS).field_jobs
    assert (kept.field.marks, kept.plan) == (today, None)
    assert (back.field.marks, back.plan.sorties) == ((SHED,), pin.plan.sorties)


def test_wind_and_parking_are_said_to_go_back_in_the_users_units(pin):
    job = since(pin, SHED, mark("parked", shapely.Point(0, 0)), wind_speed_m_s=4.4704)
    assert Voice(IMPERIAL).lines(changes(job, pin)) == [
        "Parking places go back to the plan's: 1 removed, and 0 put back.",
        "Wind speed: 10 mph → 0 mph.",
    ]
    assert used(job, pin).field_jobs[0].plan.sorties == pin.plan.sorties


def test_a_fresh_plan_is_asked_about_only_for_another_drone_or_other_marks(pin):
    assert changes(since(pin, SHED, overlap_pct=5), pin, is_fresh=True) == []
    t50 = replace(pin, settings=read_drones()["t50"].applied_to(pin.settings))
    found = changes(Job((pin,)), t50, is_fresh=True)
    assert only(found, "drone_changes").figures["now"] == "DJI Agras T50"
    assert "way_changes" in kinds(found)


def test_a_reshaped_field_is_still_the_pins_and_keeps_its_boundary_and_ground_model(pin):
    holed = in_degrees(OUTLINES["West"].difference(shapely.box(40, 10, 50, 20)))
    terrain = Terrain("dem.tif", cell_m=1, ties=((0, 0),) * 9, columns=1, centimetres=bytes(4))
    today = replace(pin.field, boundary=holed, terrain=terrain)
    job = Job((pin.changed(today, pin.settings),))
    assert place_of(job, pin.field, 0) == 0
    assert place_of(job, field_of(OUTLINES["Middle"]), 0) is None
    assert [found.figures["part"] for found in changes(job, pin)] == ["boundary", "ground model"]
    (after,) = used(job, pin, PLANS).field_jobs
    assert (after.field, after.plan) == (today, None)


def test_the_farm_keeps_a_hazard_that_was_drawn_since():
    west = planned_farm().field_jobs[0]
    job = editing.change_fields(planned_farm(), {0: west.field.with_marks([POLE])}).job
    assert [one.field.marks for one in used(job, west).field_jobs] == [(POLE,), (), (POLE,)]


def test_what_was_sprayed_is_always_todays():
    west = planned_farm().field_jobs[0]
    flown = replace(west, flown=(flight(west.plan, 1),))
    other = FieldJob(west.field, west.settings.changed({"heading_deg": 5}))
    (rest,) = used(Job((flown,)), other).field_jobs
    assert (rest.plan, len(rest.field.marked("sprayed"))) == (None, 1)
    unflown = used(Job((west,)), FieldJob(rest.field, rest.settings))
    assert unflown.field_jobs[0].field.marked("sprayed") == ()
    with refused("field_done"):
        changes(Job((replace(west, flown=all_flights(west.plan)),)), other)


@pytest.mark.parametrize("pattern", ["lanes", "tiered", "blocks"])
def test_a_drone_that_lays_its_own_lanes_is_tried_only_in_blocks(pattern):
    ways = sweeps.ways_to_fly(read_drones()["t50"].applied_to(Settings(pattern=pattern)))
    assert {(way.pattern, way.flown_by) for way in ways} == {("blocks", "own lanes")}
