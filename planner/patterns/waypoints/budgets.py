"""Sharing a sortie's budget between its subgroups, which the paper solves one at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

EXTRA_LOSS = 0.12  # of a subgroup's waypoints, beyond the sortie's own share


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
    owners = np.repeat(np.arange(len(claims)), [len(each) for each in spare])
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
