"""A sortie's nodes in subgroups, and where the route enters and leaves each."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from sklearn.cluster import KMeans
from threadpoolctl import ThreadpoolController

from planner.geometry.shapes import lengths

_THREAD_POOLS = ThreadpoolController()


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
