from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest
import shapely

from planner import Settings
from planner.actions.flights import Today, plan_rest, tick
from planner.farm.day import day_of, sprayed
from planner.farm.day_findings import day_warnings, drive_notes
from planner.measuring.totals import totals
from planner.model.findings import Voice
from planner.model.job import FieldJob, Job
from planner.model.units import IMPERIAL, METRIC, duration
from planner.routing.schedule import schedule
from planner.sheets.day_text import day_figures, field_rows
from tests.farms import all_flights, farm, flight, planned_farm
from tests.support import field_of, in_metres


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_seven_fields_is_the_shortest_there_is(seed):
    places = np.random.default_rng(seed).uniform(0, 5000, (7, 2))
    fields = (field_of(shapely.Point(xy).buffer(30), name=str(k)) for k, xy in enumerate(places))
    job = Job(tuple(FieldJob(field, Settings()) for field in fields))
    apart_m = np.linalg.norm(places[:, None] - places, axis=2).tolist()

    def length_m(order):
        return sum(apart_m[a][b] for a, b in pairwise(order))

    order = [int(field_job.name) for field_job in day_of(job).field_jobs]
    assert sorted(order) == list(range(7))
    assert length_m(order) == pytest.approx(min(map(length_m, permutations(range(7)))))


def test_a_day_is_its_fields_and_the_drives_between_them():
    day = day_of(planned_farm())
    assert [field.field_job.name for field in day.planned] == ["West", "Middle", "East"]

    def site(field, sortie):
        point = shapely.Point(field.plan.sorties[sortie].track[0])
        return in_metres(field.plan.ground.projection.to_degrees(point))

    straight_m = sum(site(one, -1).distance(site(other, 0)) for one, other in pairwise(day.planned))
    drive_s = 1.3 * straight_m / 40_000 * 3600 + 2 * 5 * 60
    each = [totals(field.plan) for field in day.planned]
    assert day.seconds == pytest.approx(sum(one.job_s for one in each) + drive_s, abs=0.1)
    assert day.cost == pytest.approx(sum(one.cost for one in each) + drive_s / 60, abs=0.01)
    assert day.litres == pytest.approx(3 * 0.216 * 20, rel=0.02)
    (drives,) = drive_notes(day)
    assert "at 40 km/h" in drives.text
    assert "at 25 mph" in Voice(IMPERIAL).say(drives)
    assert not list(day_warnings(day))


def test_fields_that_are_not_ticked_or_not_planned_are_not_counted():
    west, east, _ = planned_farm().field_jobs
    west = replace(west, flown=all_flights(west.plan))
    east = replace(east, flown=(flight(east.plan, 2),))
    job = Job((west, east, farm().field_jobs[2]))
    day = day_of(job)
    assert [(row["Order"], row["Progress"]) for row in field_rows(day, METRIC)] == [
        ("1", "done"),
        ("3", f"1 of {len(east.plan.sorties)} flown"),
    ]
    assert day_figures(day, METRIC)["Fields done"] == "1 of 3"
    assert [(found.kind, found.figures) for found in day_warnings(day)] == [
        ("unplanned_fields", {"fields": 1})
    ]
    alone = day_of(replace(planned_farm(), left_out=frozenset({"West", "Middle"})))
    assert (alone.seconds, alone.moves_s) == (totals(east.plan).job_s, 0)
    nothing = day_of(replace(job, left_out=frozenset({"West", "Middle", "East"})))
    assert day_figures(nothing, METRIC)["Cost"] == "–"


def test_a_day_under_way_says_what_is_done_and_what_is_left():
    job = planned_farm()
    for place in (0, 2):
        sorties = range(1, len(job.field_jobs[place].plan.sorties) + 1)
        job = tick(job, place, sorties, Today()).job
    east = job.field_jobs[1].plan
    figures = day_figures(day_of(job), METRIC)
    # Each field is 0.216 ha, at 20 L/ha.
    assert {label: figures[label] for label in list(figures)[:6]} == {
        "Fields done": "2 of 3",
        "Sprayed": "0.43 ha",
        "Mix used": "8.6 L",
        "Left to spray": "0.22 ha",
        "Time left": duration(totals(east).job_s),
        "Mix left": "4.3 L",
    }
    assert day_of(job).cost == pytest.approx(totals(east).cost)
    assert [row["Mix left"] for row in field_rows(day_of(job), METRIC)] == ["–", "–", "4.3 L"]

    first, *_ = schedule(east).flights
    day = day_of(job := tick(job, 1, [1], Today()).job)
    assert day.litres == pytest.approx(totals(east).litres - first.load.litres)
    assert day.seconds == pytest.approx(totals(east).job_s - first.end_s)
    assert sprayed(job.field_jobs)[0] + day.planned[2].area_m2 == pytest.approx(3 * 2160, abs=20)

    # What was sprayed still counts while the rest has no plan, and nothing is said to be left.
    figures = day_figures(day_of(plan_rest(job, 1, east.settings).job), METRIC)
    assert (figures["Sprayed"], figures["Mix left"]) == (day_figures(day, METRIC)["Sprayed"], "–")
