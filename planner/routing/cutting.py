"""Cuts a sequence of waypoints or runs into sorties, each as long as fits."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from planner.flight.model import FlightModel
from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.sortie import Sortie

HALVINGS = 8  # a run is halved this many times to find where a sortie breaks off
SHORTEST_START_M = 10  # a run is not begun for less


def check_count(lanes: float) -> None:
    """Raise PlanningError if there are too many lanes to route."""
    if lanes > limits.MAX_LANES:
        raise PlanningError(
            f"This needs about {lanes:,.0f} lanes or parts of lanes, and the limit is "
            f"{limits.MAX_LANES:,}: widen the spray radius, raise the budget or split the field."
        )


def fitting_count(total: int, fits: Callable[[int], bool]) -> int:
    """The largest count up to `total` that `fits`, found by bisection."""
    if not total or fits(total):
        return total
    return bisect_left(range(1, total), True, key=lambda count: not fits(count))


def longest_sortie(
    model: FlightModel, site: int, to_spray: np.ndarray
) -> tuple[Sortie | None, int]:
    """The sortie that sprays as many of the first waypoints or runs as fit, and their number.

    The sortie is None if not even the first fits.
    """
    flown: dict[int, Sortie] = {}

    def fits(count: int) -> bool:
        flown[count] = model.fly(site, to_spray[:count])
        return model.share(flown[count]) <= 1

    count = fitting_count(len(to_spray), fits)
    return flown.get(count), count


def split(model: FlightModel, site: int, to_spray: np.ndarray) -> tuple[list[Sortie], np.ndarray]:
    """Sorties that spray the waypoints or runs in order, and those that do not fit even alone."""
    sorties, unflown, done = [], [], 0
    while done < len(to_spray):
        sortie, count = longest_sortie(model, site, to_spray[done:])
        if sortie:
            sorties.append(sortie)
        else:
            unflown.append(done)
        done += max(count, 1)
    return sorties, to_spray[unflown]


def until_spent(model: FlightModel, site: int, runs: np.ndarray) -> tuple[list[Sortie], np.ndarray]:
    """Sorties that each go on until tank or battery is spent, and the runs out of range.

    A sortie may break off within a run, and the next one resumes there.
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
