"""What every coverage model and heuristic is given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

Passive = tuple[tuple[int, ...], float]  # the nodes that cover it, and its reward


@dataclass(frozen=True, eq=False)
class CoverageProblem:
    """One subgroup's choice of a route, which enters at node 0 and leaves at the last node."""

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

    def wetted(self, route: Sequence[int]) -> np.ndarray:
        """Return whether the route covers each passive node."""
        visited = np.zeros(len(self.distance), dtype=bool)
        visited[list(route)] = True
        is_wet = np.zeros(len(self.reward), dtype=bool)
        is_wet[self.covers.indices[visited.repeat(np.diff(self.covers.indptr))]] = True
        return is_wet

    def earned(self, route: Sequence[int]) -> float:
        return float(self.reward[self.wetted(route)].sum())

    def worth(self, route: Sequence[int]) -> float:
        """Return the objective: the route's reward less the cost of its length."""
        return self.earned(route) - self.cost_per_m * self.length_m(route)

    def is_within(self, gap: float, route: Sequence[int]) -> bool:
        """Whether a simple bound shows that no route is worth more than this share above it.

        At best a route wets all the crop in reach and nothing else. It saves the way into a node
        only by giving up what that node alone wets.
        """
        crop, covers = np.maximum(self.reward, 0), self.covers
        doses = np.bincount(covers.indices, minlength=len(crop))
        alone = covers @ np.where(doses == 1, crop, 0)
        way_in = self.cost_per_m * np.partition(self.distance, 1, axis=1)[:, 1]
        bound = crop[doses > 0].sum() - np.minimum(alone, way_in)[1:].sum()
        worth = self.worth(route)
        return bool(bound - worth <= gap * abs(worth))

    def passive_nodes(self) -> list[Passive]:
        """Return each covered passive node as the nodes that cover it, and its reward."""
        passive = self.covers.indices.tolist()
        covering: dict[int, tuple[int, ...]] = {}
        for node, (first, last) in enumerate(pairwise(self.covers.indptr.tolist())):
            for wetted in passive[first:last]:
                covering[wetted] = (*covering.get(wetted, ()), node)
        return list(zip(covering.values(), self.reward[list(covering)].tolist(), strict=True))
