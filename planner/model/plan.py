"""A finished plan."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from planner.model.block import Block
from planner.model.field import Field
from planner.model.findings import Finding
from planner.model.ground import Ground
from planner.model.settings import OPTIONS, ROUTE_SETTINGS, Settings
from planner.model.solves import SolveReport
from planner.model.sortie import Sortie
from planner.model.stage_settings import Crew
from planner.model.stages import Stages

SKETCH_KINDS = ("candidate", "site_area", "subgroup", "cluster_tour", "subgroup_routes", "links")


@dataclass(frozen=True)
class Sketch:
    """A stage's result as a shape for the map. Its kind is one of SKETCH_KINDS."""

    kind: str
    shape: BaseGeometry
    sortie: int | None = None  # index of the sortie whose colour it takes


@dataclass(frozen=True)
class Gap:
    """Part of the target that is not sprayed. Scattered slivers have no shape."""

    reason: str
    area_m2: float
    shape: BaseGeometry | None


@dataclass(frozen=True)
class Metrics:
    """A plan's figures. Percentages are shares of the target; docs/method.md defines them."""

    coverage_pct: float
    efficiency_pct: float
    overspray_pct: float
    distance_m: float
    distance_ratio: float
    turns: int
    target_m2: float


@dataclass(frozen=True, eq=False)
class Plan:
    """Sites, sorties and figures for one field. Coordinates are metres on `ground.projection`.

    `metrics` are in the settings' wind and `calm_metrics` in still air. `trace` holds the
    pattern's intermediate results; it alone is not saved, and is no part of the public API.
    """

    field: Field
    settings: Settings
    ground: Ground
    sites: np.ndarray  # in the order that the truck visits them
    sorties: tuple[Sortie, ...]  # in flying order
    metrics: Metrics
    calm_metrics: Metrics
    gaps: tuple[Gap, ...]
    seconds: dict[str, float]
    solves: tuple[SolveReport, ...]
    cautions: tuple[Finding, ...]
    sketches: tuple[Sketch, ...]
    trace: Any = None
    stages: Stages | None = None  # of the waypoint pattern
    made: datetime | None = None  # in UTC; earlier releases did not store it
    blocks: tuple[Block, ...] = ()  # in flying order; with them the sorties are an estimate

    def sorties_of(self, block: int) -> list[int]:
        """The indices of one block's sorties, which follow each other."""
        return [index for index, sortie in enumerate(self.sorties) if sortie.block == block]

    @property
    def notes(self) -> tuple[str, ...]:
        """The text of each caution."""
        return tuple(caution.text for caution in self.cautions)

    def priced_as(self, settings: Settings) -> Plan:
        """A copy of the plan with the prices and crew times of `settings`, and the same routes."""
        equipment = {"drones", "batteries", "charge_time_min", "own_lanes"}
        taken = ((OPTIONS.keys() - ROUTE_SETTINGS) | set(Crew.names())) - equipment
        changes = {name: getattr(settings, name) for name in taken}
        return replace(self, settings=self.settings.changed(changes))
