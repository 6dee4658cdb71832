"""Parts of a sortie's spraying, each from 0 to 1 along its metres of lane or its bursts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from planner.flight.pump import litres_sprayed
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

Stretch = tuple[float, float]
NEGLIGIBLE = 1e-6


def reached(sortie: Sortie) -> np.ndarray:
    """How far along its spraying the sortie is as it leaves each point of its track."""
    done = np.cumsum(sortie.bursts + np.append(0, sortie.legs_m * sortie.pumping))
    return done / done[-1]


def merge_stretches(stretches: Iterable[Sequence[float]], gap: float = NEGLIGIBLE) -> list[Stretch]:
    """In order, with those that overlap, or are no farther apart than the gap, made one."""
    whole: list[Stretch] = []
    for start, end in sorted(map(tuple, stretches)):
        if whole and start <= whole[-1][1] + gap:
            whole[-1] = (whole[-1][0], float(max(end, whole[-1][1])))
        elif end > start:
            whole.append((float(start), float(end)))
    return whole


def less(stretches: Iterable[Stretch], others: Iterable[Stretch]) -> list[Stretch]:
    left = list(stretches)
    for low, high in others:
        sides = (((start, min(end, low)), (max(start, high), end)) for start, end in left)
        left = [(start, end) for pair in sides for start, end in pair if end - start > NEGLIGIBLE]
    return left


def length(stretches: Iterable[Stretch]) -> float:
    return sum(end - start for start, end in stretches)


def share_of_mix(sortie: Sortie, stretches: Iterable[Stretch], drone: Drone) -> float:
    """How much of the sortie's mix is sprayed on these stretches."""
    return litres_sprayed(part_of(sortie, stretches), drone) / litres_sprayed(sortie, drone)


def part_of(sortie: Sortie, stretches: Iterable[Stretch]) -> Sortie:
    """The same flight, spraying only on these stretches."""
    along, ends = reached(sortie), np.ravel(merge_stretches(stretches))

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
        sortie.site,
        np.column_stack([np.interp(places, points, axis) for axis in sortie.track.T]),
        sortie.bursts[legs],
        sortie.pumping[legs[:-1]] & within(middles),
        None if sortie.rates_l_ha is None else sortie.rates_l_ha[legs],
    )
