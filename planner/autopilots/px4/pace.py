"""Models the pace at which PX4 flies a mission, with the parameters and gates that we export.

A waypoint's acceptance radius is also how far PX4 lets the drone stray before it brakes and turns
back. So the radius is wide, and a gate (a mission item that waits until the drone crosses a line)
just before the waypoint keeps the mission from moving on early. The drone all but stops at each
gate, which makes its speed the same from leg to leg.
"""

from __future__ import annotations

import numpy as np

from planner.flight import pump
from planner.flight.flow import flows_l_min
from planner.flight.s_curves import JERK_M_S3, hop_seconds, legs_of
from planner.geometry.shapes import lengths
from planner.model.autopilot import Course, LegProgress
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

GATE_M = 0.7  # a gate stands this far before its waypoint
HOP_M = 12.0  # a shorter leg to a burst keeps to its track without a gate
LANDING_M_S = 0.7
STEEP, LONG_M, SETTLE_S = 0.2, 8.0, 1.5  # it waits SETTLE_S between a STEEP leg and a LONG_M lane
# Fitted to PX4's simulator.
PUSH_SHARE = 0.92  # of the acceleration allowed: the target waits for a drone that lags
BRAKING_DELAY = 1.5  # it brakes as if this many times acceleration ÷ jerk went by first
SETTING_OFF_M_S = 0.5
SHORT_M, SQUEEZED_M = 0.4, 2.0  # a leg ends SHORT_M early, spread over its last SQUEEZED_M
TURNING_S = 0.7  # from passing a gate to getting under way on the next leg
LANE_EXTRA_M = 3.0  # it lingers at a lane's ends, and pumps up to this many metres' worth more
LATE_OFF_S = 0.08  # a burst runs this much longer than its hold
TAKE_OFF_M_S, SPOOL_UP_S, SHUT_DOWN_S = 1.0, 4.0, 4.5

# Where each leg is sampled, most closely at its ends.
_SHARES = (1 - np.cos(np.linspace(0, np.pi, 65))) / 2


def take_off_s(height_m: float) -> float:
    return SPOOL_UP_S + height_m / TAKE_OFF_M_S


def landing_s(height_m: float) -> float:
    return height_m / LANDING_M_S + SHUT_DOWN_S


def is_gated(course: Course) -> np.ndarray:
    """True for each leg that ends in a gate."""
    return lengths(np.diff(course.places, axis=0)) > np.where(course.stops[1:], HOP_M, 1.5 * GATE_M)


def settles(course: Course) -> np.ndarray:
    """True for each leg that ends in a wait, pump off, so that the next is sprayed at its height.

    PX4 sheds a rate of climb or descent only as slowly as it gathers speed, and never makes up for
    the height that this costs.
    """
    steps = np.diff(course.places, axis=0)
    level_m = lengths(steps)
    is_before_lane = np.append(course.pumping[1:] & (level_m[1:] > LONG_M), False)
    return is_before_lane & (abs(steps[:, 2]) > STEEP * level_m)


def leg_seconds(course: Course, acceleration: float) -> np.ndarray:
    """The time from reaching each waypoint to reaching the next, with any wait to settle there."""
    length_m, _, top, push = legs_of(course, acceleration)
    # Hops between bursts, climbs and descents take as long as ArduCopter's.
    seconds = hop_seconds(length_m, top, push)
    if (gated := is_gated(course)).any():
        seconds[gated] = leg_progress(course, acceleration).seconds[gated, -1]
    return seconds + np.where(settles(course), SETTLE_S, 0)


def leg_progress(course: Course, acceleration: float) -> LegProgress:
    """The drone's progress along each leg, from one gate to the next."""
    length_m, heading, top, _ = legs_of(course, acceleration)
    level = lengths(heading)
    metres = (length_m * level)[:, None] * _SHARES
    # The limit holds for north and east apart, so a diagonal leg gathers speed sooner.
    gathering_m_s2 = (
        PUSH_SHARE * acceleration * level / np.maximum(abs(heading[:, :2]).max(axis=1), 1e-9)
    )
    gathered = np.sqrt(SETTING_OFF_M_S**2 + 2 * gathering_m_s2[:, None] * metres)
    lag_m_s = BRAKING_DELAY * acceleration**2 / JERK_M_S3
    # The leg is over at its gate. So its last metres are squeezed into the way up to there.
    squeezed_m = np.minimum(SQUEEZED_M, metres[:, -1:])
    squeezed = (1 - (metres[:, -1:] - metres) / np.maximum(squeezed_m, 1e-9)).clip(0)
    flown_m = metres - np.minimum(SHORT_M, squeezed_m / 2) * squeezed
    to_go_m = metres[:, -1:] - flown_m
    stoppable = np.sqrt(lag_m_s**2 + 2 * acceleration * (to_go_m + GATE_M)) - lag_m_s
    speeds = np.minimum(np.minimum(gathered, stoppable), np.maximum(top * level, 1e-3)[:, None])
    steps_m = np.diff(flown_m)
    steps_s = 2 * steps_m / (speeds[:, 1:] + speeds[:, :-1])
    steps_s[:, 0] += TURNING_S
    return LegProgress(metres, np.pad(steps_s.cumsum(axis=1), ((0, 0), (1, 0))))


def extra_litres(sortie: Sortie, drone: Drone) -> float:
    """The mix that it pumps as it lingers at the ends of lanes, or after bursts."""
    ends_lane = sortie.pumping & ~np.append(sortie.pumping[1:], False)
    last_rates = pump.rates_l_ha(sortie, drone)[:-1][ends_lane]
    litres = LANE_EXTRA_M * float(pump.litres_per_metre(drone, last_rates).sum())
    if sortie.bursts.any():
        litres += float(flows_l_min(sortie, drone)[sortie.bursts].sum()) / 60 * LATE_OFF_S
    return litres
