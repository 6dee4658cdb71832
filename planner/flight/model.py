"""One drone over one field: the track that flies some work, and whether that fits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.flight.heights import following
from planner.flight.load import Capacity, Load, load_of
from planner.flight.track import fly
from planner.ground.airspace import Airspace
from planner.ground.rates import RateMap
from planner.ground.relief import Relief
from planner.ground.workspace import Workspace
from planner.model.records import Drone
from planner.model.sortie import Sortie


@dataclass(frozen=True, eq=False)
class FlightModel:
    drone: Drone
    airspace: Airspace
    launches: np.ndarray  # every candidate site
    rates: RateMap | None = None
    relief: Relief | None = None
    has_truck: bool = False  # the truck already stands at the first of the launches
    is_in_order: bool = False  # the launches are the day's stops, as the truck meets them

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

    def fly(self, site: int, work: np.ndarray) -> Sortie:
        """The sortie that does `work` in order: waypoints (n, 2), or runs (n, 2, 2)."""
        sortie = fly(site, self.launches[site], work, self.airspace, bool(self.drone.autopilot))
        sortie = self.rates.dosed(sortie) if self.rates else sortie
        return following(sortie, self.relief) if self.relief else sortie

    def load(self, sortie: Sortie) -> Load:
        return load_of(sortie, self.drone)

    def share(self, sortie: Sortie) -> float:
        """How full it is; above 1 does not fit."""
        return self.capacity.share(self.load(sortie))
