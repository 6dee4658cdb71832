"""The runs and launch sites as a routing problem, with every link priced in seconds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.flight.estimate import FULL, TOUCHING_M, LaneEstimate
from planner.flight.load import Load
from planner.geometry.shapes import lengths
from planner.routing import sequencing
from planner.routing.cutting import check_count

NO_WAY_M = 1e7  # stands for infinity, which would spoil sums and ratios
LISTS_UP_TO = 600  # tables with more rows than this take too much memory as Python lists
ROWS_AT_ONCE = 200


class Route(NamedTuple):
    """A sortie during the search: its site, its runs in order, and its estimated load."""

    site: int
    entries: list[int]  # the end at which each run is entered, as in `sequencing`
    load: Load
    pinned: bool = False  # it must keep its site, which the operator chose


def merge_straight_runs(runs: np.ndarray) -> np.ndarray:
    """The runs, with each that carries straight on from the one before merged into it."""
    along = np.diff(runs @ [1, 1j])[:, 0]
    apart = (lengths(runs[1:, 0] - runs[:-1, 1]) > TOUCHING_M) | (
        abs(np.angle(along[1:] / along[:-1])) > 1e-6
    )
    return np.stack([runs[np.append(True, apart), 0], runs[np.append(apart, True), 1]], axis=1)


class Network:
    """The distances and times between all the runs' ends and all the candidate sites.

    Run k has ends 2k and 2k + 1, and site s is the place `site_place + s`. `metres` and `cost` are
    `distance` and `seconds` as rows, which plain Python indexes faster than arrays.
    """

    def __init__(self, runs: np.ndarray, estimate: LaneEstimate) -> None:
        check_count(len(runs))
        self.runs, self.estimate, self.site_place = runs, estimate, 2 * len(runs)
        model, ends = estimate.model, slice(self.site_place)
        places = np.vstack([runs.reshape(-1, 2), model.launches])
        distance = np.minimum(model.airspace.distances(places, places), NO_WAY_M)
        self.distance = np.minimum(distance, distance.T, out=distance)
        self.seconds = np.zeros_like(distance)
        towards = np.stack([runs[:, ::-1], runs], axis=1).reshape(-1, 2, 2)
        for first in range(0, len(towards), ROWS_AT_ONCE):
            rows = slice(first, min(first + ROWS_AT_ONCE, len(towards)))
            self.seconds[rows, ends] = estimate.link_seconds(
                towards[rows, None], towards, distance[rows, ends]
            )
        self.to_site = estimate.transit_seconds(distance[ends, self.site_place :])
        self.seconds[ends, self.site_place :] = self.to_site
        # The same both ways, or 2-opt could reverse a stretch for ever.
        np.maximum(self.seconds, self.seconds.T, out=self.seconds)
        self.cost, self.metres = _rows(self.seconds), _rows(distance)
        self.run_m, self.run_s, self.run_l = (
            amounts.tolist() for amounts in estimate.runs(runs)[:3]
        )
        self.open_sites(list(range(len(model.launches))))
        self._checked: dict[tuple[int, ...], bool] = {}

    def open_sites(self, sites: list[int]) -> None:
        """Let routes launch from these sites alone."""
        self.sites, self._to_open = sites, self.to_site[:, sites]
        self._best_sites: dict[tuple[int, int], tuple[float, int]] = {}

    def by_way_of_site(self, leave: int, enter: int) -> tuple[float, int]:
        """The least seconds from one end to another by way of an open site, and that site."""
        if (leave, enter) not in self._best_sites:
            through = self._to_open[leave] + self._to_open[enter]
            self._best_sites[leave, enter] = (float(through.min()), self.sites[through.argmin()])
        return self._best_sites[leave, enter]

    def route(self, site: int, entries: list[int], pinned: bool = False) -> Route:
        """The route from a site through these entries and back, with its estimated load."""
        distance_m, seconds, litres, items = self.estimate.fixed
        leave = home = self.site_place + site
        for enter in entries:
            run = enter // 2
            distance_m += self.metres[leave][enter] + self.run_m[run]
            seconds += self.cost[leave][enter] + self.run_s[run]
            litres += self.run_l[run]
            leave = enter ^ 1
        load = Load(
            distance_m + self.metres[leave][home],
            seconds + self.cost[leave][home],
            litres,
            items + self.estimate.lane_items * len(entries),
        )
        return Route(site, entries, load, pinned)

    def share(self, route: Route) -> float:
        return self.estimate.share(route.load)

    def really_fits(self, route: Route) -> bool:
        """Whether a route fits when measured exactly. If not, the estimate is made warier."""
        key = (route.site, *route.entries)
        if key not in self._checked:
            model = self.estimate.model
            exact = model.load(model.fly(route.site, self.runs_in_order(route)))
            self._checked[key] = model.capacity.share(exact) <= 1
            if not self._checked[key]:
                self.estimate.learn_from_overrun(route.load, exact)
        return self._checked[key]

    def cheapest_place(self, route: Route, run: int) -> tuple[float, int, int]:
        """Where a run is best added: the links' extra seconds, its index, and its entry end."""
        one, other, cost = self.cost[2 * run], self.cost[2 * run + 1], self.cost
        leave = home = self.site_place + route.site
        least_s, place, entry = np.inf, 0, 0
        for k, enter in enumerate([*route.entries, home]):
            direct_s = cost[leave][enter]
            if (added_s := one[leave] + other[enter] - direct_s) < least_s:
                least_s, place, entry = added_s, k, 2 * run
            if (added_s := other[leave] + one[enter] - direct_s) < least_s:
                least_s, place, entry = added_s, k, 2 * run + 1
            leave = enter ^ 1
        return least_s, place, entry

    def load_with(self, route: Route, added_s: float, place: int, entry: int) -> Load:
        """The route's load with a run added where `cheapest_place` said."""
        home, run = self.site_place + route.site, entry // 2
        entries, metres = route.entries, self.metres
        leave = entries[place - 1] ^ 1 if place else home
        enter = entries[place] if place < len(entries) else home
        added_m = metres[leave][entry] + metres[entry ^ 1][enter] - metres[leave][enter]
        distance_m, seconds, litres, items = route.load
        return Load(
            distance_m + added_m + self.run_m[run],
            seconds + added_s + self.run_s[run],
            litres + self.run_l[run],
            items + self.estimate.lane_items,
        )

    def from_best_site(self, route: Route) -> Route:
        """The route's loop of runs, launched from the open site that adds least to it."""
        entries = route.entries
        links = [(entries[k - 1] ^ 1, entries[k]) for k in range(len(entries))]
        extra = [self.by_way_of_site(a, b)[0] - self.cost[a][b] for a, b in links]
        first = extra.index(min(extra))
        return self.route(self.by_way_of_site(*links[first])[1], entries[first:] + entries[:first])

    def tidied(self, route: Route) -> Route:
        """The route after 2-opt, from its best site. It is unchanged if that would overfill it."""
        place = self.site_place + route.site
        entries = sequencing.two_opt(route.entries, self.cost, place, place)
        if route.pinned:
            tidy = self.route(route.site, entries, pinned=True)
        else:
            tidy = self.from_best_site(Route(route.site, entries, route.load))
        is_longer = tidy.load.distance_m > route.load.distance_m + 1e-9
        return route if is_longer and self.share(tidy) > FULL else tidy

    def from_site(self, route: Route, site: int) -> Route:
        """The route's loop of runs, launched from the given site."""
        first = self._detours_s(route)[:, site].argmin()
        return self.route(site, np.roll(route.entries, -first).tolist())

    def seconds_by_site(self, route: Route) -> np.ndarray:
        """The seconds that launching from each candidate site adds to the route's loop."""
        return self._detours_s(route).min(axis=0)

    def _detours_s(self, route: Route) -> np.ndarray:
        """The seconds added by going to each site (columns) just before each run (rows)."""
        enter = np.array(route.entries)
        leave = np.roll(enter, 1) ^ 1
        return self.to_site[leave] + self.to_site[enter] - self.seconds[leave, enter, None]

    def runs_in_order(self, route: Route) -> np.ndarray:
        """The route's runs, each in the direction that it is flown."""
        entries = np.array(route.entries)
        return merge_straight_runs(
            self.runs.reshape(-1, 2)[np.column_stack([entries, entries ^ 1])]
        )


def _rows(matrix: np.ndarray) -> sequencing.Costs:
    return matrix.tolist() if len(matrix) <= LISTS_UP_TO else [row.data for row in matrix]
