"""Works out the mix that a mission lays along its lanes, at the drone's real speed."""

from __future__ import annotations

import numpy as np

from planner.flight import pump
from planner.flight.flow import pump_steps, seconds_over
from planner.flight.pump import has_constant_flow
from planner.flight.timing import course_of, progress_along
from planner.geometry.shapes import expand_ranges, lengths
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

STRETCH_M = 2.5  # the dose is worked out on stretches about this long
# ArduPilot's sprayer reads the speed three times a second, and starts at its second reading.
SPRAYER_LAG_S = 0.32
ALIKE = 0.01  # neighbouring stretches whose doses are this alike are given as one


def dose_along(sortie: Sortie, drone: Drone) -> tuple[np.ndarray, np.ndarray]:
    """The pump-on legs as stretches [start, end], shape (n, 2, 2), and the litres on each.

    With no autopilot the rate is laid exactly. A stepped pump lays it on each step as a whole, and
    within a step lays most where the drone is slowest. ArduPilot's sprayer lags behind the speed,
    so it moves a little mix from each lane's start to its end. Bursts are left out.
    """
    if not (drone.autopilot and sortie.pumping.any()):
        per_metre = pump.litres_per_metre(drone, pump.rates_l_ha(sortie, drone)[:-1])
        return sortie.runs, (per_metre * sortie.legs_m)[sortie.pumping]
    course = course_of(sortie, drone)
    steps = pump_steps(sortie, course, drone)
    counts = np.maximum(np.round((steps.to_m - steps.from_m) / STRETCH_M), 1).astype(int)
    step, part = expand_ranges(np.zeros_like(counts), counts)
    legs, stretch_m = steps.legs[step], ((steps.to_m - steps.from_m) / counts)[step]
    from_m = steps.from_m[step] + part * stretch_m
    seconds = seconds_over(progress_along(course, drone), course, legs, from_m, from_m + stretch_m)
    if has_constant_flow(sortie, drone):
        litres = seconds * (steps.litres / np.bincount(step, seconds))[step]
    else:
        litres = pump.litres_per_metre(drone, drone.rate_l_ha) * _lagging_m(
            legs, stretch_m, seconds
        )
    is_unlike = abs(np.diff(litres, prepend=0)) > ALIKE * litres
    firsts = np.flatnonzero((part == 0) | is_unlike)
    ends_m = np.column_stack([from_m[firsts], np.maximum.reduceat(from_m + stretch_m, firsts)])
    starts = course.places[legs[firsts], :2]
    forward = course.places[legs[firsts] + 1, :2] - starts
    forward /= np.maximum(lengths(forward), 1e-9)[:, None]
    return starts[:, None] + ends_m[:, :, None] * forward[:, None], np.add.reduceat(litres, firsts)


def _lagging_m(legs: np.ndarray, stretch_m: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """The mix on each stretch, in metres of lane at the right rate, from a pump that lags."""
    speeds = stretch_m / seconds
    owed_m = np.minimum(SPRAYER_LAG_S * (speeds[1:] + speeds[:-1]) / 2, stretch_m[:-1])
    owed_m[np.diff(legs) > 1] = 0  # nothing is carried from one lane to the next
    return stretch_m - np.diff(np.pad(owed_m, 1))
