"""Kolby, Noble and Li's method. `method.py` reads from its first step to its last."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from planner.model.findings import Finding, advice, phrase
from planner.model.stage_settings import StageSettings
from planner.model.stages import CAPTIONS
from planner.patterns.interface import Pattern

if TYPE_CHECKING:
    from planner.model.plan import Plan
    from planner.model.settings import Settings

# Seconds of planning, from docs/benchmarks.md.
S_PER_WAYPOINT = 0.00015
S_PER_RATIONED_WAYPOINT = 0.0008  # the models must then choose what to leave
SPACING_RADII = (1.56, 1.65, 1.73, 1.82, 1.9, 2.0, 2.1, 2.2)  # the spacings worth comparing


@dataclass(frozen=True)
class Lattice(StageSettings):
    """How waypoints are laid out."""

    spacing_m: float
    fit_edges: bool


@dataclass(frozen=True)
class SitingMethod(StageSettings):
    """How the paper's method chooses launch sites."""

    siting: str
    seed_fraction: float
    swap_rounds: int
    swap_fully: bool
    node_reduction: int
    siting_lambda: float
    mclp_radius_m: float | None
    sorties_per_site: int | None
    time_limit_s: float | None


@dataclass(frozen=True)
class RoutingMethod(StageSettings):
    """How the paper's method finds routes."""

    subgroups: int
    formulation: str
    time_limit_s: float | None
    route_lambda: float
    straighten: bool
    seed: int


class WaypointsPattern(Pattern):
    name, label = "tiered", "Waypoints"
    summary = "a burst at each waypoint"
    manner = "with a burst at each waypoint"
    own_settings = (
        *Lattice.names(),
        *SitingMethod.names(),
        *RoutingMethod.names(),
        "paper_rules",
        "burst_s",
    )
    sprays_in_bursts = True
    stages = CAPTIONS
    extra_figures = ("Turns",)  # the subgroups decide how many there are
    ways_differ = ", closer and wider"

    def slow_settings(self, settings: Settings) -> tuple[str, ...]:
        is_exact = settings.siting == "mip" or settings.formulation == "published"
        is_slow = is_exact or (settings.time_limit_s or 0) > 2
        return ("siting", "formulation", "time_limit_s") if is_slow else ()

    def planning_seconds(self, area_m2: float, settings: Settings) -> float:
        spacing_m = max(settings.spacing_m, settings.spray_radius_m)
        is_rationed = settings.paper_rules or settings.sorties_per_site
        pace_s = S_PER_RATIONED_WAYPOINT if is_rationed else S_PER_WAYPOINT
        return pace_s * area_m2 / (spacing_m**2 * math.sqrt(3) / 2)

    def with_stages(self, plan: Plan) -> Plan:
        from planner.patterns.waypoints.stage_figures import with_stages

        return with_stages(plan)

    def less_overlap(self, settings: Settings, excess: float) -> Finding | None:
        swath_m = 2 * settings.spray_radius_m
        wider = phrase("Widen the waypoint spacing to {spacing_m:least_length}", spacing_m=swath_m)
        return wider if settings.spacing_m < swath_m else None

    def ways_to_fly(self, settings: Settings) -> list[Settings]:
        return [spaced(settings, radii) for radii in SPACING_RADII]

    def fitted_sweep(self, name: str, settings: Settings, tried: list[Settings]) -> list[Settings]:
        if name == "spray_radius_m":  # the spacing keeps its proportion, or the sweep tests that
            return [spaced(way, settings.spacing_m / settings.spray_radius_m) for way in tried]
        return self.ways_to_fly(settings) if name == "spacing_m" else tried

    def described(self, settings: Settings) -> Finding:
        wording = "waypoints {spacing_m:short_length} apart"
        return advice("way_to_fly", wording, spacing_m=settings.spacing_m)

    def spacings(self, settings: Settings) -> tuple[Settings, Settings, str]:
        return (
            spaced(settings, 2.0),
            spaced(settings, 1.73),
            "Wider apart, the circles of spray just touch. Closer, they overlap to fill the gaps.",
        )


def spaced(settings: Settings, radii: float) -> Settings:
    """The settings with waypoints this many spray radii apart."""
    from planner.model.settings import OPTIONS

    spacing_m = OPTIONS["spacing_m"].clipped(round(radii * settings.spray_radius_m, 2))
    return settings.changed({"spacing_m": spacing_m})
