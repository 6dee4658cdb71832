"""A quick estimate of the seconds that many lane orders take from many parking places.

Each order is one long way, along which distance, seconds and litres add up. A sortie is a stretch
of it with a straight flight out and home, and ends at the last place from which the drone still
gets back. That place is found by halving, for every order and parking place at once.
`cutting.until_spent` flies the same sorties exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.flight.estimate import LaneEstimate
from planner.flight.load import Load
from planner.geometry.shapes import lengths

HALVINGS = 9  # of the stretch in which a sortie breaks off
FULL = 0.995  # so that a job which only just fits here needs no more sorties when flown exactly
LEAST_SORTIE_M = 5.0  # of lane; a place that allows less is out of range
AROUND = 1.3  # the way round an obstacle, against the way through it
# The rows of a place on the way: its position, and the totals from the way's start.
EAST, NORTH, METRES, SECONDS, LITRES = range(5)


class LaneOrder(NamedTuple):
    """A block's pump-on stretches as a controller would fly them."""

    runs: np.ndarray  # (n, 2, 2) in flying order
    goes_around: np.ndarray  # (n,) true where an obstacle lies on the way into the run


def job_seconds(
    orders: Sequence[LaneOrder], sites: np.ndarray, estimate: LaneEstimate, turnaround_s: float
) -> np.ndarray:
    """Return orders × sites: the seconds of all the sorties, with a turnaround for each.

    The seconds are infinite where some lane is out of range.
    `sites` holds each order's own parking places, shape (orders, sites, 2).
    """
    way = _Way(orders, estimate)
    counts = np.array([len(order.runs) for order in orders])
    homes = sites.reshape(-1, 2)  # each pair of an order and a site is one job
    seconds = np.zeros(len(homes))
    ends = np.repeat(counts.cumsum(), sites.shape[1])
    resumes = (ends - np.repeat(counts, sites.shape[1])).astype(float)
    ends = ends - 1e-9  # the end of a job's last run, and not the start of the next job's first
    flying = np.arange(len(homes))  # the jobs that are not yet done
    while len(flying):
        breaks, load = way.sortie(resumes[flying], ends[flying], homes[flying])
        seconds[flying] += load.seconds + turnaround_s
        is_done = breaks >= ends[flying]
        sprayed_m = way.sprayed_m(breaks) - way.sprayed_m(resumes[flying])
        is_stuck = ~is_done & (sprayed_m < LEAST_SORTIE_M)
        seconds[flying[is_stuck]] = np.inf
        resumes[flying] = breaks
        flying = flying[~is_done & ~is_stuck]
    return seconds.reshape(sites.shape[:2])


class _Way:
    """All the orders end to end. A place on it is a run's index plus the share of it flown."""

    def __init__(self, orders: Sequence[LaneOrder], estimate: LaneEstimate) -> None:
        runs, goes_around = (np.concatenate(column) for column in zip(*orders, strict=True))
        before, own = np.roll(runs, 1, axis=0), estimate.runs(runs)
        link_m = lengths(runs[:, 0] - before[:, 1]) * np.where(goes_around, AROUND, 1)
        link_s = estimate.link_seconds(before, runs[:, ::-1], link_m)
        steps = np.column_stack([runs[:, 1] - runs[:, 0], own.distance_m, own.seconds, own.litres])
        links = np.column_stack([link_m, link_s, np.zeros(len(runs))])
        sums = (links + steps[:, METRES:]).cumsum(axis=0) - steps[:, METRES:]
        self._starts, self._steps = np.vstack([runs[:, 0].T, sums.T]), steps.T.copy()
        self._lanes_m, self._estimate = np.append(0, own.distance_m.cumsum()), estimate

    def sprayed_m(self, places: np.ndarray) -> np.ndarray:
        """Return the metres of lane from the way's start to each place."""
        run = places.astype(int)
        return self._lanes_m[run] + (places - run) * self._steps[METRES, run]

    def sortie(
        self, resumes: np.ndarray, ends: np.ndarray, homes: np.ndarray
    ) -> tuple[np.ndarray, Load]:
        """Return where each job's next sortie breaks off, and that sortie's load."""
        first, capacity = self._at(resumes), self._estimate.model.capacity
        east, north = homes.T
        out_m = np.hypot(first[EAST] - east, first[NORTH] - north)

        def load_to(places: np.ndarray) -> Load:
            last = self._at(places)
            home_m = np.sqrt((last[EAST] - east) ** 2 + (last[NORTH] - north) ** 2)
            metres, seconds, litres = last[METRES:] - first[METRES:]
            return self._estimate.with_access(Load(metres, seconds, litres, 0), out_m + home_m)

        beyond_m = first[METRES] + self._estimate.model.drone.budget_m
        high = np.minimum(ends, np.searchsorted(self._starts[METRES], beyond_m) - 1e-9)
        low = np.where(capacity.share_of_each(load_to(high)) <= FULL, high, resumes)
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            fits = capacity.share_of_each(load_to(middle)) <= FULL
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return low, load_to(low)

    def _at(self, places: np.ndarray) -> np.ndarray:
        """Return a column for each place, with the rows from `EAST` to `LITRES`."""
        run = places.astype(int)
        return self._starts.take(run, axis=1) + (places - run) * self._steps.take(run, axis=1)
