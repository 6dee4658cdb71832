"""Works out a sortie's flight time.

The plain model has constant acceleration, slows for turns and stops for bursts. If the drone has an
autopilot, that one's own model is used if it is slower.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from planner.flight import pump
from planner.flight.heights import flown_heights
from planner.flight.s_curves import CLIMB_M_S, DESCENT_M_S
from planner.model.autopilot import Course, LegProgress, autopilot_of
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

TAKE_OFF_S = LANDING_S = 10.0
STRAIGHT_M = 0.03  # a point this near a leg lies on it; stored plans are rounded to centimetres


def transit_speed_m_s(drone: Drone) -> float:
    return drone.transit_speed_m_s or drone.speed_m_s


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


def top_speeds_m_s(sortie: Sortie, drone: Drone) -> np.ndarray:
    """The speed asked for on each leg."""
    first, last = sortie.spraying_span
    top = np.full(len(sortie.pumping), transit_speed_m_s(drone))
    top[first:last] = drone.speed_m_s
    if not sortie.pumping.any():
        return top
    pumping = sortie.pumping[first:last]
    own = pump.spraying_speed_m_s(drone, pump.rates_l_ha(sortie, drone)[first:last])
    if drone.autopilot:
        # A lane has one speed, which its highest rate allows. It is set on the way to the lane.
        starts = np.flatnonzero(np.append(True, pumping[:-1] & ~pumping[1:]))
        slowest = np.minimum.reduceat(np.where(pumping, own, np.inf), starts)
        top[first:last] = np.repeat(slowest, np.diff(starts, append=len(pumping)))
    else:  # a speed holds between lanes, until the next one sets its own
        top[first:last] = own[np.maximum.accumulate(np.where(pumping, np.arange(len(own)), 0))]
    return top


def course_of(sortie: Sortie, drone: Drone) -> Course:
    """The waypoints that an autopilot flies for a sortie.

    A change of rate along a straight lane gets no waypoint, because that would slow the drone.
    """
    points, heights_m = flown_heights(sortie, drone)
    places = np.column_stack([sortie.track[points], heights_m])
    stops = sortie.bursts[points]
    first, last = sortie.spraying_span
    stops[[first, last + 2]] = False  # these two are above a burst, not at it
    pumping = sortie.pumping[points[:-1]] & (np.diff(points) > 0)
    is_kept = np.ones(len(points), dtype=bool)
    if sortie.rates_l_ha is not None:
        is_kept[1:-1] = ~(pumping[1:] & pumping[:-1])
        is_kept |= _strays_m(places, np.ones(len(points), dtype=bool)) > STRAIGHT_M
        is_kept |= _strays_m(places, is_kept) > STRAIGHT_M  # slight bends may add up
    top = top_speeds_m_s(sortie, drone)[points[is_kept][:-1]]
    return Course(points[is_kept], places[is_kept], stops[is_kept], top, pumping[is_kept[:-1]])


def _strays_m(places: np.ndarray, is_kept: np.ndarray) -> np.ndarray:
    """How far each place is from the line between the kept places before and after it."""
    kept, inner = np.flatnonzero(is_kept), np.arange(1, len(places) - 1)
    start = places[kept[np.searchsorted(kept, inner) - 1]]
    chord = places[kept[np.searchsorted(kept, inner, side="right")]] - start
    offset = places[inner] - start
    share = np.sum(offset * chord, axis=1) / np.maximum(np.sum(chord**2, axis=1), 1e-12)
    return np.pad(np.linalg.norm(offset - share.clip(0, 1)[:, None] * chord, axis=1), 1)


def progress_along(course: Course, drone: Drone) -> LegProgress:
    """When the drone passes each part of each leg."""
    autopilot = autopilot_of(drone)
    return autopilot.leg_progress(course, autopilot.acceleration_m_s2(drone))


def corner_speeds_m_s(
    cosine: np.ndarray, legs_m: np.ndarray, top_m_s: np.ndarray | float, acceleration: float
) -> np.ndarray:
    """The speed through each turn, from its cosine and the total length of its two legs."""
    bend_radius_m = legs_m / np.sqrt(np.maximum(8 * (1 - cosine), 1e-18))
    return np.minimum(top_m_s * np.maximum(cosine, 0), np.sqrt(acceleration * bend_radius_m))


class Timeline(NamedTuple):
    departures_s: np.ndarray  # from launch until the drone leaves each point of its track
    flying_s: np.ndarray  # on each leg
    seconds: float  # until it has landed


def timeline(sortie: Sortie, drone: Drone) -> Timeline:
    """When the drone leaves each point of a sortie, and when it lands.

    The autopilot's model is used if the drone has one, unless the plain model takes longer.
    """
    top = top_speeds_m_s(sortie, drone)
    bursts_s = pump.burst_seconds(drone, pump.rates_l_ha(sortie, drone))
    holds_s = np.where(sortie.bursts, bursts_s, 0)
    flying_s = _plain_seconds(sortie, top, drone.acceleration_m_s2)
    leaving_s = TAKE_OFF_S + (np.append(0, flying_s) + holds_s).cumsum()
    plain = Timeline(leaving_s, flying_s, float(leaving_s[-1]) + LANDING_S)
    if not drone.autopilot:
        return plain
    course, autopilot = course_of(sortie, drone), autopilot_of(drone)
    way_s = autopilot.leg_seconds(course, autopilot.acceleration_m_s2(drone))
    # Each leg of the course shares its time among the legs of the track that it spans.
    is_level = np.diff(course.points) > 0
    spans = np.diff(course.points)[is_level]
    legs_m = np.maximum(sortie.legs_m, 1e-9)
    spanned_m = np.add.reduceat(legs_m, course.points[:-1][is_level])
    flying_s = legs_m * np.repeat(way_s[is_level] / spanned_m, spans)
    vertical_s = np.bincount(course.points[1:][~is_level], way_s[~is_level], len(holds_s))
    steps_s = np.append(0, flying_s) + vertical_s + holds_s
    leaving_s = autopilot.take_off_s(course.places[0, 2]) + steps_s.cumsum()
    seconds = float(leaving_s[-1]) + autopilot.landing_s(course.places[-1, 2])
    return Timeline(leaving_s, flying_s, seconds) if seconds > plain.seconds else plain


def _plain_seconds(sortie: Sortie, top: np.ndarray, acceleration: float) -> np.ndarray:
    """The time on each leg, at constant acceleration."""
    legs_m = sortie.legs_m
    heading = np.diff(sortie.track, axis=0) / np.maximum(legs_m, 1e-9)[:, None]
    if sortie.rise_m is not None:
        legs_m, climbs_m = sortie.slopes_m, np.diff(sortie.rise_m)
        most_m_s = np.where(climbs_m > 0, CLIMB_M_S, DESCENT_M_S)
        top = np.minimum(top, most_m_s * np.maximum(legs_m, 1e-6) / np.maximum(abs(climbs_m), 1e-9))
    speed = np.zeros(len(sortie.track))
    speed[1:-1] = corner_speeds_m_s(
        (heading[1:] * heading[:-1]).sum(axis=1),
        legs_m[1:] + legs_m[:-1],
        np.minimum(top[1:], top[:-1]),
        acceleration,
    )
    speed[sortie.bursts] = 0
    if sortie.block is None:  # a mission stops to descend to the crop, and to climb from it
        speed[list(sortie.spraying_span)] = 0
    # No point is passed faster than the drone can reach from, or brake to, any other.
    ramp = 2 * acceleration * np.append(0, legs_m.cumsum())
    reachable = np.minimum.accumulate(speed**2 - ramp) + ramp
    stoppable = np.minimum.accumulate((speed**2 + ramp)[::-1])[::-1] - ramp
    speed = np.sqrt(np.maximum(np.minimum(reachable, stoppable), 0))
    return leg_seconds(legs_m, top, acceleration, speed[:-1], speed[1:])


def working_speed_m_s(plan: Plan) -> float:
    """Return the speed of most of the spraying. The autopilot resumes at it after a pause."""
    drone, metres = plan.settings.drone, Counter[float]()
    for sortie in plan.sorties:
        speeds = top_speeds_m_s(sortie, drone)[sortie.pumping].round(3).tolist()
        for speed_m_s, leg_m in zip(speeds, sortie.legs_m[sortie.pumping], strict=True):
            metres[speed_m_s] += leg_m
    return max(metres, key=metres.__getitem__, default=drone.speed_m_s)
