"""What every coverage model and heuristic is given."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

Passive = tuple[tuple[int, ...], float]  # the nodes that cover it, and its reward


@dataclass(frozen=True, eq=False)
class CoverageProblem:
    """A route enters at node 0 and leaves at node n − 1."""

    distance: np.ndarray  # the same both ways
    covers: sparse.csr_array  # nodes × passive nodes
    reward: np.ndarray
    budget_m: float
    cost_per_m: float
    most_visits: float = np.inf  # where the tank, the battery or the autopilot limits them

    @cached_property
    def earnings(self) -> np.ndarray:
        """What each node earns if no other is visited."""
        return self.covers @ self.reward

    def length_m(self, route: Sequence[int]) -> float:
        return float(self.distance[route[:-1], route[1:]].sum())

    def fits(self, route: Sequence[int]) -> bool:
        return self.length_m(route) <= self.budget_m and len(route) <= self.most_visits

    def earned(self, route: Sequence[int]) -> float:
        visited = np.zeros(len(self.distance), dtype=bool)
        visited[list(route)] = True
        wetted = self.covers.indices[visited.repeat(np.diff(self.covers.indptr))]
        return float(self.reward[np.unique(wetted)].sum())

    def worth(self, route: Sequence[int]) -> float:
        """The objective."""
        return self.earned(route) - self.cost_per_m * self.length_m(route)

    def passive_nodes(self) -> list[Passive]:
        covering = defaultdict(list)
        owners = np.repeat(np.arange(len(self.distance)), np.diff(self.covers.indptr))
        for node, passive in zip(owners.tolist(), self.covers.indices.tolist(), strict=True):
            covering[passive].append(node)
        return [(tuple(nodes), float(self.reward[passive])) for passive, nodes in covering.items()]
