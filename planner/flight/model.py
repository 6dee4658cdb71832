"""Joins a drone to a field: makes the sortie that sprays given places, and says if it fits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.flight.heights import follow_ground
from planner.flight.load import Capacity, Load, load_of
from planner.geometry.shapes import cross, lengths
from planner.ground.airspace import Airspace
from planner.ground.rates import RateMap
from planner.ground.relief import Relief
from planner.ground.workspace import Workspace
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

SAME_PLACE_M = 1e-6
WIDER_M = 1.5  # a detour may be this much longer if that saves a waypoint


@dataclass(frozen=True, eq=False)
class FlightModel:
    """A drone, with the airspace, launch sites, rates and ground of one field."""

    drone: Drone
    airspace: Airspace
    launches: np.ndarray  # every candidate site
    rates: RateMap | None = None
    relief: Relief | None = None
    has_truck: bool = False  # the truck already stands at the first of the launches
    is_in_order: bool = False  # the launches are the day's stops, as the truck meets them
    block: int | None = None  # that its sorties fly, where a controller lays the lanes

    @classmethod
    def over(cls, workspace: Workspace, drone: Drone) -> FlightModel:
        zones = workspace.ground.rates
        rates = RateMap(zones, drone.spray_radius_m) if zones else None
        return cls(
            drone=drone,
            airspace=workspace.airspace,
            launches=workspace.candidates.points,
            rates=rates,
            relief=workspace.relief,
            has_truck=workspace.candidates.has_truck,
            is_in_order=bool(workspace.ground.site_marks["stop"]),
        )

    @cached_property
    def capacity(self) -> Capacity:
        return Capacity(self.drone)

    def fly(self, site: int, to_spray: np.ndarray) -> Sortie:
        """The sortie from `site` that sprays waypoints (n, 2) or runs (n, 2, 2) in order."""
        launch, few_corners = self.launches[site], bool(self.drone.autopilot)
        sortie = sortie_through(site, launch, to_spray, self.airspace, few_corners)
        if self.block is not None:
            sortie = replace(sortie, block=self.block)
        sortie = self.rates.dosed(sortie) if self.rates else sortie
        return follow_ground(sortie, self.relief) if self.relief else sortie

    def load(self, sortie: Sortie) -> Load:
        return load_of(sortie, self.drone)

    def share(self, sortie: Sortie) -> float:
        """The share that a sortie uses of the drone's tightest limit. Above 1 does not fit."""
        return self.capacity.share(self.load(sortie))


def sortie_through(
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
