"""A plan is made away from the job, which may have changed by the time that it is ready."""

from functools import cache

import pytest
import shapely

from planner.actions import editing, planning
from tests.farms import farm, planned_farm
from tests.support import Judged, mark

POLE = mark("obstacle", shapely.Point(58, 18), radius_m=3)  # in West, beside Middle
FAR = mark("obstacle", shapely.Point(1150, 18), radius_m=3)


@cache
def west_round_the_pole():
    return planning.plan_field(*farm().field_jobs[0].request, [POLE, FAR])


def with_pole_on_middle():
    job = farm()
    middle = job.field_jobs[2]
    return job.with_field_job(2, middle.changed(middle.field.with_marks([POLE]), middle.settings))


def test_a_field_is_planned_round_its_neighbours_marks_and_keeps_those_that_it_needed():
    made = west_round_the_pole()
    assert min(route.distance(shapely.Point(58, 18)) for route in Judged(made.plan).routes) >= 3
    west = planning.take_plans(with_pole_on_middle(), [made]).job.field_jobs[0]
    assert (west.field.marks, west.plan.sorties) == ((POLE,), made.plan.sorties)


def test_a_plan_does_not_bring_back_a_mark_that_was_removed_meanwhile():
    assert planning.take_plans(farm(), [west_round_the_pole()]).job == farm()


@pytest.mark.parametrize(
    ("change", "is_taken"), [({"mix_price": 9}, True), ({"budget_m": 900}, False)]
)
def test_a_plan_is_taken_after_a_new_price_but_not_after_a_new_budget(change, is_taken):
    old = farm().field_jobs[0]
    job = editing.change_field(farm(), 0, old.field, old.settings.changed(change), old.settings).job
    taken = planning.take_plans(job, planned_farm().field_jobs).job.field_jobs
    prices = [field_job.plan.settings.mix_price for field_job in taken if field_job.plan]
    assert prices == [9, 9, 9] * is_taken


def test_a_plan_is_not_taken_by_a_field_that_has_gained_an_obstacle():
    job = editing.mark_farm(farm(), [POLE]).job
    taken = planning.take_plans(job, planned_farm().field_jobs).job.field_jobs
    assert [field_job.name for field_job in taken if field_job.plan] == ["East"]
