"""Models the pace at which ArduCopter flies a mission, with the parameters that we export.

It flies each leg as an S-curve from rest to rest, and starts the next leg early by as much as keeps
the corner within the waypoint radius.
"""

from __future__ import annotations

import numpy as np

from planner.flight.s_curves import (
    CLIMB_M_S,
    DESCENT_M_S,
    JERK_M_S3,
    JERK_RISE_S,
    SETTLE_S,
    VERTICAL_M_S2,
    legs_of,
    s_curve,
)
from planner.geometry.shapes import lengths
from planner.model.autopilot import Course, LegProgress

RADIUS_M = 0.3  # a waypoint counts as reached within this distance
LANDING_M_S = 0.5
SLOW_LANDING_M = 10.0  # below this the drone sinks at the landing speed
SPOOL_UP_S, SHUT_DOWN_S = 5.0, 3.0  # fitted to ArduCopter's simulator
RAMP_SAMPLES = 16


def take_off_s(height_m: float) -> float:
    return SPOOL_UP_S + height_m / CLIMB_M_S + CLIMB_M_S / VERTICAL_M_S2


def landing_s(height_m: float) -> float:
    slow_m = min(height_m, SLOW_LANDING_M)
    return (height_m - slow_m) / DESCENT_M_S + slow_m / LANDING_M_S + SHUT_DOWN_S


def leg_seconds(course: Course, acceleration: float) -> np.ndarray:
    """The time from reaching each waypoint to reaching the next, without any hold there."""
    length_m, heading, top, max_acceleration = legs_of(course, acceleration)
    whole_s, ramp_s = s_curve(length_m, top, max_acceleration)
    saved_s = _corner_savings_s(heading, max_acceleration, ramp_s, course.stops)
    return whole_s - saved_s[:-1] - saved_s[1:] + np.where(course.stops[1:], SETTLE_S, 0)


def leg_progress(course: Course, acceleration: float) -> LegProgress:
    """The drone's progress along each leg. Near a waypoint, the two legs' motions are added."""
    length_m, heading, top, max_acceleration = legs_of(course, acceleration)
    whole_s, ramp_s = s_curve(length_m, top, max_acceleration)
    saved_s = _corner_savings_s(heading, max_acceleration, ramp_s, course.stops)[:, None]
    peak = length_m / (whole_s - ramp_s)
    pushing_s = peak / np.minimum(max_acceleration, np.sqrt(peak * JERK_M_S3))
    legs = np.arange(len(length_m))

    def run_up_m(leg: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """The distance gone after `seconds` on a leg, if the drone never brakes.

        The acceleration rises, holds and falls: a trapezium in time.
        """
        push_s, ease_s = pushing_s[leg, None], (ramp_s - pushing_s)[leg, None]
        kinks = ((1, 0), (-1, push_s), (-1, ease_s), (1, push_s + ease_s))
        cubes = sum(sign * np.maximum(seconds - at_s, 0) ** 3 for sign, at_s in kinks)
        return peak[leg, None] * cubes / (6 * push_s * ease_s)

    ramp, end_s = ramp_s[:, None] * np.linspace(0, 1, RAMP_SAMPLES), whole_s[:, None]
    seconds = np.sort(np.hstack([ramp, end_s - ramp])).clip(saved_s[:-1], end_s - saved_s[1:])
    level = heading[:, :2]
    forward = level / np.maximum(lengths(level), 1e-9)[:, None]
    before, after = np.maximum(legs - 1, 0), np.minimum(legs + 1, legs[-1])
    braking_s = seconds - (whole_s - ramp_s)[:, None]
    parts = (
        (legs, run_up_m(legs, seconds) - run_up_m(legs, braking_s)),
        (before, -run_up_m(before, 2 * saved_s[:-1] - seconds)),
        (after, run_up_m(after, seconds - end_s + 2 * saved_s[1:])),
    )
    along_m = sum(np.sum(level[leg] * forward, axis=1)[:, None] * gone_m for leg, gone_m in parts)
    # The corners are cut, so each row is stretched to run from one waypoint to the next.
    metres = np.maximum.accumulate(along_m, axis=1)
    metres -= metres[:, :1]
    metres *= (length_m * lengths(level))[:, None] / np.maximum(metres[:, -1:], 1e-9)
    return LegProgress(metres, seconds - seconds[:, :1])


def _corner_savings_s(
    heading: np.ndarray, max_acceleration: np.ndarray, ramp_s: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    """At each waypoint, half of the time for which the legs before and after it overlap."""
    # Each of two legs is this far from their corner when the drone passes it.
    short_m = RADIUS_M / np.maximum(np.linalg.norm(np.diff(heading, axis=0), axis=1), 1e-9)
    within_s = JERK_RISE_S / 2 + np.maximum(
        np.cbrt(6 * short_m / JERK_M_S3),
        np.sqrt(2 * short_m / np.maximum(max_acceleration[1:], max_acceleration[:-1])),
    )
    saved_s = np.zeros(len(stops))
    saved_s[1:-1] = np.minimum(within_s, np.minimum(ramp_s[1:], ramp_s[:-1]) / 2)
    saved_s[stops] = 0
    return saved_s
