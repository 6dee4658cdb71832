"""Cutting a sequence of work into sorties."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from planner.flight.model import FlightModel
from planner.model.sortie import Sortie

HALVINGS = 8  # of a run, to find where a sortie breaks off
SHORTEST_START_M = 10  # a run is not begun for less


def fitting_count(total: int, fits: Callable[[int], bool]) -> int:
    """How many of `total` pieces fit, taken from the first."""
    if not total or fits(total):
        return total
    return bisect_left(range(1, total), True, key=lambda count: not fits(count))


def longest_sortie(model: FlightModel, site: int, work: np.ndarray) -> tuple[Sortie | None, int]:
    """The sortie that flies as much of the start of `work` as really fits, and how much that is."""
    flown: dict[int, Sortie] = {}

    def fits(count: int) -> bool:
        flown[count] = model.fly(site, work[:count])
        return model.share(flown[count]) <= 1

    count = fitting_count(len(work), fits)
    return flown.get(count), count


def split(model: FlightModel, site: int, work: np.ndarray) -> tuple[list[Sortie], np.ndarray]:
    """Sorties that fly `work` in order, and the pieces of it that do not fit even alone."""
    sorties, unflown, done = [], [], 0
    while done < len(work):
        sortie, count = longest_sortie(model, site, work[done:])
        if sortie:
            sorties.append(sortie)
        else:
            unflown.append(done)
        done += max(count, 1)
    return sorties, work[unflown]


def until_spent(model: FlightModel, site: int, runs: np.ndarray) -> tuple[list[Sortie], np.ndarray]:
    """Sorties that each go on until tank or battery is spent, and resume where they broke off.

    With them come the runs that are out of range.
    """
    sorties, unflown = [], [runs[:0]]
    while len(runs):
        sortie, count = longest_sortie(model, site, runs)
        done, runs = runs[:count], runs[count:].copy()
        if len(runs) and (broken := _into_next_run(model, site, done, runs[0])):
            sortie, runs[0, 0] = broken
        if sortie:
            sorties.append(sortie)
        else:
            unflown.append(runs[:1])
            runs = runs[1:]
    return sorties, np.concatenate(unflown)


def _into_next_run(
    model: FlightModel, site: int, done: np.ndarray, run: np.ndarray
) -> tuple[Sortie, np.ndarray] | None:
    """The sortie that also flies as much of `run` as fits, and the place where it breaks off."""
    (start, end), low, high, found = run, 0.0, 1.0, None
    for _ in range(HALVINGS):
        share = (low + high) / 2
        place = start + share * (end - start)
        sortie = model.fly(site, np.concatenate([done, [(start, place)]]))
        if model.share(sortie) <= 1:
            low, found = share, (sortie, place)
        else:
            high = share
    return found if low * np.hypot(*(end - start)) >= SHORTEST_START_M else None
