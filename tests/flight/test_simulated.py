"""The time and dose models against flights in the simulators, which docs/simulated.md describes.

A flight's lane figures are the means of its nine lanes, each 100 m long.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from planner import Settings
from planner.autopilots.px4.pace import settles
from planner.flight.dose import dose_along
from planner.flight.flow import pump_steps
from planner.flight.load import load_of
from planner.flight.timing import course_of
from planner.model.autopilot import Course
from planner.model.sortie import Sortie

FIXTURE = Path(__file__).parents[1] / "fixtures" / "simulated_flights.json"
FLIGHTS = {each["name"]: each for each in json.loads(FIXTURE.read_text(encoding="utf-8"))}
LITRES_ON_5_M = 5 * 11 * 20 / 10_000


def flown(name):
    flight = FLIGHTS[name]
    track, rates = np.array(flight["track"]), flight.get("rates_l_ha")
    pumping = np.isin(np.arange(len(track) - 1), flight["pump_legs"])
    sortie = Sortie(0, track, np.zeros(len(track), bool), pumping, rates and np.array(rates))
    return flight, sortie, Settings(**flight["settings"]).drone


@pytest.mark.parametrize("name", FLIGHTS)
def test_the_seconds_and_the_litres_are_the_simulators(name):
    flight, sortie, drone = flown(name)
    load = load_of(sortie, drone)
    assert load.seconds == pytest.approx(flight["seconds"], rel=0.05)
    assert load.litres == pytest.approx(flight["litres"], rel=0.03)


@pytest.mark.parametrize("name", [name for name in FLIGHTS if "PX4" in name])
def test_px4_is_loaded_with_all_that_it_pumped(name):
    flight, sortie, drone = flown(name)
    assert 1 <= load_of(sortie, drone).litres / flight["litres"] < 1.02


@pytest.mark.parametrize(
    ("name", "most_off"), [("hectare, ArduCopter servo", 0.1), ("hectare, PX4", 0.25)]
)
def test_todays_steps_give_the_rate_at_the_simulated_pace(name, most_off):
    flight, sortie, drone = flown(name)
    steps = pump_steps(sortie, course_of(sortie, drone), drone)
    own = steps.legs == np.unique(steps.legs)[4]
    seconds = np.array(flight["lane_seconds_to_each_metre"])
    ends_s = np.interp(steps.to_m[own], np.arange(101), seconds)
    pumped_l = np.cumsum(steps.flows_l_min[own] / 60 * np.diff(ends_s, prepend=0))
    doses = np.diff(np.interp(seconds[::5], [0, *ends_s], [0, *pumped_l])) / LITRES_ON_5_M
    assert abs(doses - 1).max() < most_off
    assert np.mean(abs(doses - 1) < 0.1) >= 0.85
    # One flow for the whole lane would lay over twice the rate at its start.
    assert seconds[5] * 7 / 5 > 2


@pytest.mark.parametrize(
    ("name", "most_off"),
    [
        ("hectare, ArduCopter sprayer", 0.08),
        ("hectare, ArduCopter servo", 0.08),
        ("hectare, PX4", 0.25),
    ],
)
def test_the_dose_along_a_lane_is_the_simulators(name, most_off):
    flight, sortie, drone = flown(name)
    stretches, litres = dose_along(sortie, drone)
    along_m = np.append(0, np.hypot(*(stretches[:, 1] - stretches[:, 0]).T).cumsum())
    laid_l = np.diff(np.interp(np.arange(400, 501, 5), along_m, np.append(0, litres.cumsum())))
    assert laid_l == pytest.approx(flight["lane_litres_each_5_m"], abs=most_off * LITRES_ON_5_M)


def test_px4_waits_only_between_a_steep_leg_and_a_long_stretch_of_lane():
    way = np.array(
        [(0, 0, 0), (3, 0, 2), (40, 0, 3), (43, 0, 1), (47, 0, 1), (50, 0, 3), (90, 0, 3)]
    )
    pumping = np.array([True, True, True, True, True, False])
    course = Course(np.arange(7), way, np.zeros(7, bool), np.full(6, 7.0), pumping)
    assert settles(course).tolist() == [True, False, False, False, False, False]
