"""The height of a return to launch, worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from planner import Settings, plan
from planner.flight.returning import return_height
from planner.measuring.cautions import plan_warnings
from planner.missions import Request
from planner.missions.bundle import export
from planner.model.findings import Severity
from planner.model.job import FieldJob
from planner.model.terrain import TIE_SHARES, Terrain
from tests.missions.reading import warned
from tests.support import field_of, in_degrees, mark

PLOT, POLE = shapely.box(0, 0, 80, 30), shapely.Point(40, 15)
PARKED = mark("parked", shapely.Point(0, 0))
LANES = Settings(pattern="lanes", autopilot="ardupilot", heading_deg=90)


def made(*marks, outline=PLOT, terrain=None, **chosen):
    field = replace(field_of(outline, PARKED, *marks), terrain=terrain)
    return plan(field, LANES.changed(chosen), cores=1)


def rising_east():
    """A metre in five."""
    x = np.arange(-19.5, 100)
    ties = in_degrees(shapely.multipoints(TIE_SHARES * (120, -70) + (-20, 50)))
    ties = tuple(map(tuple, shapely.get_coordinates(ties)))
    return Terrain("slope", 1.0, ties, len(x), Terrain.packed(np.tile(x / 5, (70, 1))))


def parameters(result, name="Test_ArduCopter_4.3-4.6.param", **details):
    rows = export(result, Request(("waypoints",), **details)).files[name].decode().splitlines()
    return {row.split(",")[0]: float(row.split(",")[1]) for row in rows if row[0] != "#"}


@pytest.mark.parametrize(
    ("marks", "chosen", "expected"),
    [
        ([], {}, (15, False)),
        ([mark("obstacle", POLE, radius_m=1, height_m=22)], {}, (27, False)),
        ([mark("obstacle", POLE, radius_m=1, height_m=22)], {"obstacle_height_m": 50}, (27, False)),
        ([mark("obstacle", POLE, radius_m=1)], {}, (35, True)),
        ([mark("obstacle", POLE, radius_m=1)], {"obstacle_height_m": 12}, (17, False)),
        ([mark("obstacle", POLE.buffer(3))], {}, (40, True)),
        ([mark("obstacle", shapely.LineString([(30, 15), (50, 15)]), radius_m=1)], {}, (50, True)),
        ([mark("obstacle", shapely.Point(40, 90), height_m=200)], {}, (15, False)),
    ],
)
def test_a_return_passes_five_metres_over_what_lies_on_the_way(marks, chosen, expected):
    assert return_height(made(*marks, **chosen)) == expected


def test_a_hole_and_the_ground_beyond_the_field_may_hold_trees():
    for cut in (POLE.buffer(4), shapely.box(20, -1, 60, 20)):
        assert return_height(made(outline=PLOT.difference(cut))) == (40, True)


def test_an_obstacle_stands_on_its_own_ground():
    # The ground is 17 m up at 5 m beyond the field, and 8.2 m at the pole's far side.
    assert return_height(made(terrain=rising_east())).metres in (22, 23)
    pole = mark("obstacle", POLE, radius_m=1, height_m=20)
    assert return_height(made(pole, terrain=rising_east())).metres == 34


def test_the_files_carry_the_height_in_each_autopilots_unit_and_frame():
    result = made(mark("obstacle", POLE, radius_m=1, height_m=110), clearance_m=3)
    level, ranged = parameters(result), parameters(result, mission={"rangefinder": True})
    assert (level["RTL_ALT"], level["RTL_ALT_TYPE"], ranged["RTL_ALT_TYPE"]) == (11_500, 0, 1)
    assert level["FENCE_ALT_MAX"] > 117
    assert parameters(result, "Test_ArduCopter_4.7.param")["RTL_ALT_M"] == 115
    assert parameters(result, "Test_PX4_1.14.param", autopilot="px4")["RTL_RETURN_ALT"] == 115


def test_a_mast_that_a_neighbouring_field_has_marked_counts_too():
    mast = mark("obstacle", shapely.Point(40, 5), radius_m=1, height_m=60)
    result = made(outline=PLOT.difference(shapely.box(20, -1, 60, 20)))
    neighbour = FieldJob(field_of(shapely.box(25, -30, 55, 10), mast, name="Next door"), LANES)
    assert parameters(result, farm=(neighbour,))["RTL_ALT"] == 6500


def test_the_operators_obstacle_height_does_not_stop_an_export_among_mapped_ones():
    tree = mark("obstacle", POLE, radius_m=1, source="a map")
    assert parameters(made(tree, obstacle_height_m=60))["RTL_ALT"] == 3500


def test_a_return_above_the_legal_limit_is_a_danger_before_export_and_at_it():
    result = made(mark("obstacle", POLE, radius_m=1, height_m=116))
    gravest = plan_warnings(result)[0]
    assert gravest.severity is Severity.DANGER
    assert "121 m up" in gravest.text
    assert gravest.text in map(str, warned(result, "waypoints"))
