"""A sortie's nodes in subgroups: where the route enters and leaves each, and its share of budget.

The paper solves the subgroups one at a time, so the sortie's budget is shared between them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from sklearn.cluster import KMeans
from threadpoolctl import ThreadpoolController

from planner.geometry.shapes import lengths

_THREAD_POOLS = ThreadpoolController()
EXTRA_LOSS = 0.12  # of a subgroup's waypoints, beyond the sortie's own share


def k_means(points: np.ndarray, count: int, seed: int) -> tuple[list[np.ndarray], np.ndarray]:
    """Return each subgroup's members, and its hub.

    The hub is the member nearest the centre, since the centre itself may be in a no-fly zone.
    """
    count = max(1, min(count, len(points) // 2))
    # OpenMP's threads do not survive a fork, and a forked child would wait for them for ever.
    with _THREAD_POOLS.limit(limits=1):
        labels = KMeans(count, n_init=1, random_state=seed).fit_predict(points)
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    hubs = [group[lengths(points[group] - points[group].mean(axis=0)).argmin()] for group in groups]
    return groups, np.array(hubs)


def with_endpoints(groups: list[np.ndarray], distance: np.ndarray, site: int) -> list[np.ndarray]:
    """Return the subgroups, in tour order, each with its entry first and its exit last.

    A subgroup is left at the node nearest to the next subgroup, which is entered by that link.
    """
    entries, exits = [site], []
    for here, following in pairwise([np.array([site]), *groups, np.array([site])]):
        free = here[here != entries[-1]] if len(here) > 1 else here
        links = distance[np.ix_(free, following)]
        leave, enter = np.unravel_index(links.argmin(), links.shape)
        exits.append(int(free[leave]))
        entries.append(int(following[enter]))
    return [
        np.array([first, *group[(group != first) & (group != last)], last])
        if len(group) > 1
        else group
        for group, first, last in zip(groups, entries[1:-1], exits[1:], strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Claim:
    """The least and the most distance that a subgroup could use, and what it would earn."""

    across_m: float  # straight from its entry to its exit
    whole_m: float  # through every waypoint
    earnings: np.ndarray  # of each waypoint between the two


def next_share(
    claims: list[Claim], budget_m: float, most_visits: float, spacing_m: float
) -> tuple[int, float, float]:
    """Return which subgroup to solve next, its budget, and the most waypoints between its ends.

    What does not fit is taken from the subgroups that hold the sortie's poorest waypoints. The
    one that gives up least goes first, so that what it leaves unspent reaches those in need.
    """
    sizes = np.array([len(claim.earnings) for claim in claims])
    short_m = sum(claim.whole_m for claim in claims) - budget_m
    excess = math.ceil(max(short_m / spacing_m, sizes.sum() - most_visits, 0))
    # No subgroup loses far more than its part: a route through a few of many is hard to prove.
    most = np.ceil(sizes * (excess / max(sizes.sum(), 1) + EXTRA_LOSS)).astype(int)
    spare = [np.sort(claim.earnings)[:count] for claim, count in zip(claims, most, strict=True)]
    owners = np.repeat(np.arange(len(claims)), [len(earnings) for earnings in spare])
    poorest = np.argsort(np.concatenate(spare), kind="stable")[:excess]
    drops = np.bincount(owners[poorest], minlength=len(claims))
    first = int(drops.argmin())
    own, others = claims[first], claims[:first] + claims[first + 1 :]
    most_m = budget_m - sum(claim.across_m for claim in others)
    if short_m <= 0:
        share_m = own.whole_m - short_m
    else:
        share_m = own.whole_m - drops[first] * spacing_m if others else budget_m
    visits = most_visits - (sizes - drops).sum() + (sizes - drops)[first]
    return first, max(min(share_m, most_m), own.across_m) + 1e-6, max(visits, 0)
