from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

from planner.flight.timing import timeline
from planner.measuring.notes import job_notes
from planner.measuring.totals import saved_by_a_battery_s, spent_s, totals
from planner.missions import Request
from planner.missions.bundle import export
from planner.model.units import METRIC
from planner.routing.schedule import schedule
from planner.sheets import plan_text
from tests.findings import only
from tests.flight.test_loads import BRISK
from tests.measuring.test_figures import lap
from tests.support import planned


@pytest.fixture(scope="module")
def job():
    base = planned(shapely.box(-50, -50, 50, 50), pattern="lanes")
    return lambda *laps, **chosen: replace(base, sorties=laps, settings=BRISK.changed(chosen))


def starts_s(result):
    return [flight.start_s for flight in schedule(result).flights]


def closest_m(result, slip_s=0):
    """Of any two drones that are off the ground together."""
    closest = np.inf
    for one, other in combinations(schedule(result).flights, 2):
        clock_s = np.arange(other.start_s + slip_s, min(one.end_s, other.end_s + slip_s), 0.2)
        here, there = (
            np.interp(
                clock_s,
                start_s + timeline(result.sorties[index], result.settings.drone).departures_s,
                result.sorties[index].track @ [1, 1j],
            )
            for index, start_s in (
                (one.sortie, one.start_s),
                (other.sortie, other.start_s + slip_s),
            )
        )
        if one.drone != other.drone:
            closest = abs(here - there).min(initial=closest)
    return closest


def test_one_drone_waits_for_the_crew_and_the_truck(job):
    result = job(lap(0), lap(0), lap(1), budget_m=800, tank_l=2, turnaround_s=60, truck_move_min=5)
    total = totals(result)
    assert starts_s(result) == pytest.approx([60, 248, 736])
    assert schedule(result).truck_moves == (pytest.approx((376, 676)),)
    assert (total.job_s, total.litres, total.batteries, total.refills) == pytest.approx(
        (864, 3.6, 2, 3)
    )
    assert total.cost == pytest.approx(3.6 * 1.5 + 864 / 3600 * 60 + 2 * 3)
    assert list(spent_s(result).values()) == pytest.approx([81, 303, 180, 300, 0, 0], abs=1e-6)
    parts = only(job_notes(result), "minutes").figures["parts"]
    assert {part.figures["doing"]: part.figures["seconds"] for part in parts} == pytest.approx(
        {"spraying": 81, "turning and ferrying": 303, "refilling": 180, "moving the truck": 300}
    )


def test_two_drones_overlap_but_share_one_crew(job):
    flights = schedule(job(lap(), lap(), lap(), drones=2, turnaround_s=60, separation_m=0)).flights
    assert [(each.drone, round(each.start_s)) for each in flights] == [(0, 60), (1, 120), (0, 248)]


@pytest.mark.parametrize(
    ("batteries", "starts", "saved_s"),
    [(1, [60, 548, 1036], 488), (2, [60, 248, 548], 112), (3, [60, 248, 436], 0)],
)
def test_the_schedule_waits_for_a_charge(job, batteries, starts, saved_s):
    chosen = {"budget_m": 400, "turnaround_s": 60, "batteries": batteries, "charge_time_min": 5}
    result = job(lap(), lap(), lap(), **chosen)
    assert starts_s(result) == pytest.approx(starts)
    assert saved_by_a_battery_s(result) == pytest.approx(saved_s)
    assert (bool(only(job_notes(result), "minutes").remedy)) == bool(saved_s)


def test_a_drone_is_held_back_only_from_one_that_is_near(job):
    close, apart = (job(lap(), lap(east_m=m), drones=2, turnaround_s=5) for m in (10, 300))
    assert starts_s(apart) == [5, 10]
    assert 30 < starts_s(close)[1] < 60
    assert min(closest_m(close, slip_s) for slip_s in (-15, 0, 15)) >= 20


@pytest.mark.parametrize("pattern", ["lanes", "tiered"])
def test_three_drones_keep_apart_and_halve_the_time(pattern):
    chosen = {"spray_radius_m": 5.5, "spacing_m": 10.45, "speed_m_s": 7, "tank_l": 20}
    one, three = (
        planned(shapely.box(0, 0, 330, 260), pattern=pattern, drones=drones, **chosen)
        for drones in (1, 3)
    )
    assert min(closest_m(three, slip_s) for slip_s in (-15, 0, 15)) >= 20
    assert totals(three).job_s < 0.6 * totals(one).job_s


def test_the_finishing_time_leads_the_figures(job):
    assert next(iter(plan_text.headline(job(lap()), METRIC).items())) == ("Finished in", "3 min")


def test_no_drone_lifts_off_while_another_is_still_coming_down_on_the_site(job):
    """From 60 m, ArduCopter sinks for 50 / 1.5 + 10 / 0.5 = 53 s."""
    chosen = {"drones": 2, "autopilot": "ardupilot", "transit_height_m": 60}
    for turnaround_s in range(150, 260, 10):
        first, second = schedule(job(lap(), lap(), turnaround_s=turnaround_s, **chosen)).flights
        assert not first.end_s - 53 < second.start_s < first.end_s + 15


def test_the_lift_offs_hold_if_a_slow_pump_lets_the_drones_fly_flat_out(job):
    chosen = {"drones": 2, "max_flow_l_min": 0.6, "separation_m": 20}
    for turnaround_s in range(10, 130, 10):
        result = job(lap(), lap(), turnaround_s=turnaround_s, **chosen)
        first, second = starts_s(result)
        flat_out = job(lap(), lap()).settings.drone
        passing_s, track = timeline(lap(), flat_out).departures_s, lap().track @ [1, 1j]
        clock_s = np.arange(second, first + passing_s[-1] + 10, 0.2)
        here, there = (np.interp(clock_s, at + passing_s, track) for at in (first, second))
        assert abs(here - there).min(initial=np.inf) >= 20


@pytest.mark.parametrize(("width_m", "tank_l"), [(80, 1.5), (60, 3)])
def test_px4_drones_keep_apart_though_they_speed_up_harder_than_asked(width_m, tank_l):
    chosen = {"autopilot": "px4", "drones": 2, "speed_m_s": 6, "sites": 1, "tank_l": tank_l}
    result = planned(shapely.box(0, 0, width_m, 40), acceleration_m_s2=0.5, **chosen)
    real = replace(result.settings.drone, acceleration_m_s2=2)
    trails = []
    for start_s, sortie in zip(starts_s(result), result.sorties, strict=True):
        passing_s, _, landed_s = timeline(sortie, real)
        places = np.pad(sortie.track @ [1, 1j], 1, "edge")
        trails.append((start_s + np.array([0, *passing_s, landed_s]), places))
    assert len(trails) > 1
    for one, other in combinations(trails, 2):
        clock_s = np.arange(other[0][0], min(one[0][-1], other[0][-1]), 0.2)
        apart_m = abs(np.interp(clock_s, *one) - np.interp(clock_s, *other))
        assert apart_m.min(initial=np.inf) >= 20
    assert export(result, Request(("qgc",))).files
