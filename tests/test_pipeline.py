"""The rules that every plan keeps, judged from the plan file."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from shapely import Point, box

from planner import Field, Mark, PlanningError, Settings, plan, read_fields, read_marks, write_plan
from planner.flight.load import Capacity, load_of
from planner.model.gaps import Reason
from planner.model.settings import OPTIONS, ROUTE_SETTINGS
from tests.findings import kinds
from tests.support import Judged, field_of, mark, planned

both_patterns = pytest.mark.parametrize("pattern", ["tiered", "lanes"])
ANGLES = np.linspace(0, 2 * np.pi, 10_000, endpoint=False)
RIPPLED = (45 + 2 * np.sin(40 * ANGLES))[:, None] * np.column_stack(
    [np.cos(ANGLES), np.sin(ANGLES)]
)
PONDS = shapely.union_all([Point(25, 30).buffer(10), box(50, 15, 70, 25), Point(80, 50).buffer(7)])
STAIRCASE = shapely.union_all([box(10 * k, 10 * k, 10 * k + 60, 10 * k + 10) for k in range(7)])
# Each shape, and the least coverage that is acceptable on it.
SHAPES = {
    "several holes": (box(0, 0, 100, 70).difference(PONDS), 89),
    "two arms round a bay": (box(0, 0, 100, 90).difference(box(30, 25, 70, 90)), 90),
    "a neck narrower than the swath": (
        shapely.union_all([box(0, 0, 40, 40), box(40, 19, 70, 21), box(70, 0, 110, 40)]),
        88,
    ),
    "no multiple of the swath": (box(0, 0, 120, 21), 89),
    "narrower than one swath": (box(0, 0, 150, 4), 85),
    "a centroid outside": (Point(0, 0).buffer(55).difference(Point(18, 0).buffer(45)), 86),
    "a staircase, as a register traces it from 10 m cells": (STAIRCASE, 90),
    "a sliver that tapers to nothing": (shapely.Polygon([(0, 0), (190, 9), (0, 22)]), 85),
    "10,000 vertices": (shapely.Polygon(RIPPLED), 88),
}


@both_patterns
@pytest.mark.parametrize("name", SHAPES)
def test_awkward_shapes_are_flown_without_leaving_the_field(name, pattern):
    outline, least_pct = SHAPES[name]
    judged = Judged(planned(outline, pattern=pattern, budget_m=700))
    assert judged.faults() == []
    assert judged.off_field_m == 0
    assert judged.coverage_pct > least_pct


@both_patterns
def test_separate_parts_are_all_sprayed_and_the_crossing_is_flagged(pattern):
    parts = box(0, 0, 42, 42).union(box(70, 0, 112, 42))
    result = planned(parts, pattern=pattern, sites=1)
    assert Judged(result).faults() == []
    assert result.metrics.coverage_pct > 90
    assert "leaves_the_field" in kinds(result.cautions)


@both_patterns
@pytest.mark.parametrize(
    "origin",
    [(32, 0), (-96, 40), (180, -17), (15.6, 78.2)],
    ids=["equator", "UTM edge", "date line", "far north"],
)
def test_a_field_plans_the_same_anywhere_on_earth(origin, pattern):
    result = planned(box(-45, -30, 45, 30), origin=origin, pattern=pattern)
    judged = Judged(result, origin)
    assert judged.faults() == []
    assert result.metrics.target_m2 == pytest.approx(5400, rel=1e-4)
    assert judged.coverage_pct > 92


@both_patterns
def test_spray_keeps_off_zones_and_setbacks_and_routes_clear_obstacles(pattern):
    outline, hive = box(0, 0, 110, 80), Point(80, 40).buffer(8)
    pole, wire = Point(30, 55), shapely.LineString([(20, -10), (45, 30)])
    marks = (
        mark("no_spray", hive),
        mark("obstacle", pole, radius_m=4),
        mark("obstacle", wire, radius_m=2),
    )
    result = planned(outline, *marks, pattern=pattern, setback_m=5, clearance_m=3)
    judged = Judged(result)
    assert judged.faults() == []
    assert judged.sprayed.distance(outline.exterior) >= 4.99
    assert judged.sprayed.intersection(hive).area < 1e-3
    assert min(route.distance(pole) for route in judged.routes) >= 7
    assert min(route.distance(wire) for route in judged.routes) >= 5
    assert sum(gap.area_m2 for gap in result.gaps) == pytest.approx(
        judged.target.difference(judged.sprayed).area, rel=0.01
    )


@both_patterns
def test_shortcuts_cross_a_bay_only_when_allowed(pattern):
    arms = SHAPES["two arms round a bay"][0]
    weeds = [mark("target", Point(x, 80).buffer(6)) for x in (15, 85)]
    round_it, across = (
        Judged(planned(arms, *weeds, pattern=pattern, shortcuts=allowed, sites=1))
        for allowed in (False, True)
    )
    assert round_it.off_field_m == 0 < across.off_field_m
    assert across.claimed["distance_m"] < round_it.claimed["distance_m"] - 100


@both_patterns
def test_a_middle_out_of_range_is_reported_with_its_area(pattern):
    result = planned(
        box(0, 0, 150, 150), pattern=pattern, budget_m=100, spray_radius_m=8, spacing_m=15
    )
    (gap,) = [gap for gap in result.gaps if gap.reason == Reason.OUT_OF_RANGE]
    assert gap.shape.contains(Point(0, 0))
    assert 0.7 * 50**2 < gap.area_m2 < 2.2 * 50**2  # the middle 50 m is over 50 m from the edge
    assert Judged(result).faults() == []


@pytest.mark.parametrize(
    ("outline", "chosen", "message"),
    [
        (box(0, 0, 3000, 3000), {}, "widen the waypoint spacing"),
        (box(0, 0, 25_000, 10), {}, "split it"),
        (box(0, 0, 9000, 9000), {"pattern": "lanes"}, "the limit is 2,000"),
        (box(0, 0, 30, 30), {"setback_m": 20}, "reduce the setback"),
        (box(0, 0, 30, 30), {"tank_l": 0.1, "rate_l_ha": 500}, "lower the application rate"),
        (
            box(0, 0, 160, 160),
            {"formulation": "published", "subgroups": 1, "budget_m": 9000},
            "more subgroups",
        ),
    ],
)
def test_what_cannot_be_planned_is_refused_with_a_remedy(outline, chosen, message):
    with pytest.raises(PlanningError, match=message):
        planned(outline, **chosen)


@st.composite
def outlines(draw):
    reaches = draw(st.lists(st.floats(20, 55), min_size=4, max_size=12))
    angles = np.arange(len(reaches)) * 2 * np.pi / len(reaches) + draw(st.floats(0, 1))
    outline = shapely.Polygon(
        np.array(reaches)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    )
    place = st.floats(-12, 12)
    for x, y, radius_m in draw(st.lists(st.tuples(place, place, st.floats(1, 7)), max_size=3)):
        outline = outline.difference(Point(x, y).buffer(radius_m, quad_segs=2))
    return outline


CHOICES = {
    "pattern": st.sampled_from(["tiered", "lanes"]),
    "spray_radius_m": st.floats(2, 5),
    "spacing_m": st.floats(5, 10),
    "budget_m": st.floats(300, 1200),
    "subgroups": st.integers(1, 10),
    "siting": st.sampled_from(["balanced", "p-median", "mclp"]),
    "sites": st.none() | st.integers(1, 4),
    "clearance_m": st.floats(0, 3),
    "setback_m": st.sampled_from([0, 0, 3]),
    "edge_pass": st.booleans(),
    "tank_l": st.none() | st.floats(1, 5),
    "endurance_min": st.none() | st.floats(4, 10),
    "autopilot": st.sampled_from([None, "px4"]),
    "wind_speed_m_s": st.sampled_from([0, 0, 2]),
    "time_limit_s": st.just(0.1),
}


@settings(max_examples=60)
@given(outlines(), st.fixed_dictionaries(CHOICES))
def test_the_rules_hold_on_any_field_with_any_settings(outline, chosen):
    try:
        result = planned(outline, **chosen)
    except PlanningError as error:
        assert "fits nowhere" in str(error)
        reject()
    judged = Judged(result)
    assert judged.faults() == []
    assert all(
        Capacity(result.settings.drone).share(load_of(each, result.settings.drone)) <= 1
        for each in result.sorties
    )
    missed_m2 = result.metrics.target_m2 * (1 - result.metrics.coverage_pct / 100)
    assert sum(gap.area_m2 for gap in result.gaps) == pytest.approx(missed_m2, abs=3)
    if outline.geom_type == "Polygon" and not outline.interiors:
        assert judged.off_field_m == 0
        assert Reason.OUT_OF_RANGE not in {gap.reason for gap in result.gaps}


def refereed(shared, plans, folder):
    paths = [folder / f"{k}.geojson" for k in range(len(plans))]
    for result, path in zip(plans, paths, strict=True):
        write_plan(result, path)
    verdict = subprocess.run(
        [sys.executable, shared / "referee.py", "--json", *paths], capture_output=True
    )
    return json.loads(verdict.stdout)


@both_patterns
def test_the_referee_passes_real_awkward_fields(shared, tmp_path, pattern):
    fields = read_fields(shared / "fields" / "awkward.geojson")
    chosen = [field for field in fields if field.hectares < 4][::3]
    plans = [plan(field, Settings(pattern=pattern), cores=1) for field in chosen]
    rows = refereed(shared, plans, tmp_path)
    assert rows
    assert [(row["faults"], row["off_field_m"]) for row in rows] == [([], 0)] * len(chosen)


def test_the_referee_passes_real_weed_patches(shared, tmp_path):
    (field,) = read_fields(shared / "spot" / "field.geojson")
    field = replace(field, marks=read_marks(shared / "spot" / "weeds.geojson", "target"))
    (row,) = refereed(shared, [plan(field, Settings(pattern="lanes"), cores=1)], tmp_path)
    assert row["faults"] == []
    assert row["coverage_pct"] >= 98
    assert row["distance_m"] <= 1500


def test_a_field_takes_its_marks_in_any_collection():
    pole = mark("obstacle", shapely.Point(20, 20))
    boundary = field_of(shapely.box(0, 0, 40, 40)).boundary
    for marks in ([pole], {pole}, iter([pole]), pole):
        assert Field("Home", boundary, marks, ["a note"]) == Field(
            "Home", boundary, (pole,), ("a note",)
        )
    assert plan(
        Field("Home", boundary, [pole]), Settings(pattern="lanes"), cores=1
    ).ground.obstacles.area
    for make in (
        lambda: Field("Home", boundary, [pole.geometry]),
        lambda: Field("Home", [(0, 0), (1, 1)]),
        lambda: Mark("obstacle", (1, 2)),
        lambda: Mark("obstacle", pole.geometry, "4"),
    ):
        with pytest.raises(PlanningError, match="give"):
            make()


@pytest.mark.parametrize("kind", ["obstacle", "no_spray"])
def test_a_near_mark_or_a_setback_does_not_hide_a_swapped_one(kind):
    near, swapped = mark(kind, shapely.Point(20, 20)), Mark(kind, shapely.Point(42.36, -83.45))
    plot, chosen = shapely.box(0, 0, 50, 40), {"pattern": "lanes", "setback_m": 1}
    (found,) = planned(plot, near, swapped, **chosen).cautions
    assert (found.kind, found.figures["count"]) == ("far_marks", 1)
    assert (found.figures["lat"], found.figures["lon"]) == (-83.45, 42.36)
    assert planned(plot, near, **chosen).notes == ()


def test_only_prices_and_the_pumps_wiring_leave_the_routes_alone():
    assert OPTIONS.keys() - ROUTE_SETTINGS == {
        "own_lanes",
        "obstacle_height_m",
        "currency", "mix_price", "hour_price", "battery_price",
        "pump_servo", "pump_actuator", "pump_output_pct", "rangefinder",
    }  # fmt: skip
