"""Sets a sortie's heights: following the ground where there is a model of it, or else level.

The ground is sampled along the track. Points are then added until every straight leg keeps within a
band round its proper height.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy

from planner.geometry.shapes import expand_ranges
from planner.ground.relief import Relief
from planner.model.autopilot import autopilot_of
from planner.model.errors import PlanningError
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

# How far a leg may stray from its height. Half a metre under and a metre over are promised.
UNDER_M, OVER_M, OVER_UNSPRAYED_M = 0.35, 0.75, 2.5
CREST_M = 0.4  # a point added on a crest is raised by this much, so that fewer are needed
DITCH_M = 4.0  # a narrower dip is flown across


def follow_ground(sortie: Sortie, relief: Relief) -> Sortie:
    """The sortie with the ground's rise at each point, and more points where a leg would stray."""
    step_m = min(relief.cell_m / 2, 1.0)
    counts = np.append(np.maximum(np.ceil(sortie.legs_m / step_m), 1), 1).astype(int)
    leg, part = expand_ranges(np.zeros_like(counts), counts)
    steps = np.diff(sortie.track, axis=0, append=sortie.track[-1:]) / counts[:, None]
    points = sortie.track[leg] + part[:, None] * steps[leg]
    ground_m = relief.at(points)
    if np.isnan(ground_m).any():
        raise PlanningError(
            f"A route crosses ground that {relief.name} does not cover: load a wider ground "
            "model, move the launch site nearer, or turn shortcuts off."
        )
    ground_m -= ground_m[0]
    # Where the ground bends down, its top may lie between two samples.
    bend_m = np.minimum(np.diff(ground_m, 2), 0) / 2
    ground_m[1:-1] -= np.where(part[1:-1] > 0, bend_m, 0)
    pumping = np.append(sortie.pumping, False)[leg]
    bridged_m = scipy.ndimage.grey_closing(ground_m, int(DITCH_M / step_m) | 1)
    ceiling_m = bridged_m + np.where(pumping, OVER_M, OVER_UNSPRAYED_M)
    kept, rise_m = _turning_points(ground_m, ceiling_m, part == 0)
    bursts = sortie.bursts[leg[kept]] & (part[kept] == 0)
    rates = sortie.rates_l_ha
    if rates is not None:
        rates = np.where(bursts | pumping[kept], rates[leg[kept]], 0)
    return replace(
        sortie,
        track=points[kept],
        bursts=bursts,
        pumping=pumping[kept[:-1]],
        rates_l_ha=rates,
        rise_m=rise_m.round(2) + 0.0,  # adding zero turns -0.0 into 0.0
    )


def _turning_points(
    ground_m: np.ndarray, ceiling_m: np.ndarray, is_knot: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The samples to keep as points of the track, and the rise to fly at each.

    Starting from `is_knot`, every leg that goes too low or above `ceiling_m` is split at its worst
    sample, until none does. This is Douglas and Peucker's way of simplifying a line.
    """
    samples, rise_m = np.arange(len(ground_m)), ground_m.copy()
    while True:
        knots = np.flatnonzero(is_knot)
        line_m = np.interp(samples, knots, rise_m[knots])
        low_m = ground_m - UNDER_M - line_m
        stray_m = np.maximum(low_m, line_m - ceiling_m)
        worst_m = np.repeat(
            np.maximum.reduceat(stray_m, knots), np.diff(knots, append=len(samples))
        )
        added = np.flatnonzero((stray_m == worst_m) & (stray_m > 0))
        if not len(added):
            return knots, rise_m[knots]
        added = added[np.unique(np.searchsorted(knots, added), return_index=True)[1]]
        is_knot[added] = True
        rise_m[added] += np.where(low_m[added] > 0, CREST_M, 0)


def has_heights(plan: Plan) -> bool:
    """Whether the plan's sorties follow a ground model."""
    return plan.sorties[0].rise_m is not None


def uses_rangefinder(plan: Plan) -> bool:
    """Whether the missions hold their height by a rangefinder, and not by a ground model."""
    is_asked = plan.settings.rangefinder and not has_heights(plan)
    return is_asked and autopilot_of(plan.settings).follows_rangefinder


def transit_height_m(drone: Drone) -> float:
    return max(drone.transit_height_m, drone.height_m)


def flown_heights(sortie: Sortie, drone: Drone) -> tuple[np.ndarray, np.ndarray]:
    """The track's points in the order flown, as indexes, and their heights above the site.

    The first and last points that spray each come twice, because the drone descends at the first
    and climbs at the last.
    """
    first, last = sortie.spraying_span
    points = np.sort(np.append(np.arange(len(sortie.track)), (first, last)))
    heights_m = np.full(len(points), transit_height_m(drone))
    heights_m[first + 1 : last + 2] = drone.height_m
    return points, heights_m if sortie.rise_m is None else heights_m + sortie.rise_m[points]
