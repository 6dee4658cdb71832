"""What stages say about their own work, in forms that a plan file can hold."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

SOLVED, TIME_LIMIT, NO_SOLUTION = "solved", "time limit", "no solution in time"


@dataclass(frozen=True)
class SolveReport:
    """One model's run on HiGHS. `solved` means proven within the gap that was asked for."""

    model: str
    status: str
    variables: int
    constraints: int
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float


def count_stopped(reports: Iterable[SolveReport]) -> int:
    """How many models reached their time limit."""
    return sum(report.status != SOLVED for report in reports)


@dataclass(frozen=True)
class Sketch:
    """A stage's result as a shape for the map: candidate, site_area, subgroup or cluster_tour."""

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
    """Percentages are shares of the target. docs/method.md defines them."""

    coverage_pct: float
    efficiency_pct: float
    overspray_pct: float
    distance_m: float
    distance_ratio: float
    turns: int
    target_m2: float
