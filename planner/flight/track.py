"""Makes a sortie's track: out from the site, through what it sprays, round obstacles, and home."""

from __future__ import annotations

import numpy as np

from planner.geometry.shapes import cross, lengths
from planner.ground.airspace import Airspace
from planner.model.sortie import Sortie

SAME_PLACE_M = 1e-6
WIDER_M = 1.5  # a detour may be this much longer if that saves a waypoint


def fly(
    site: int,
    launch: np.ndarray,
    to_spray: np.ndarray,
    airspace: Airspace,
    few_corners: bool = False,
) -> Sortie:
    """The sortie from `launch` that sprays waypoints (n, 2) or runs (n, 2, 2) in order.

    With `few_corners`, detours are made a little longer where that saves a waypoint.
    """
    stops = np.vstack([launch, to_spray.reshape(-1, 2), launch])
    bursts, pumping = np.zeros((2, len(stops)), dtype=bool)  # pumping: on the leg that leaves
    if to_spray.ndim == 2:
        bursts[1:-1] = True
    else:
        pumping[1:-1:2] = True
        repeated = np.append(lengths(np.diff(stops, axis=0)) < SAME_PLACE_M, False) & ~pumping
        repeated[[0, -2]] = False
        stops, bursts, pumping = stops[~repeated], bursts[~repeated], pumping[~repeated]
    detours = airspace.detours(stops)
    if few_corners:
        detours = {
            leg: _merge_corners(np.vstack([stops[leg], corners, stops[leg + 1]]), airspace)[1:-1]
            for leg, corners in detours.items()
        }
    if detours:
        places = np.repeat(list(detours), [len(corners) for corners in detours.values()]) + 1
        stops = np.insert(stops, places, np.vstack(list(detours.values())), axis=0)
        bursts, pumping = np.insert(bursts, places, False), np.insert(pumping, places, False)
    return Sortie(site, stops, bursts, pumping[:-1])


def _merge_corners(way: np.ndarray, airspace: Airspace) -> np.ndarray:
    """The detour with pairs of corners replaced by the point where their outer legs meet.

    An autopilot slows at every waypoint, so fewer corners are quicker.
    """
    while len(way) > 3:
        legs = np.diff(way, axis=0)
        arriving, between, leaving = legs[:-2], legs[1:-1], legs[2:]
        with np.errstate(divide="ignore", invalid="ignore"):
            onward, back = (
                cross(*pair) / cross(arriving, leaving)
                for pair in ((between, leaving), (arriving, between))
            )
            added_m = onward * lengths(arriving) + back * lengths(leaving) - lengths(between)
        usable = np.flatnonzero((onward > 0) & (back > 0) & (added_m < WIDER_M))
        for k in usable[added_m[usable].argsort()]:
            apex = way[k + 1] + onward[k] * arriving[k]
            if airspace.holds(np.array([way[k], apex, way[k + 3]])):
                way = np.vstack([way[: k + 1], apex, way[k + 3 :]])
                break
        else:
            break
    return way
