"""The pace at which ArduCopter flies a mission, with the parameters that we export.

It flies each leg as an S-curve from rest to rest, and starts the next one early by as much as
keeps the corner within the waypoint radius. The limits here are asked of PX4 too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.geometry.shapes import lengths
from planner.model.records import Drone
from planner.model.sortie import Sortie

JERK_M_S3 = 4.0
RADIUS_M = 0.3
CLIMB_M_S, DESCENT_M_S, LANDING_M_S = 2.5, 1.5, 0.5
VERTICAL_M_S2 = 1.0
SLOW_LANDING_M = 10.0  # below this the drone sinks at the landing speed
# Fitted to ArduCopter's simulator.
JERK_RISE_S = 0.4  # the jerk itself takes time to build
SETTLE_S = 0.1  # at a stop, until the waypoint counts as reached
SPOOL_UP_S, SHUT_DOWN_S = 5.0, 3.0
RAMP_SAMPLES = 16

Figures = np.ndarray | float  # one, or one for each leg


class Progress(NamedTuple):
    """A row for each leg: level metres along it, and the seconds at which each is passed."""

    metres: np.ndarray
    seconds: np.ndarray


def has_constant_flow(sortie: Sortie, drone: Drone) -> bool:
    """Whether the mission drives the pump itself, and not through ArduPilot's sprayer.

    That one follows the ground speed, but takes no dose and gives nothing in a hover.
    """
    own_doses = sortie.rates_l_ha is not None or bool(sortie.bursts.any())
    return own_doses or drone.autopilot == "px4" or drone.pump_command == "servo"


def take_off_s(height_m: float) -> float:
    return SPOOL_UP_S + height_m / CLIMB_M_S + CLIMB_M_S / VERTICAL_M_S2


def landing_s(height_m: float) -> float:
    slow_m = min(height_m, SLOW_LANDING_M)
    return (height_m - slow_m) / DESCENT_M_S + slow_m / LANDING_M_S + SHUT_DOWN_S


def hop_seconds(length_m: Figures, top_m_s: Figures, acceleration: Figures) -> np.ndarray:
    """A level leg from one stop to the next."""
    return _s_curve(np.maximum(length_m, 1e-6), top_m_s, acceleration)[0] + SETTLE_S


def way_seconds(
    way: np.ndarray, top_m_s: np.ndarray, stops: np.ndarray, acceleration: float
) -> np.ndarray:
    """From reaching each row of (east, north, height) to reaching the next, holds apart."""
    length_m, heading, top, push = legs_of(way, top_m_s, acceleration)
    whole_s, ramp_s = _s_curve(length_m, top, push)
    saved_s = _saved_s(heading, push, ramp_s, stops)
    return whole_s - saved_s[:-1] - saved_s[1:] + SETTLE_S * stops[1:]


def way_progress(
    way: np.ndarray, top_m_s: np.ndarray, stops: np.ndarray, acceleration: float
) -> Progress:
    """Near a waypoint the drone's motion is the sum of the two legs' own."""
    length_m, heading, top, push = legs_of(way, top_m_s, acceleration)
    whole_s, ramp_s = _s_curve(length_m, top, push)
    saved_s = _saved_s(heading, push, ramp_s, stops)[:, None]
    peak = length_m / (whole_s - ramp_s)
    pushing_s = peak / np.minimum(push, np.sqrt(peak * JERK_M_S3))
    legs = np.arange(len(length_m))

    def run_up_m(leg: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """How far a leg has gone, if it never brakes. Its acceleration is a trapezium in time."""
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
    return Progress(metres, seconds - seconds[:, :1])


def legs_of(way: np.ndarray, top_m_s: np.ndarray, acceleration: float) -> tuple[np.ndarray, ...]:
    """Each one's length and direction, and the greatest speed and acceleration along it."""
    steps = np.diff(way, axis=0)
    length_m = np.maximum(np.linalg.norm(steps, axis=1), 1e-6)
    heading = steps / length_m[:, None]
    level, steep = np.maximum(lengths(heading), 1e-9), np.maximum(abs(heading[:, 2]), 1e-9)
    top = np.minimum(top_m_s / level, np.where(steps[:, 2] > 0, CLIMB_M_S, DESCENT_M_S) / steep)
    return length_m, heading, top, np.minimum(acceleration / level, VERTICAL_M_S2 / steep)


def _saved_s(
    heading: np.ndarray, push: np.ndarray, ramp_s: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    """At each waypoint, half of the time for which its two legs overlap."""
    # Each of two legs is this far from their corner when the drone passes it.
    short_m = RADIUS_M / np.maximum(np.linalg.norm(np.diff(heading, axis=0), axis=1), 1e-9)
    within_s = JERK_RISE_S / 2 + np.maximum(
        np.cbrt(6 * short_m / JERK_M_S3), np.sqrt(2 * short_m / np.maximum(push[1:], push[:-1]))
    )
    saved_s = np.zeros(len(stops))
    saved_s[1:-1] = np.minimum(within_s, np.minimum(ramp_s[1:], ramp_s[:-1]) / 2)
    saved_s[stops] = 0
    return saved_s


def _s_curve(
    length_m: np.ndarray, top_m_s: np.ndarray | float, push: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Seconds from rest to rest, and those of them spent in speeding up."""

    def ramp_s(speed: np.ndarray) -> np.ndarray:
        hardest = np.minimum(push, np.sqrt(speed * JERK_M_S3))
        return speed / hardest + hardest / JERK_M_S3 + JERK_RISE_S

    peak = np.minimum(top_m_s, np.sqrt(push * length_m))
    for _ in range(4):  # to the speed at which speeding up and braking fill the leg
        peak = np.minimum(top_m_s, np.sqrt(peak * length_m / ramp_s(peak)))
    return length_m / peak + ramp_s(peak), ramp_s(peak)
