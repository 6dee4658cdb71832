"""Finds the quickest way to cut one tour into sorties, and the sites to fly them from.

With the order of the steps fixed, the best cuts are a shortest path, found by dynamic programming:
the least time up to a step is the least, over each sortie that could end there, of that sortie's
time and the least time before it. Sites are chosen on a rough cost, and then compared exactly.

The split is from Beasley (1983), "Route first, cluster second methods for vehicle routing", Omega
11(4).
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from planner.flight.estimate import LaneEstimate
from planner.flight.load import Load
from planner.patterns.lanes.tours import LaneTour
from planner.routing.sites import best_swap, totals_if_added, with_reach

SKIPPED_S = 1e6  # for a step that no site reaches: dearer than any site
SAMPLES = 200  # steps on which the rough cost is worked out
LEAST_FILL = 0.05
COUNTS_TRIED = 3
DEARER = 1.04  # a number of sites whose rough time is this much over the best is not tried
CELLS_AT_ONCE = 300_000
NEIGHBOURS = 6

Stretch = tuple[int, int, bool]  # its first and last steps, and whether it can be flown


class Splitter:
    """Cuts one tour into sorties, from any set of sites.

    Its tables have a row for each step that could end a sortie. Column k is for the sortie that
    began k steps earlier.
    """

    def __init__(self, tour: LaneTour, estimate: LaneEstimate, turnaround_s: float) -> None:
        self.tour, self._estimate, self._turnaround_s = tour, estimate, turnaround_s
        count = tour.is_sprayed.shape[1]
        self._last = np.arange(count)[:, None]
        width = 16
        while True:
            self._first = np.maximum(self._last - np.arange(width), 0)
            spraying = self._load_between(self._first, self._last)
            self._room_m = estimate.room(
                self._whole_load(spraying, 0), self._whole_load(spraying, 1)
            )
            self._room_m[self._last < np.arange(width)] = -1
            if (self._room_m[:, -1] < 0).all():
                break
            width *= 2
        width = max(1, int((self._room_m >= 0).any(axis=0).sum()))
        self._first, self._room_m = self._first[:, :width], self._room_m[:, :width]
        idle, moving = (self._whole_load(Load(0, 0, 0, 0), access_m).seconds for access_m in (0, 1))
        self._s_per_m = estimate.slowness * (moving - idle)
        self._base_s = estimate.slowness * (spraying.seconds[:, :width] + idle) + turnaround_s

        self._ends_m = tour.to_sites_m.sum(axis=1)
        if tour.is_paired:
            # A loop is left by one of its links: at either end, or between two pairs.
            self._ends_m -= tour.across_m
            round_trip_m = tour.to_sites_m[..., 0] + np.roll(tour.to_sites_m[..., 1], 1, axis=2)
            self._via_link_m = np.nan_to_num(round_trip_m - tour.links_m, nan=np.inf).min(axis=1)

    def seconds(self, site_sets: list[list[int]]) -> np.ndarray:
        """For each set of sites, the time of the quickest split, turnarounds included."""
        return self._least_times(np.stack([self._costs(sites) for sites in site_sets], axis=-1))[-1]

    def quickest(self, sites: list[int]) -> list[Stretch]:
        """The quickest split from these sites, as each sortie's stretch of the tour."""
        costs = self._costs(sites)
        best, width = self._least_times(costs[..., None])[:, 0], costs.shape[1]
        stretches, last = [], len(costs) - 1
        while last >= 0:
            back = int((best[last : last + width][::-1] + costs[last]).argmin())
            stretches.append((last - back, last, costs[last, back] < SKIPPED_S))
            last -= back + 1
        return stretches[::-1]

    def until_spent(self, site: int) -> tuple[float, list[Stretch]]:
        """The seconds and the split when each sortie simply goes on for as long as it can."""
        costs, seconds, stretches, first = self._costs([site]), 0.0, [], 0
        while first < len(costs):
            onward = costs.diagonal(-first)
            back = int(np.flatnonzero(np.isfinite(onward))[-1])
            stretches.append((first, first + back, onward[back] < SKIPPED_S))
            seconds, first = seconds + onward[back], first + back + 1
        return seconds, stretches

    def runs_of(self, stretches: list[Stretch]) -> tuple[list[np.ndarray], np.ndarray]:
        """Each sortie's runs, and the runs that are out of range."""
        flown = [self.tour.runs(first, last) for first, last, fits in stretches if fits]
        beyond = [self.tour.runs(first, last) for first, last, fits in stretches if not fits]
        return flown, np.concatenate([np.empty((0, 2, 2)), *beyond])

    def site_options(self, pinned: int, limit: int, site_s: float) -> list[tuple[float, list[int]]]:
        """Pairs of (seconds with the truck's moves, sites), for each promising number of sites."""
        rough, in_range = self._rough_costs
        by_count, chosen = [], list(range(pinned))
        while len(chosen) <= limit:
            while chosen and (swapped := best_swap(rough, chosen, pinned)):
                chosen = swapped
            totals = totals_if_added(rough, chosen)
            if chosen:
                total_s = rough[chosen].min(axis=0).sum()
                by_count.append((total_s + site_s * len(chosen), chosen))
                if by_count[-1][0] > DEARER * min(by_count)[0] or totals.min() > total_s - 1e-6:
                    break
            chosen = [*chosen, int(totals.argmin())]
        tried = [
            with_reach(chosen, in_range, limit)
            for rough_s, chosen in sorted(by_count)[:COUNTS_TRIED]
            if rough_s <= DEARER * min(by_count)[0]
        ]
        return [
            (flying_s + site_s * len(sites), sites)
            for flying_s, sites in zip(self.seconds(tried), tried, strict=True)
        ]

    def best_exchange(self, sites: list[int], pinned: int) -> tuple[float, list[int]]:
        """The seconds saved by the best promising exchange of one site, and the sites after it."""
        rivals = []
        for place in range(pinned, len(sites)):
            others = sites[:place] + sites[place + 1 :]
            totals = totals_if_added(self._rough_costs[0], others).tolist()
            rivals += [
                (total_s, [*others, new]) for new, total_s in enumerate(totals) if new not in sites
            ]
        tried = [sites, *(rival for _, rival in sorted(rivals)[: self._sets_at_once // len(sites)])]
        seconds = self.seconds(tried)
        return seconds[0] - seconds.min(), tried[seconds.argmin()]

    def nudged(self, sites: list[int], pinned: int) -> list[int]:
        """The sites after moving one at a time to a nearby candidate, while that saves time."""
        launches = self._estimate.model.launches @ [1, 1j]
        for _ in range(max(1, self._sets_at_once // len(sites) // 2)):
            before = sites
            for place in range(pinned, len(sites)):
                near = np.argsort(abs(launches - launches[sites[place]]), kind="stable")
                tried = [sites] + [
                    [*sites[:place], site, *sites[place + 1 :]]
                    for site in near[1 : NEIGHBOURS + 1].tolist()
                ]
                sites = tried[self.seconds(tried).argmin()]
            if sites == before:
                break
        return sites

    @property
    def _sets_at_once(self) -> int:
        return max(2, CELLS_AT_ONCE // self._first.size)

    def _load_between(self, first: np.ndarray, last: np.ndarray) -> Load:
        tour = self.tour
        return Load(*(a[last] - b[first] for a, b in zip(tour.after, tour.before, strict=True)))

    def _whole_load(self, spraying: Load, access_m: np.ndarray | float) -> Load:
        return self._estimate.with_access(spraying, access_m, turns=int(self.tour.is_paired))

    def _access_m(self, sites: list[int]) -> np.ndarray:
        """The metres that each sortie in the table flies besides its stretch of the tour."""
        first, last, ends_m = self._first, self._last, self._ends_m[sites]
        if not self.tour.is_paired:
            return (ends_m[:, first, 0] + ends_m[:, last, 1]).min(axis=0)
        ends_m = ends_m.min(axis=0)
        way_in_m = np.minimum(ends_m[first, 0], ends_m[last, 1])
        via_link_m = np.minimum.accumulate(
            self._via_link_m[sites].min(axis=0)[first[:, :-1]], axis=1
        )
        np.minimum(way_in_m[:, 1:], via_link_m, out=way_in_m[:, 1:])
        return way_in_m + self.tour.across_m[first, 0] + self.tour.across_m[last, 1]

    def _costs(self, sites: list[int]) -> np.ndarray:
        """The seconds of each sortie in the table, or infinity where it does not fit."""
        access_m = self._access_m(sites)
        costs = np.where(access_m <= self._room_m, self._base_s + self._s_per_m * access_m, np.inf)
        costs[:, 0] = np.minimum(costs[:, 0], SKIPPED_S)
        return costs

    @staticmethod
    def _least_times(costs: np.ndarray) -> np.ndarray:
        """The least time up to each step (rows), for each set of sites (columns).

        The rows start with as many zeros as the table is wide, for the time before the first step.
        """
        count, width, sets = costs.shape
        best = np.zeros((width + count, sets))
        for last, row in enumerate(costs[:, ::-1]):
            best[width + last] = (best[last : last + width] + row).min(axis=0)
        return best

    @cached_property
    def _rough_costs(self) -> tuple[np.ndarray, np.ndarray]:
        """Rough seconds to fly each sampled step (columns) from each candidate (rows).

        They allow a fractional number of sorties. The second array says which of all the steps each
        candidate can reach.
        """
        count = len(self._last)
        rows = np.unique(np.linspace(0, count - 1, SAMPLES).astype(int))
        alone_m = self._ends_m.sum(axis=2)
        if self.tour.is_paired:
            alone_m = self._ends_m.min(axis=2) + self.tour.across_m.sum(axis=1)
        in_range = alone_m <= self._room_m[:, 0]
        # Each sample stands in the middle of the longest sortie that holds it.
        lengths = np.maximum((self._room_m >= 0).sum(axis=1), 1)
        lasts = np.minimum(rows + lengths[rows] // 2, count - 1)
        lasts = np.maximum(lasts, (lengths > np.arange(count)).sum() - 1)
        backs = lengths[lasts] - 1
        firsts = lasts - backs
        spraying, ends_m = self._load_between(firsts, lasts), self._ends_m
        if self.tour.is_paired:
            via_link_m = np.pad(self._via_link_m, ((0, 0), (0, 1)), constant_values=np.inf)
            spans = np.column_stack([np.minimum(firsts + 1, lasts), lasts + 1]).ravel()
            access_m = (
                np.minimum(
                    np.minimum(ends_m[:, firsts, 0], ends_m[:, lasts, 1]),
                    np.minimum.reduceat(via_link_m, spans, axis=1)[:, ::2],
                )
                + self.tour.across_m[firsts, 0]
                + self.tour.across_m[lasts, 1]
            )
        else:
            access_m = ends_m[:, firsts, 0] + ends_m[:, lasts, 1]
        empty = self._whole_load(Load(0, 0, 0, 0), access_m)
        fill = self._estimate.room(empty, self._whole_load(spraying, access_m)).clip(LEAST_FILL, 1)
        seconds = spraying.seconds + (empty.seconds + self._turnaround_s) / fill
        costs = np.where(in_range[:, rows], seconds / (backs + 1), SKIPPED_S)
        return costs * count / len(rows), in_range
