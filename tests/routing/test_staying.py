"""The rest of a field starts where the truck stands, unless a move pays for itself."""

import pytest
import shapely

from planner import Settings, plan
from planner.measuring.cautions import plan_warnings
from planner.measuring.notes import job_notes
from planner.model.job import FieldJob
from planner.records.entries import ticked
from tests.findings import kinds
from tests.support import Judged, field_of, in_metres, mark, planned

STRIP = shapely.box(0, 0, 400, 24)
TRUCK = shapely.Point(0, 12)
FAR_END_LEFT = (mark("sprayed", shapely.box(0, 0, 300, 24)), mark("truck", TRUCK))


@pytest.mark.parametrize("pattern", ["lanes", "tiered"])
def test_the_rest_is_flown_from_the_site_of_the_last_flight(pattern):
    first = planned(shapely.box(0, 0, 120, 90), pattern=pattern, tank_l=6)
    field_job = FieldJob(first.field, first.settings, first, flown=ticked(first, (), 1))
    rest = plan(field_job.rest, first.settings, cores=1)
    assert rest.sites[0] == pytest.approx(first.sites[0], abs=0.001)
    assert "at_the_truck" in kinds(job_notes(rest))
    assert rest.cautions == ()


@pytest.mark.parametrize(
    ("chosen", "reason"),
    [
        ({"truck_move_min": 60}, ""),
        ({"truck_move_min": 1, "truck_moves": 0}, ""),
        ({"truck_move_min": 1}, "That saves"),
        ({"truck_move_min": 60, "budget_m": 500}, "cannot be flown from where"),
    ],
)
def test_a_move_is_made_only_where_it_pays_and_is_then_the_first_warning(chosen, reason):
    rest = planned(STRIP, *FAR_END_LEFT, pattern="lanes", tank_l=1.5, **chosen)
    moved_m = Judged(rest).sites[0].distance(TRUCK)
    assert (moved_m > 250) == bool(reason) == (moved_m > 0.01)
    if reason:
        assert reason in plan_warnings(rest)[0].figures["reason"]
        assert f"site 1 is {moved_m:.0f} m E (" in rest.notes[0]


def test_a_truck_that_cannot_stay_is_told_so_and_a_parking_place_overrules_it():
    blocked = field_of(STRIP, *FAR_END_LEFT, mark("obstacle", TRUCK))
    move = plan(blocked, Settings(pattern="lanes"), cores=1).cautions[0]
    assert move.kind == "move_the_truck" and "cannot" in move.figures["reason"]
    gate = shapely.Point(200, 0)
    parked = planned(STRIP, *FAR_END_LEFT, mark("parked", gate), pattern="lanes")
    assert (Judged(parked).sites[0].distance(gate) < 0.01, parked.notes) == (True, ())


def test_the_truck_is_where_the_last_flight_was_entered_whatever_its_number():
    ends = [mark("pinned", shapely.Point(east_m, 12)) for east_m in (0, 400)]
    first = planned(STRIP, *ends, pattern="lanes", tank_l=4)
    flown = ticked(first, ticked(first, (), len(first.sorties)), 1)
    (truck,) = FieldJob(first.field, first.settings, first, flown=flown).rest.marked("truck")
    assert in_metres(truck.geometry).distance(Judged(first).sites[0]) < 0.01
