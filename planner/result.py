"""A finished plan."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner.flying.sortie import Sortie
from planner.geometry.field import Field
from planner.geometry.ground import Ground
from planner.reports import Gap, Metrics, Sketch, SolveReport
from planner.settings import OPTIONS, Settings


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
    notes: tuple[str, ...]
    sketches: tuple[Sketch, ...]
    trace: Any = None

    def priced_as(self, settings: Settings) -> Plan:
        """The same routes, with the other settings' prices and crew times."""
        taken = [name for name, declared in OPTIONS.items() if not declared.shapes_routes]
        changes = {name: getattr(settings, name) for name in taken}
        return replace(self, settings=self.settings.changed(changes))
