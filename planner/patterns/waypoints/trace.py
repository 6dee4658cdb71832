"""What each stage of the method found. A page can load these without loading a solver."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.ground.airspace import Airspace
from planner.model.solves import SolveReport
from planner.patterns.waypoints import RoutingMethod
from planner.patterns.waypoints.coverage.problem import CoverageProblem
from planner.patterns.waypoints.nodes import Nodes
from planner.patterns.waypoints.siting.problem import Siting, SitingProblem

Shares = list[tuple[int, np.ndarray]]  # a candidate, and the nodes of one of its sorties


@dataclass(frozen=True, eq=False)
class Allocation:
    """The launch sites that were chosen, and the waypoints that each sortie was given."""

    problem: SitingProblem  # on the nodes that some candidate reaches
    reachable: np.ndarray  # which nodes those are
    siting: Siting
    tours: Shares
    seconds: float
    runner_up: tuple[int, float] | None  # the next best number of sites, and its job's seconds


@dataclass(frozen=True, eq=False)
class TourTask:
    """All that is needed to route one sortie, in a form that can go to another process.

    `points` ends with the launch site, and `covers` has a row for each of the other points.
    """

    points: np.ndarray
    on_lattice: np.ndarray
    row_angle: float
    spacing_m: float
    covers: sparse.csr_array
    reward: np.ndarray
    airspace: Airspace
    budget_m: float
    most_waypoints: int | None  # None where what does not fit can go to another sortie
    method: RoutingMethod
    skips_proven: bool  # no model is built where a simple bound proves its warm start


@dataclass(frozen=True, eq=False)
class Subgroup:
    """One subgroup's waypoints, its route, and the model that chose the route."""

    nodes: np.ndarray  # entry first, exit last
    hub: int
    path: list[int]
    report: SolveReport | None = None
    problem: CoverageProblem | None = None  # None where there was nothing to choose
    start: list[int] | None = None  # the warm start, as places in `nodes`


@dataclass(frozen=True, eq=False)
class Tour:
    """One sortie's route after each stage.

    Node numbers index `points`. Each route runs from the site to the site.
    """

    points: np.ndarray
    subgroups: list[Subgroup]  # in tour order
    cluster_report: SolveReport | None
    stitched: list[int]
    two_opt: list[int]
    final: list[int]
    seconds: dict[str, float]  # by the stage's name

    @property
    def hubs(self) -> list[int]:
        """The cluster tour: the site, each subgroup's hub, and the site again."""
        return [-1, *(subgroup.hub for subgroup in self.subgroups), -1]

    @property
    def links(self) -> list[list[int]]:
        """The way out, the legs from each subgroup to the next, and the way home."""
        ends = [-1, *(subgroup.path[end] for subgroup in self.subgroups for end in (0, -1)), -1]
        return [ends[k : k + 2] for k in range(0, len(ends), 2)]

    @property
    def reports(self) -> list[SolveReport]:
        reports = [self.cluster_report, *(subgroup.report for subgroup in self.subgroups)]
        return [report for report in reports if report]


@dataclass(frozen=True, eq=False)
class WaypointTrace:
    """Every stage's result for one plan, from which the Learn page draws."""

    nodes: Nodes
    airspace: Airspace
    candidates: np.ndarray
    allocation: Allocation
    tours: list[Tour]
