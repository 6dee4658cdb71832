"""Flight time: constant acceleration, slowing for turns and stopping for bursts."""

from __future__ import annotations

import numpy as np

from planner.flying.sortie import Sortie
from planner.settings import Settings

TAKE_OFF_S = LANDING_S = 10.0


def transit_speed_m_s(settings: Settings) -> float:
    return settings.transit_speed_m_s or settings.speed_m_s


def leg_seconds(
    length_m: np.ndarray | float,
    top_m_s: np.ndarray | float,
    acceleration: float,
    enter_m_s: np.ndarray | float = 0,
    leave_m_s: np.ndarray | float = 0,
) -> np.ndarray:
    """Time to speed up, cruise and brake along a straight leg."""
    ends_squared = (enter_m_s**2 + leave_m_s**2) / 2
    peak = np.maximum(np.minimum(top_m_s, np.sqrt(acceleration * length_m + ends_squared)), 1e-9)
    cruise_m = length_m - (peak**2 - ends_squared) / acceleration
    return (2 * peak - enter_m_s - leave_m_s) / acceleration + cruise_m / peak


def departures_s(sortie: Sortie, settings: Settings) -> np.ndarray:
    """Seconds from launch until the drone leaves each point of its track."""
    legs_m, acceleration = sortie.legs_m, settings.acceleration_m_s2
    first, last = sortie.working
    top = np.full(len(legs_m), transit_speed_m_s(settings))
    top[first:last] = settings.speed_m_s
    heading = np.diff(sortie.track, axis=0) / np.maximum(legs_m, 1e-9)[:, None]
    straightness = np.maximum((heading[1:] * heading[:-1]).sum(axis=1), 0)
    speed = np.pad(np.minimum(top[1:], top[:-1]) * straightness, 1)
    speed[sortie.bursts] = speed[[first, last]] = 0
    # No point is passed faster than the drone can reach from, or brake to, any other.
    ramp = 2 * acceleration * np.append(0, legs_m.cumsum())
    reachable = np.minimum.accumulate(speed**2 - ramp) + ramp
    stoppable = np.minimum.accumulate((speed**2 + ramp)[::-1])[::-1] - ramp
    speed = np.sqrt(np.maximum(np.minimum(reachable, stoppable), 0))
    flying_s = np.append(0, leg_seconds(legs_m, top, acceleration, speed[:-1], speed[1:]))
    return TAKE_OFF_S + (flying_s + settings.burst_s * sortie.bursts).cumsum()


def flight_seconds(sortie: Sortie, settings: Settings) -> float:
    return float(departures_s(sortie, settings)[-1]) + LANDING_S
