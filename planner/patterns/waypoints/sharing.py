"""Sharing the waypoints out: between the sites, and then between each site's sorties."""

from __future__ import annotations

import numpy as np

from planner.flight.estimate import WaypointEstimate

MAX_TOUR_NODES = 1200  # keeps each distance matrix small
LEVELLING_STEPS = 6


def level_loads(distance: np.ndarray, sorties: int, per_site: int | None) -> np.ndarray:
    """Return each node's site, with borders shifted until every site has whole sorties' worth.

    An overloaded site raises its price until its farthest nodes prefer a neighbour.
    """
    sites, count = distance.shape
    owner = distance.argmin(axis=0)
    if sites == 1:
        return owner
    sorties = min(max(sorties, sites), sites * (per_site or sorties))
    due, quota = np.bincount(owner, minlength=sites) * sorties / count, np.ones(sites)
    for _ in range(sorties - sites):
        quota[np.where(quota == per_site, -np.inf, due - quota).argmax()] += 1
    room = np.ceil(1.003 * quota * count / sorties).astype(int)
    # Squares keep the borders straight. With each site's row in one piece, the loop is far quicker.
    cost = np.ascontiguousarray(distance**2)
    loads = np.bincount(owner, minlength=sites)
    for _ in range(40 * sites):
        excess = loads - room
        site = int(excess.argmax())
        if excess[site] <= 0:
            break
        own = np.flatnonzero(owner == site)
        elsewhere = cost.take(own, axis=1)  # what each of this site's nodes costs at each site
        present = elsewhere[site].copy()
        elsewhere[site] = np.inf
        margin = elsewhere.min(axis=0) - present
        leaving = _least(margin, excess[site])
        leaving = leaving[np.isfinite(margin[leaving])]
        if not len(leaving):
            room[site] = len(own)  # no other site reaches the rest
            continue
        cost[site] += max(margin[leaving[-1]], 0)
        takers = elsewhere[:, leaving].argmin(axis=0)
        owner[own[leaving]] = takers
        loads += np.bincount(takers, minlength=sites)
        loads[site] -= len(leaving)
    return owner


def _least(values: np.ndarray, count: int) -> np.ndarray:
    """Return the places of the `count` least values, in order, without sorting the others."""
    low = np.flatnonzero(values <= np.partition(values, count - 1)[count - 1])
    return low[np.argsort(values[low], kind="stable")[:count]]


def sectors(
    offsets: np.ndarray,
    from_site_m: np.ndarray,
    estimate: WaypointEstimate,
    allowed: int | None,
    *,
    level: bool,
) -> list[np.ndarray]:
    """Return one site's nodes in sortie-sized parts: wedges from the site, or bands round it.

    `allowed` limits the number of parts. `level` makes the parts about equally large.
    """
    if not len(offsets):
        return []
    bearing = np.arctan2(offsets[:, 1], offsets[:, 0])
    sweep = np.argsort(bearing, kind="stable")
    widest = np.diff(bearing[sweep], append=bearing[sweep[0]] + 2 * np.pi).argmax()
    orders = [np.roll(sweep, -widest - 1), np.argsort(-from_site_m, kind="stable")]

    def cut(order: np.ndarray, fullness: float) -> list[np.ndarray]:
        parts, most = [], min(int(fullness * MAX_TOUR_NODES), estimate.most_waypoints)
        while len(order):
            count = max(estimate.how_many_fit(from_site_m[order[:most]], fullness), 1)
            parts.append(order[:count])
            order = order[count:]
        return parts

    cuts = [(cut(order, 1), order) for order in orders]
    parts, order = min(
        cuts,
        key=lambda each: sum(estimate.load(from_site_m[part]).distance_m + 50 for part in each[0]),
    )
    if allowed and len(parts) > allowed:
        nearest = np.argsort(from_site_m, kind="stable")[: allowed * MAX_TOUR_NODES]
        return np.array_split(orders[0][np.isin(orders[0], nearest)], allowed)
    if not level or len(parts) == 1:
        return parts
    low, high = 0.5, 1.0
    for _ in range(LEVELLING_STEPS):  # find the least fullness that needs no more parts
        even = cut(order, (low + high) / 2)
        if len(even) <= len(parts):
            parts, high = even, (low + high) / 2
        else:
            low = (low + high) / 2
    return parts
