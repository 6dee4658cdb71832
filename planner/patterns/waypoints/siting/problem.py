"""What every siting method is given, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planner.model.solves import SolveReport


@dataclass(frozen=True, eq=False)
class SitingProblem:
    """The choice of `count` launch sites from the candidates."""

    distance: np.ndarray  # candidates × nodes, finite
    apart: np.ndarray  # candidates × candidates
    count: int
    pinned: int = 0  # the first this many candidates must be chosen
    area_m2: float = 0.0  # the ground that the nodes stand for


@dataclass(frozen=True)
class SitingStep:
    """The sites in hand after one step of a method, which the Learn page replays."""

    action: str
    chosen: tuple[int, ...]


@dataclass(frozen=True)
class Siting:
    """A method's steps. The last holds its answer."""

    steps: tuple[SitingStep, ...]
    report: SolveReport | None = None

    @property
    def chosen(self) -> list[int]:
        return list(self.steps[-1].chosen)


def nearest_distance(distance: np.ndarray, chosen: list[int]) -> np.ndarray:
    """Return each node's distance to the nearest chosen site."""
    return distance[chosen].min(axis=0, initial=np.inf)


def balance_cost(distance: np.ndarray, chosen: list[int], weight: float) -> float:
    """Return Σ |load − ideal| + λ Σ distance, with each node going to its nearest site."""
    loads = np.bincount(distance[chosen].argmin(axis=0), minlength=len(chosen))
    return float(
        abs(loads - loads.mean()).sum() + weight * nearest_distance(distance, chosen).sum()
    )
