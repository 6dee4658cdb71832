"""Stretches: parts of a sortie's spraying, each a start and an end from 0 to 1.

The scale is the share of the sortie's metres of lane, or of its bursts, that lies behind.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from planner.flight.pump import litres_sprayed
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

Stretch = tuple[float, float]
NEGLIGIBLE = 1e-6


def progress_at_points(sortie: Sortie) -> np.ndarray:
    """Return the share of the sortie's spraying that is done as it leaves each track point."""
    sprayed_m = np.append(0, np.where(sortie.pumping, sortie.legs_m, 0))
    done = np.cumsum(np.where(sortie.bursts, 1, 0) + sprayed_m)
    return done / done[-1]


def merge_stretches(stretches: Iterable[Sequence[float]], gap: float = NEGLIGIBLE) -> list[Stretch]:
    """Return the stretches in order, joining those that overlap or are within `gap`."""
    merged: list[Stretch] = []
    for start, end in sorted(map(tuple, stretches)):
        if merged and start <= merged[-1][1] + gap:
            merged[-1] = (merged[-1][0], float(max(end, merged[-1][1])))
        elif end > start:
            merged.append((float(start), float(end)))
    return merged


def subtract(stretches: Iterable[Stretch], others: Iterable[Stretch]) -> list[Stretch]:
    """Return the parts of `stretches` that none of `others` covers."""
    left = list(stretches)
    for low, high in others:
        sides = (((start, min(end, low)), (max(start, high), end)) for start, end in left)
        left = [(start, end) for pair in sides for start, end in pair if end - start > NEGLIGIBLE]
    return left


def length(stretches: Iterable[Stretch]) -> float:
    """Return the stretches' total share of the sortie. An overlap counts twice."""
    return sum(end - start for start, end in stretches)


def share_of_mix(sortie: Sortie, stretches: Iterable[Stretch], drone: Drone) -> float:
    """Return the share of the sortie's mix that is sprayed on these stretches."""
    return litres_sprayed(part_of(sortie, stretches), drone) / litres_sprayed(sortie, drone)


def part_of(sortie: Sortie, stretches: Iterable[Stretch]) -> Sortie:
    """Return a sortie that flies the same track, but sprays only on these stretches."""
    along, ends = progress_at_points(sortie), np.ravel(merge_stretches(stretches))

    def within(places: np.ndarray) -> np.ndarray:
        return np.searchsorted(ends, places) % 2 == 1

    if sortie.bursts.any():
        return replace(sortie, bursts=sortie.bursts & within(along - 0.5 / sortie.bursts.sum()))
    # Counted in points of the track: 2.5 is half way along the third leg.
    points = np.arange(len(along))
    cuts = [end for end in ends if abs(along - end).min() > NEGLIGIBLE]
    places = np.union1d(points, np.interp(cuts, along, points))
    legs, middles = places.astype(int), np.interp((places[1:] + places[:-1]) / 2, points, along)
    return Sortie(
        site=sortie.site,
        track=np.column_stack([np.interp(places, points, axis) for axis in sortie.track.T]),
        bursts=sortie.bursts[legs],
        pumping=sortie.pumping[legs[:-1]] & within(middles),
        rates_l_ha=None if sortie.rates_l_ha is None else sortie.rates_l_ha[legs],
    )
