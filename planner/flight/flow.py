"""Works out the flows that a mission asks of the pump.

Some pumps run at a set flow, whatever the drone's speed. They would overdose the ends of a lane,
where the drone is slow. So each leg is cut into steps, short ones where the speed changes (the
ramps), and each step gets the flow that lays the right litres in the time spent over it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.flight import pump
from planner.flight.s_curves import legs_of
from planner.flight.timing import progress_along, top_speeds_m_s
from planner.geometry.shapes import lengths
from planner.model.autopilot import Course, LegProgress
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

SERVO_OFF_US, SERVO_FULL_US = 1000, 2000
# The distances from either end of a leg at which the flow may change.
CUTS_M = np.array([2, 6, 13, 24, 40, 62, 92, 130])
SHORTEST_STEP_M = 0.4
SHORTEST_RAMP_S = 1.0  # a ramp is at least as long as this much flight at the top speed
NOTABLE_CHANGE = 0.06  # of the flow; a smaller one is not worth two mission items
NEARLY_FULL = 0.97  # a ramp ends at this share of the leg's top speed
STEADY = 0.985  # a step is a cruise if its mean speed is over this share of the top speed


class Steps(NamedTuple):
    """Stretches of a course's legs, in flying order, each with one flow."""

    legs: np.ndarray
    from_m: np.ndarray  # along the leg
    to_m: np.ndarray
    seconds: np.ndarray
    litres: np.ndarray

    @property
    def flows_l_min(self) -> np.ndarray:
        return 60 * self.litres / self.seconds


def flows_l_min(sortie: Sortie, drone: Drone) -> np.ndarray:
    """At each point of the track, the flow of its burst, or of the next leg at full speed."""
    rates = pump.rates_l_ha(sortie, drone)
    in_bursts = pump.burst_litres(drone, rates) / pump.burst_seconds(drone, rates)
    on_legs = pump.litres_per_metre(drone, rates) * np.append(top_speeds_m_s(sortie, drone), 0)
    starts_spraying_leg = np.append(sortie.pumping, False)
    return 60 * (np.where(sortie.bursts, in_bursts, 0) + np.where(starts_spraying_leg, on_legs, 0))


def pump_steps(sortie: Sortie, course: Course, drone: Drone) -> Steps:
    """The steps for a pump that does not follow the speed. Each lays its own ground's litres."""
    legs = np.flatnonzero(course.pumping)
    # Places are given in metres along the whole track, so that all legs are worked out together.
    points_m = np.append(0, sortie.legs_m.cumsum())
    waypoints_m = points_m[course.points]
    starts_m, ends_m = waypoints_m[legs], waypoints_m[legs + 1]
    rates = np.where(sortie.pumping, pump.rates_l_ha(sortie, drone)[:-1], 0)
    changes_m = points_m[1:-1][(np.diff(rates) != 0) & sortie.pumping[1:]]
    # A step must begin at each leg's start and at each change of rate.
    fixed_m = np.union1d(starts_m, changes_m)
    # More begin along the ramps, unless they would be too close to those.
    progress, top_m_s = progress_along(course, drone), level_tops_m_s(course)
    from_start_m, from_end_m = _ramp_cuts_m(progress, top_m_s)[:, legs]
    ramps_m = np.append(starts_m[:, None] + from_start_m, ends_m[:, None] - from_end_m)
    ramps_m = ramps_m[np.isfinite(ramps_m)]
    nearest = np.searchsorted(fixed_m, [ramps_m - SHORTEST_STEP_M, ramps_m + SHORTEST_STEP_M])
    cuts_m = np.union1d(fixed_m, ramps_m[nearest[0] == nearest[1]])
    leg = legs[np.searchsorted(starts_m, cuts_m, side="right") - 1]
    from_m = cuts_m - waypoints_m[leg]
    to_m = np.minimum(np.append(cuts_m[1:], np.inf), waypoints_m[leg + 1]) - waypoints_m[leg]
    seconds = seconds_over(progress, course, leg, from_m, to_m)
    own_rates = rates[np.searchsorted(points_m, cuts_m, side="right") - 1]
    litres = pump.litres_per_metre(drone, own_rates) * (to_m - from_m)
    # Neighbouring steps with nearly the same flow are merged.
    flows = np.maximum(litres, 1e-12) / seconds
    is_notable = abs(np.diff(np.log(flows), prepend=0)) > NOTABLE_CHANGE
    is_steady = to_m - from_m > STEADY * top_m_s[leg] * seconds
    is_notable |= np.diff(is_steady, prepend=False)
    firsts = np.flatnonzero(is_notable | np.isin(cuts_m, fixed_m))
    return Steps(
        legs=leg[firsts],
        from_m=from_m[firsts],
        to_m=np.maximum.reduceat(to_m, firsts),
        seconds=np.add.reduceat(seconds, firsts),
        litres=np.add.reduceat(litres, firsts),
    )


def level_tops_m_s(course: Course) -> np.ndarray:
    """Each leg's greatest speed over the ground, which a steep slope lowers."""
    _, heading, top_m_s, _ = legs_of(course, acceleration=1)
    return np.maximum(top_m_s * lengths(heading), 1e-9)


def _ramp_cuts_m(progress: LegProgress, top_m_s: np.ndarray) -> np.ndarray:
    """Where to cut each leg's two ramps, in metres from the leg's start and from its end.

    The shape is (2, legs, cuts), with NaN for no cut. The last cut of a ramp is where it meets the
    full speed, if the leg is long enough for that.
    """
    metres, length_m = progress.metres, progress.metres[:, -1:]
    is_slow = np.diff(metres) < NEARLY_FULL * top_m_s[:, None] * np.diff(progress.seconds) - 1e-9
    is_early = metres[:, :-1] + metres[:, 1:] < length_m
    ramps_m = np.stack(
        [
            np.where(is_slow & is_early, metres[:, 1:], 0).max(axis=1, keepdims=True),
            np.where(is_slow & ~is_early, length_m - metres[:, :-1], 0).max(axis=1, keepdims=True),
        ]
    )
    shortest_m = np.maximum(SHORTEST_RAMP_S * top_m_s[:, None], 1.25 * SHORTEST_STEP_M)
    ramps_m = np.where(ramps_m > 0, np.maximum(ramps_m, shortest_m), 0)
    has_cruise = ramps_m.max(axis=0) + SHORTEST_STEP_M < length_m / 2
    limit_m = np.where(has_cruise, 0.7 * ramps_m, 0.4 * length_m)
    last_m = np.where(has_cruise & (ramps_m > 0), ramps_m, np.nan)
    return np.concatenate([np.where(limit_m > CUTS_M, CUTS_M, np.nan), last_m], axis=2)


def seconds_over(
    progress: LegProgress, course: Course, legs: np.ndarray, from_m: np.ndarray, to_m: np.ndarray
) -> np.ndarray:
    """The time that the drone spends on each stretch, from `from_m` to `to_m` along its leg."""
    # Set end to end with a gap between them, the legs make one curve.
    offsets_m = np.append(0, (lengths(np.diff(course.places, axis=0)) + 1).cumsum())[:-1]
    curve = (progress.metres + offsets_m[:, None]).ravel(), progress.seconds.ravel()
    ends_m = np.minimum([from_m, to_m], progress.metres[legs, -1]) + offsets_m[legs]
    entering_s, leaving_s = np.interp(ends_m, *curve)
    entering_s[from_m == 0] = 0
    return np.maximum(leaving_s - entering_s, (to_m - from_m + 1e-9) / level_tops_m_s(course)[legs])


def greatest_flow_l_min(plan: Plan) -> float:
    """Return the greatest flow that any of the plan's missions asks of the pump."""
    drone = plan.settings.drone
    return max(float(flows_l_min(sortie, drone).max()) for sortie in plan.sorties)


def full_flow_l_min(settings: Settings, greatest_l_min: float) -> float:
    """Return the pump's flow at full output. It is taken to give less in proportion.

    That is the drone's greatest flow, unless the pilot has measured the output at which the pump
    gives the plan's greatest, or the drone's is not known.
    """
    if settings.max_flow_l_min and settings.pump_output_pct == 100:
        return settings.max_flow_l_min
    return greatest_l_min * 100 / settings.pump_output_pct


def pulse_us(output: float) -> int:
    """Return the servo pulse for a share of the pump's full output."""
    return round(SERVO_OFF_US + output * (SERVO_FULL_US - SERVO_OFF_US))
