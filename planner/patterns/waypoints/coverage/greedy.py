"""Routes made a waypoint at a time: the MIP's warm start, and the last use of a budget."""

from __future__ import annotations

import numpy as np

from planner.patterns.waypoints.coverage.problem import CoverageProblem


def from_ends(problem: CoverageProblem) -> list[int]:
    """Return a route grown from the entry and the exit alone."""
    return filled(problem, [0, len(problem.distance) - 1])


def filled(problem: CoverageProblem, route: list[int]) -> list[int]:
    """Insert the waypoint that adds most for its distance, while one fits and pays.

    Ground that is already wet earns nothing. Where discs overlap, the waypoints that are left out
    are therefore scattered, and their neighbours spray much of their ground.
    """
    distance, covers, route = problem.distance, problem.covers, list(route)
    waiting = np.setdiff1d(np.arange(len(distance)), route)
    dry_reward = np.where(problem.wetted(route), 0, problem.reward)
    spare_m = problem.budget_m - problem.length_m(route)
    while len(waiting) and len(route) < problem.most_visits:
        stops = np.array(route)
        to_route = distance[waiting][:, stops]
        added = to_route[:, :-1] + to_route[:, 1:] - distance[stops[:-1], stops[1:]]
        cheapest, earnings = added.min(axis=1), (covers @ dry_reward)[waiting]
        pays = (cheapest <= spare_m) & (earnings > problem.cost_per_m * cheapest)
        value = np.where(pays, earnings, 0)
        best = int((value / (np.maximum(cheapest, 0) + 1)).argmax())
        if not value[best]:
            break
        node, spare_m = int(waiting[best]), spare_m - cheapest[best]
        route.insert(int(added[best].argmin()) + 1, node)
        dry_reward[covers.indices[covers.indptr[node] : covers.indptr[node + 1]]] = 0
        waiting = waiting[waiting != node]
    return route


def trimmed(problem: CoverageProblem, route: list[int]) -> list[int]:
    """Drop the waypoint that earns least for what it costs, until the route fits."""
    distance, route = problem.distance, list(route)
    while len(route) > 2 and not problem.fits(route):
        before, nodes, after = route[:-2], route[1:-1], route[2:]
        saved = distance[before, nodes] + distance[nodes, after] - distance[before, after]
        cost = np.maximum(saved, 1e-3) if len(route) <= problem.most_visits else 1
        del route[1 + int((problem.earnings[nodes] / cost).argmin())]
    return route
