"""Models the pace at which PX4 flies a mission, with the parameters and gates that we export.

A waypoint's acceptance radius is also how far PX4 lets the drone stray before it brakes and turns
back. So the radius is wide, and a gate (a mission item that waits until the drone crosses a line)
just before the waypoint keeps the mission from moving on early. The drone all but stops at each
gate, which makes its speed the same from leg to leg.

The functions here mirror those of `autopilot.py`, which models ArduCopter.
"""

from __future__ import annotations

import numpy as np

from planner.flight import autopilot
from planner.flight.autopilot import JERK_M_S3, Progress
from planner.geometry.shapes import lengths

LEAST_ACCELERATION_M_S2 = 2.0  # the lowest that PX4's parameters accept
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


def acceleration_m_s2(asked_m_s2: float) -> float:
    """The acceleration that PX4 is given: the one asked for, or its own least if that is more."""
    return max(asked_m_s2, LEAST_ACCELERATION_M_S2)


def take_off_s(height_m: float) -> float:
    return SPOOL_UP_S + height_m / TAKE_OFF_M_S


def landing_s(height_m: float) -> float:
    return height_m / LANDING_M_S + SHUT_DOWN_S


def is_gated(way: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """True for each leg that ends in a gate."""
    return lengths(np.diff(way, axis=0)) > np.where(stops[1:], HOP_M, 1.5 * GATE_M)


def settles(way: np.ndarray, pumping: np.ndarray) -> np.ndarray:
    """True for each leg that ends in a wait, pump off, so that the next is sprayed at its height.

    PX4 sheds a rate of climb or descent only as slowly as it gathers speed, and never makes up for
    the height that this costs.
    """
    steps = np.diff(way, axis=0)
    level_m = lengths(steps)
    is_before_lane = np.append(pumping[1:] & (level_m[1:] > LONG_M), False)
    return is_before_lane & (abs(steps[:, 2]) > STEEP * level_m)


def way_seconds(
    way: np.ndarray, top_m_s: np.ndarray, stops: np.ndarray, acceleration: float
) -> np.ndarray:
    """The time from reaching each waypoint to reaching the next, without any hold there."""
    length_m, _, top, push = autopilot.legs_of(way, top_m_s, acceleration_m_s2(acceleration))
    # Hops between bursts, climbs and descents take as long as ArduCopter's.
    seconds = autopilot.hop_seconds(length_m, top, push)
    if (gated := is_gated(way, stops)).any():
        seconds[gated] = way_progress(way, top_m_s, stops, acceleration).seconds[gated, -1]
    return seconds


def way_progress(
    way: np.ndarray, top_m_s: np.ndarray, stops: np.ndarray, acceleration: float
) -> Progress:
    """The drone's progress along each leg, from one gate to the next."""
    max_acceleration = acceleration_m_s2(acceleration)
    length_m, heading, top, _ = autopilot.legs_of(way, top_m_s, max_acceleration)
    level = lengths(heading)
    metres = (length_m * level)[:, None] * _SHARES
    # The limit holds for north and east apart, so a diagonal leg gathers speed sooner.
    gathering_m_s2 = (
        PUSH_SHARE * max_acceleration * level / np.maximum(abs(heading[:, :2]).max(axis=1), 1e-9)
    )
    gathered = np.sqrt(SETTING_OFF_M_S**2 + 2 * gathering_m_s2[:, None] * metres)
    lag_m_s = BRAKING_DELAY * max_acceleration**2 / JERK_M_S3
    # The leg is over at its gate. So its last metres are squeezed into the way up to there.
    squeezed_m = np.minimum(SQUEEZED_M, metres[:, -1:])
    squeezed = (1 - (metres[:, -1:] - metres) / np.maximum(squeezed_m, 1e-9)).clip(0)
    flown_m = metres - np.minimum(SHORT_M, squeezed_m / 2) * squeezed
    to_go_m = metres[:, -1:] - flown_m
    stoppable = np.sqrt(lag_m_s**2 + 2 * max_acceleration * (to_go_m + GATE_M)) - lag_m_s
    speeds = np.minimum(np.minimum(gathered, stoppable), np.maximum(top * level, 1e-3)[:, None])
    steps_m = np.diff(flown_m)
    steps_s = 2 * steps_m / (speeds[:, 1:] + speeds[:, :-1])
    steps_s[:, 0] += TURNING_S
    return Progress(metres, np.pad(steps_s.cumsum(axis=1), ((0, 0), (1, 0))))
