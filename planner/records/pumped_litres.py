"""Reckon the litres that a log's pump gave.

The pump is taken to give in proportion to its output. It is also taken to be calibrated: at the
output that it holds at full speed on a lane, or in a burst, it gives the plan's flow there.
"""

from __future__ import annotations

import numpy as np

from planner.flight import pump
from planner.flight.flow import flows_l_min, pump_steps
from planner.flight.timing import course_of
from planner.geometry.shapes import lengths
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone
from planner.records.tracing import Trace

STEADY = 0.85  # the least output against the greatest, for a pump that does not follow the speed
FULL_SPEED = 0.9  # of the greatest speed on the lanes
SPEED_OVER_S = 2.0  # over a shorter time, the GPS's noise would pass for speed


def litres_at_each_point(plan: Plan, index: int, part: Trace) -> np.ndarray | None:
    """Return the litres pumped at each point of a trace of the sortie at `index`.

    Return None if the log shows no pump running on the plan.
    """
    is_on = part.working & part.heard & (part.drive > 0)
    if not is_on.any():
        return None
    sortie, drone, drive = plan.sorties[index], plan.settings.drone, part.drive[is_on]
    places = part.place[is_on]
    points = (places.round() if sortie.bursts.any() else places).astype(int)
    litres_s_per_us = flows_l_min(sortie, drone)[points] / 60 / drive
    low, high = np.percentile(litres_s_per_us, (3, 97))
    is_direct = pump.has_constant_flow(sortie, drone)
    is_steady = sortie.bursts.any() or (is_direct and low >= STEADY * high)
    if not is_steady and is_direct and drone.autopilot:
        litres_s_per_us = _stepped_flows_l_min(sortie, drone, places) / 60 / drive
    elif not is_steady:  # ArduPilot's sprayer, whose output follows the speed
        speeds = _speeds_m_s(part)[is_on]
        per_metre = pump.litres_per_metre(drone, pump.rates_l_ha(sortie, drone)[points])
        at_full_speed = speeds >= FULL_SPEED * np.percentile(speeds, 95)
        litres_s_per_us = (per_metre * speeds / drive)[at_full_speed]
    litres = np.median(litres_s_per_us) * np.nan_to_num(part.drive) * part.steps_s
    return np.where(part.heard, litres, 0)


def _stepped_flows_l_min(sortie: Sortie, drone: Drone, places: np.ndarray) -> np.ndarray:
    """Return the flow that the mission asks for at these places, whatever the drone's speed."""
    course, points_m = course_of(sortie, drone), np.append(0, sortie.legs_m.cumsum())
    steps = pump_steps(sortie, course, drone)
    starts_m = points_m[course.points][steps.legs] + steps.from_m
    along_m = np.interp(places, np.arange(len(points_m)), points_m)
    return steps.flows_l_min[(np.searchsorted(starts_m, along_m, "right") - 1).clip(0)]


def _speeds_m_s(part: Trace) -> np.ndarray:
    before, after = (
        np.column_stack([np.interp(part.times_s + s, part.times_s, xy) for xy in part.points.T])
        for s in (-SPEED_OVER_S / 2, SPEED_OVER_S / 2)
    )
    return lengths(after - before) / SPEED_OVER_S
