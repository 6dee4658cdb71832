"""Helps choose launch sites: how many are allowed, what each costs, and which to exchange.

A `cost` table has a row for each candidate site and a column for each place to serve. Each place is
served by its cheapest chosen site, and the total is the sum over the places.
"""

from __future__ import annotations

import math

import numpy as np

from planner.ground.candidates import Candidates
from planner.model.stage_settings import Crew, SiteLimits


def paper_site_count(area_m2: float, budget_m: float, spray_radius_m: float) -> int:
    """The paper's rule: area ÷ (0.9 × budget × swath), rounded up."""
    return math.ceil(area_m2 / (0.9 * budget_m * 2 * spray_radius_m))


def site_limit(candidates: Candidates, limits: SiteLimits) -> int:
    """The most sites that the operator allows. Their own sites always count."""
    offered = len(candidates.points)
    by_moves = offered if limits.truck_moves is None else limits.truck_moves + 1
    return max(candidates.pinned, min(offered, limits.sites or offered, by_moves))


def site_seconds(crew: Crew, sortie_s: float) -> float:
    """What one more site costs, in one drone's seconds.

    Every drone stands through the move, and on average for half a sortie before or after it.
    """
    idle_s = (crew.drones - 1) * (sortie_s + crew.turnaround_s) / 2
    return crew.drones * 60 * crew.truck_move_min + idle_s


def with_reach(chosen: list[int], in_range: np.ndarray, limit: int) -> list[int]:
    """The chosen sites, and more up to `limit` while each brings more ground into range."""
    while len(chosen) < limit and (gained := in_range[:, ~in_range[chosen].any(axis=0)]).any():
        chosen = [*chosen, int(gained.sum(axis=1).argmax())]
    return chosen


def best_swap(cost: np.ndarray, chosen: list[int], pinned: int) -> list[int] | None:
    """The sites after the one exchange that most lowers the total cost, or None if none does.

    The first `pinned` of the chosen sites are never exchanged.
    """
    best, swapped = cost[chosen].min(axis=0).sum() - 1e-6, None
    for place in range(pinned, len(chosen)):
        others = chosen[:place] + chosen[place + 1 :]
        totals = totals_if_added(cost, others)
        totals[chosen] = np.inf
        if totals.min() < best:
            best, swapped = totals.min(), [*others, int(totals.argmin())]
    return swapped


def totals_if_added(cost: np.ndarray, chosen: list[int]) -> np.ndarray:
    """For each candidate, the total cost if it were added to the chosen sites."""
    return np.minimum(cost[chosen].min(axis=0, initial=np.inf), cost).sum(axis=1)
