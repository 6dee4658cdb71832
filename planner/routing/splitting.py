"""Cutting a sequence of work into sorties that really fit, measured on their final tracks."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from planner.flying.capacity import capacity_of, load_of
from planner.flying.sortie import Sortie, fly
from planner.geometry.airspace import Airspace
from planner.settings import Settings


def longest_sortie(
    site: int, launch: np.ndarray, work: np.ndarray, airspace: Airspace, settings: Settings
) -> tuple[Sortie | None, int]:
    """The sortie that flies as much of the start of `work` as fits, and how much that is."""
    capacity = capacity_of(settings)
    fitting: dict[int, Sortie] = {}

    def too_much(count: int) -> bool:
        sortie = fly(site, launch, work[:count], airspace)
        if load_of(sortie, settings).share_of(capacity) <= 1:
            fitting[count] = sortie
        return count not in fitting

    if too_much(len(work)):
        bisect_left(range(1, len(work)), True, key=too_much)
    count = max(fitting, default=0)
    return fitting.get(count), count


def split(
    site: int, launch: np.ndarray, work: np.ndarray, airspace: Airspace, settings: Settings
) -> tuple[list[Sortie], np.ndarray]:
    """Sorties that fly `work` in order, and the pieces of it that do not fit even alone."""
    sorties, unflown, done = [], [], 0
    while done < len(work):
        sortie, count = longest_sortie(site, launch, work[done:], airspace, settings)
        if sortie:
            sorties.append(sortie)
        else:
            unflown.append(done)
        done += max(count, 1)
    return sorties, work[unflown]
