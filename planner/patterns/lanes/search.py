"""Improves sorties, their sites and their order of runs together, by ruin and recreate.

Each round takes out a few neighbouring runs and puts each back where it is cheapest. A worse result
is sometimes accepted, less often as the rounds go on (simulated annealing).

The method is from Schrimpf, Schneider, Stamm-Wilbrandt and Dueck (2000), "Record breaking
optimization results using the ruin and recreate principle", J. Computational Physics 159(2).
"""

from __future__ import annotations

import math
import random

import numpy as np

from planner.flight.estimate import FULL
from planner.patterns.lanes.network import Network, Route

MAX_REMOVED = 8
NEAR_RUNS = 24
# As shares of a typical sortie's seconds.
START_TEMPERATURE, END_TEMPERATURE, OVERLOAD_COST = 0.005, 0.001, 1.5
SITES_TRIED = 4


class Annealer:
    """The search over one network. Any improvement that it returns fits on its real tracks."""

    def __init__(self, network: Network, turnaround_s: float, site_s: float, seed: int) -> None:
        self.network, self._draw = network, random.Random(seed)
        slowness, count = network.estimate.slowness, len(network.runs)
        self._turnaround_s, self._site_s = turnaround_s / slowness, site_s / slowness
        ends = network.distance[: 2 * count, : 2 * count].reshape(count, 2, count, 2)
        nearest = np.argsort(ends.min(axis=(1, 3)), axis=1, kind="stable")
        self._nearest = nearest[:, :NEAR_RUNS].tolist()
        # Above zero only in `one_fewer`, where no sortie is added and an overfull one is penalised.
        self._overload_s = 0.0

    def seconds(self, routes: list[Route]) -> float:
        """The routes' total time, with their turnarounds and the cost of their sites."""
        flying_s = sum(route.load.seconds + self._turnaround_s for route in routes)
        return flying_s + self._site_s * len({route.site for route in routes})

    def improved(self, routes: list[Route], rounds: int) -> list[Route]:
        """The best routes found in this many rounds."""
        self._overload_s = 0.0
        return self._annealed(routes, rounds, routes) or routes

    def one_fewer(self, routes: list[Route], rounds: int) -> list[Route] | None:
        """The routes with the emptiest one's runs shared among the rest, or None if that fails."""
        emptiest = min(routes, key=lambda route: (route.pinned, self.network.share(route)))
        if emptiest.pinned:
            return None
        self._overload_s = OVERLOAD_COST * max(route.load.seconds for route in routes)
        rest = [route for route in routes if route is not emptiest]
        for end in emptiest.entries:
            self._insert(rest, end // 2)
        return self._annealed([self.network.tidied(route) for route in rest], rounds, None)

    def with_better_sites(self, routes: list[Route], pinned: int) -> list[Route]:
        """The routes with each site's sorties moved together to a quicker site, where they fit."""
        network = self.network
        for site in sorted({route.site for route in routes if route.site >= pinned}):
            own = [route for route in routes if route.site == site]
            rest = [route for route in routes if route.site != site]
            seconds = sum(map(network.seconds_from_each, own), np.zeros(1))
            seconds[list({route.site for route in rest})] -= self._site_s
            for better in np.argsort(seconds, kind="stable")[:SITES_TRIED].tolist():
                if better == site:
                    break
                moved = [network.from_site(route, better) for route in own]
                if self._all_fit(moved):
                    routes = rest + moved
                    break
        return routes

    def _annealed(
        self, routes: list[Route], rounds: int, best: list[Route] | None
    ) -> list[Route] | None:
        """The best routes found that really fit, or `best` if none is better."""
        draw, typical_s = self._draw, max(route.load.seconds for route in routes)
        current_s = self._cost_s(routes)
        best_s = current_s if best else math.inf
        cooling = typical_s * np.geomspace(START_TEMPERATURE, END_TEMPERATURE, rounds)
        for temperature_s in cooling.tolist():
            near = draw.choice(self._nearest)
            near_ends = {end for run in near for end in (2 * run, 2 * run + 1)}
            old = [route for route in routes if not near_ends.isdisjoint(route.entries)]
            new = self._ruin_and_recreate(old, near[: draw.randint(1, MAX_REMOVED)])
            change_s = self._cost_s(new) - self._cost_s(old)
            if change_s < -temperature_s * math.log(1 - draw.random()):
                routes = [route for route in routes if near_ends.isdisjoint(route.entries)] + new
                current_s += change_s
                if current_s < best_s - 1e-6:
                    if self._all_fit(routes):
                        best, best_s = routes, current_s
                    elif best and not self._overload_s:
                        routes, current_s = best, best_s
        return best

    def _all_fit(self, routes: list[Route]) -> bool:
        network = self.network
        # The estimate is tried first, because measuring a real track is slow.
        most_share = 1.0 if self._overload_s else 1.02
        may_fit = all(network.share(route) <= most_share for route in routes)
        return may_fit and all(map(network.really_fits, routes))

    def _penalty_s(self, share: float) -> float:
        # The penalty grows faster than the excess, so an overload spreads until it is absorbed.
        return self._overload_s * (share - 1) * (1 + 10 * (share - 1)) if share > 1 else 0.0

    def _cost_s(self, routes: list[Route]) -> float:
        seconds = sum(route.load.seconds + self._turnaround_s for route in routes)
        if self._overload_s:
            seconds += sum(self._penalty_s(self.network.share(route)) for route in routes)
        return seconds

    def _ruin_and_recreate(self, old: list[Route], removed: list[int]) -> list[Route]:
        """The routes with some runs taken out and put back, or `old` if that fails."""
        network, gone, routes = self.network, set(removed), []
        for route in old:
            kept = [end for end in route.entries if end // 2 not in gone]
            if len(kept) == len(route.entries):
                routes.append(route)
            elif kept or route.pinned or self._overload_s:
                routes.append(network.route(route.site, kept, route.pinned))
        self._draw.shuffle(removed)
        if not all(self._insert(routes, run) for run in removed):
            return old
        if any(route.pinned and not route.entries for route in routes):
            return old
        unchanged = {id(route) for route in old}
        return [
            route if id(route) in unchanged else network.tidied(route)
            for route in routes
            if route.entries
        ]

    def _insert(self, routes: list[Route], run: int) -> bool:
        """Add a run to `routes` where it is cheapest. False if it does not fit even alone."""
        network, share = self.network, self.network.estimate.share
        alone_s, site = network.by_way_of_site(2 * run + 1, 2 * run)
        alone_s += network.estimate.fixed.seconds + self._turnaround_s
        best_s, best = math.inf if self._overload_s else alone_s, None
        for index, route in enumerate(routes):
            # Now and then a route is passed over, so that the search can leave a rut.
            if best and self._draw.random() < 0.05:
                continue
            cost_s, place, entry = network.cheapest_place(route, run)
            if cost_s < best_s:
                load = network.load_with(route, cost_s, place, entry)
                if (fuller := share(load)) > FULL:
                    if not self._overload_s:
                        continue
                    cost_s += self._penalty_s(fuller) - self._penalty_s(share(route.load))
                if cost_s < best_s:
                    best_s, best = cost_s, (index, load, place, entry)
        if best is None:
            routes.append(network.route(site, [2 * run]))
            return network.share(routes[-1]) <= FULL
        index, load, place, entry = best
        site, entries, _, pinned = routes[index]
        routes[index] = Route(site, [*entries[:place], entry, *entries[place:]], load, pinned)
        return True
