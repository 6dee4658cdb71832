"""Joins a drone to a field: makes the sortie that sprays given places, and says if it fits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.flight.heights import follow_ground
from planner.flight.load import Capacity, Load, load_of
from planner.flight.track import fly
from planner.ground.airspace import Airspace
from planner.ground.rates import RateMap
from planner.ground.relief import Relief
from planner.ground.workspace import Workspace
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone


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
        sortie = fly(
            site,
            self.launches[site],
            to_spray,
            self.airspace,
            few_corners=bool(self.drone.autopilot),
        )
        if self.block is not None:
            sortie = replace(sortie, block=self.block)
        sortie = self.rates.dosed(sortie) if self.rates else sortie
        return follow_ground(sortie, self.relief) if self.relief else sortie

    def load(self, sortie: Sortie) -> Load:
        return load_of(sortie, self.drone)

    def share(self, sortie: Sortie) -> float:
        """The share that a sortie uses of the drone's tightest limit. Above 1 does not fit."""
        return self.capacity.share(self.load(sortie))
