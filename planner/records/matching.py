"""Find which leg of which sortie a logged track is following at each moment.

The nearest leg will not do: a way out or home often lies along a lane. So the whole track is
explained at least cost (Viterbi's method), where following a sortie leg after leg is free.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from planner.geometry.shapes import lengths
from planner.model.sortie import Sortie

OFF = -1
# Costs are in metres flown off the plan. At the tolerance, a metre on a leg costs the same.
JUMP_M = 15.0  # leaving a sortie, joining one, or skipping ahead in it
BACKWARDS = 0.8  # for each metre flown against a leg's direction
SKIPPED_M = 8.0  # of short legs, which a rounded corner may pass by
HEADING_OVER_M = 3.0


class Match(NamedTuple):
    """Where on the plan each point of a track is."""

    sortie: np.ndarray  # its index, or OFF
    place: np.ndarray  # in points of the sortie's track: 2.5 is half way along the third leg


def match(points: np.ndarray, sorties: Sequence[Sortie], tolerance_m: float) -> Match:
    """Return the sortie, and the place on it, that best explains each point of a track."""
    starts = np.vstack([sortie.track[:-1] for sortie in sorties])
    steps = np.vstack([np.diff(sortie.track, axis=0) for sortie in sorties])
    owners = np.concatenate([np.full(len(sortie.pumping), k) for k, sortie in enumerate(sorties)])
    legs_m = np.maximum(lengths(steps), 1e-9)
    tree = shapely.STRtree(shapely.linestrings(np.stack([starts, starts + steps], axis=1)))
    # Every pair of a point and a leg near it, as two arrays of indices.
    point, leg = tree.query(shapely.points(points), "dwithin", 2 * tolerance_m)

    def share_along(point: np.ndarray, leg: np.ndarray) -> np.ndarray:
        ahead = ((points[point] - starts[leg]) * steps[leg]).sum(axis=1)
        return np.clip(ahead / legs_m[leg] ** 2, 0, 1)

    nearest = starts[leg] + share_along(point, leg)[:, None] * steps[leg]
    flown_m = np.append(0, lengths(np.diff(points, axis=0)))
    agreement = (_headings(points, flown_m)[point] * steps[leg]).sum(axis=1) / legs_m[leg]
    costs = (lengths(points[point] - nearest) / tolerance_m) ** 2 + BACKWARDS * (1 - agreement) / 2
    weights = np.clip(flown_m, 0.02, 2)
    choices: list[dict[int, float]] = [{OFF: weight} for weight in weights.tolist()]
    for k, near, cost in zip(point.tolist(), leg.tolist(), costs * weights[point], strict=True):
        choices[k][near] = float(cost)

    ends_m = np.cumsum(legs_m)
    firsts = np.searchsorted(owners, owners)
    earliest = np.maximum(firsts, np.searchsorted(ends_m, ends_m - legs_m - SKIPPED_M))
    legs = _cheapest_legs(choices, earliest.tolist())
    place = legs - firsts[legs] + share_along(np.arange(len(points)), legs)
    return Match(np.where(legs == OFF, OFF, owners[legs]), np.where(legs == OFF, 0, place))


def _headings(points: np.ndarray, flown_m: np.ndarray) -> np.ndarray:
    """Return the track's unit directions, over a few metres so that GPS noise cannot turn them."""
    along_m = np.cumsum(flown_m)
    behind, ahead = (
        np.column_stack([np.interp(along_m + reach_m, along_m, axis) for axis in points.T])
        for reach_m in (-HEADING_OVER_M, HEADING_OVER_M)
    )
    return (ahead - behind) / np.maximum(lengths(ahead - behind), 1e-9)[:, None]


def _cheapest_legs(choices: list[dict[int, float]], earliest: list[int]) -> np.ndarray:
    """Return a leg for each point, so that the sum of their costs and of the jumps is least.

    `choices` has each point's possible legs with their costs. Leg k follows without a jump on any
    leg from `earliest[k]` to itself.
    """
    totals, came_from = dict.fromkeys(choices[0], 0.0), []
    for costs in choices:
        best = min(totals, key=totals.__getitem__)
        following, links = {}, {}
        for leg, cost in costs.items():
            total, link = totals[best] + JUMP_M, best
            for before in range(OFF if leg == OFF else earliest[leg], leg + 1):
                if totals.get(before, np.inf) < total:
                    total, link = totals[before], before
            following[leg], links[leg] = total + cost, link
        totals = following
        came_from.append(links)
    legs = [min(totals, key=totals.__getitem__)]
    for links in came_from[:0:-1]:
        legs.append(links[legs[-1]])
    return np.array(legs[::-1])
