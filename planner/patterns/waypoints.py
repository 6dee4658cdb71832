"""The settings of the paper's method, in a record for each stage."""

from __future__ import annotations

from dataclasses import dataclass

from planner.model.stage_settings import StageSettings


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
