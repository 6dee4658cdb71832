"""Sorties, their sites and their lane order, improved together by ruin and recreate."""

from __future__ import annotations

import math
import random

import numpy as np

from planner.routing import sequencing
from planner.routing.lanes.network import Network, Route

SORTIE_COST_M = 300.0  # a landing and a turnaround take about as long as flying this far
OVERLOAD_COST_M = 3000.0
MAX_REMOVED = 12
NEAR_RUNS = 24
START_TEMPERATURE_M, END_TEMPERATURE_M = 60.0, 2.0


def total_m(routes: list[Route]) -> float:
    return sum(route.links_m + SORTIE_COST_M for route in routes)


def grand_tour(network: Network, runs: list[int]) -> list[int]:
    """One open path along all the runs, from the most outlying end."""
    ends = [end for run in runs for end in (2 * run, 2 * run + 1)]
    start = max(ends, key=lambda end: network.distance[end, ends].sum())
    tour = sequencing.nearest_first(runs, network.cost, start)
    return sequencing.improve(tour, network.cost, start, tour[-1] ^ 1)


def first_routes(network: Network, pinned: int, apart: int = 0) -> list[Route]:
    """A run for each pinned site, and the best split of a grand tour of the rest.

    The first `apart` runs are toured before the others.
    """
    runs, routes = list(range(len(network.runs))), []
    for site in range(pinned):
        trips = [network.route(site, [2 * run], pinned=True) for run in runs]
        if fitting := [trip for trip in trips if network.share(trip) <= 1]:
            routes.append(min(fitting, key=lambda trip: trip.links_m - trip.spray_m))
            runs.remove(routes[-1].entries[0] // 2)
    groups = [run for run in runs if run < apart], [run for run in runs if run >= apart]
    tour = [end for group in groups if group for end in grand_tour(network, group)]
    best, cut = [0.0] + [math.inf] * len(tour), [0] * (len(tour) + 1)
    for i in range(len(tour)):
        links_m = spray_m = 0.0
        for j in range(i, len(tour)):
            links_m += network.cost[tour[j - 1] ^ 1][tour[j]] if j > i else 0
            spray_m += network.run_m[tour[j] // 2]
            if network.allowance.share(links_m, spray_m, j - i + 1) > 1:
                break
            loop_m = links_m + network.by_way_of_site(tour[j] ^ 1, tour[i])[0]
            fits = j == i or network.allowance.share(loop_m, spray_m, j - i + 1) <= 1
            if fits and best[i] + loop_m + SORTIE_COST_M < best[j + 1]:
                best[j + 1], cut[j + 1] = best[i] + loop_m + SORTIE_COST_M, i
    while tour:
        entries, tour = tour[cut[len(tour)] :], tour[: cut[len(tour)]]
        site = network.by_way_of_site(entries[-1] ^ 1, entries[0])[1]
        routes.append(network.tidied(network.route(site, entries)))
    return routes


def improve(network: Network, routes: list[Route], rounds: int, seed: int) -> list[Route]:
    """Better routes, every one of which fits."""
    return _Annealing(network, seed, squeezing=False).run(routes, rounds) or routes


def one_fewer(network: Network, routes: list[Route], rounds: int, seed: int) -> list[Route] | None:
    """Share the emptiest sortie's runs among the others, and search until they all fit again."""
    emptiest = min(routes, key=lambda route: (route.pinned, network.share(route)))
    if emptiest.pinned:
        return None
    annealing, rest = _Annealing(network, seed, squeezing=True), list(routes)
    rest.remove(emptiest)
    for end in emptiest.entries:
        annealing.insert(rest, end // 2)
    return annealing.run([network.tidied(route) for route in rest], rounds)


class _Annealing:
    """Take out a few neighbouring runs and put each back where it is cheapest, again and again.

    When squeezing, no sortie is added, and one that is too full pays a penalty instead.
    """

    def __init__(self, network: Network, seed: int, *, squeezing: bool) -> None:
        self.network, self.draw, self.squeezing = network, random.Random(seed), squeezing

    def run(self, routes: list[Route], rounds: int) -> list[Route] | None:
        network, draw, count = self.network, self.draw, len(self.network.runs)
        ends = network.distance[: 2 * count, : 2 * count].reshape(count, 2, count, 2)
        nearest = np.argsort(ends.min(axis=(1, 3)), axis=1, kind="stable")[:, :NEAR_RUNS].tolist()
        current_m = self._cost_m(routes)
        best, best_m = (routes, current_m) if self._fit(routes) else (None, math.inf)
        for temperature_m in np.geomspace(START_TEMPERATURE_M, END_TEMPERATURE_M, rounds).tolist():
            near = nearest[draw.randrange(count)]
            near_ends = {end for run in near for end in (2 * run, 2 * run + 1)}
            old = [route for route in routes if not near_ends.isdisjoint(route.entries)]
            new = self._rebuilt(old, near[: draw.randint(1, MAX_REMOVED)])
            change_m = self._cost_m(new) - self._cost_m(old)
            if change_m < -temperature_m * math.log(1 - draw.random()):
                routes = [route for route in routes if near_ends.isdisjoint(route.entries)] + new
                current_m += change_m
                if current_m < best_m - 1e-6 and self._fit(routes):
                    best, best_m = routes, current_m
        return best

    def _fit(self, routes: list[Route]) -> bool:
        return all(self.network.share(route) <= 1 for route in routes)

    def _penalty_m(self, share: float) -> float:
        if share <= 1:
            return 0.0
        # Growing faster than the excess, it spreads an overload until some sortie absorbs it.
        return OVERLOAD_COST_M * (share - 1) * (1 + 10 * (share - 1)) if self.squeezing else 1e9

    def _cost_m(self, routes: list[Route]) -> float:
        return total_m(routes) + sum(self._penalty_m(self.network.share(route)) for route in routes)

    def _rebuilt(self, old: list[Route], removed: list[int]) -> list[Route]:
        network, gone, routes = self.network, set(removed), []
        for route in old:
            kept = [end for end in route.entries if end // 2 not in gone]
            same = len(kept) == len(route.entries)
            routes.append(route if same else network.route(route.site, kept, route.pinned))
        self.draw.shuffle(removed)
        for run in removed:
            self.insert(routes, run)
        if any(route.pinned and not route.entries for route in routes):
            return old
        unchanged = {id(route) for route in old}
        return [
            each if id(each) in unchanged else network.tidied(each)
            for each in routes
            if each.entries
        ]

    def insert(self, routes: list[Route], run: int) -> None:
        network = self.network
        run_m, share = network.run_m[run], network.allowance.share
        alone_m, site = network.by_way_of_site(2 * run + 1, 2 * run)
        best_m, best = math.inf if self.squeezing else alone_m + SORTIE_COST_M, None
        for index, route in enumerate(routes):
            # Now and then a route is passed over, so that the search can leave a rut.
            if best and self.draw.random() < 0.05:
                continue
            added_m, place, entry = network.cheapest_place(route, run)
            if added_m < best_m:
                fuller = share(
                    route.links_m + added_m, route.spray_m + run_m, len(route.entries) + 1
                )
                cost_m = added_m
                if fuller > 1:
                    cost_m += self._penalty_m(fuller) - self.squeezing * self._penalty_m(
                        network.share(route)
                    )
                if cost_m < best_m:
                    best_m, best = cost_m, (index, added_m, place, entry)
        if best is None:
            routes.append(Route(site, [2 * run], alone_m, run_m))
            return
        index, added_m, place, entry = best
        route = routes[index]
        entries = [*route.entries[:place], entry, *route.entries[place:]]
        routes[index] = Route(
            route.site, entries, route.links_m + added_m, route.spray_m + run_m, route.pinned
        )


def relocated(
    network: Network, routes: list[Route], site: int, choices: list[int]
) -> list[Route] | None:
    """The routes, with all those from `site` moved to the one of `choices` that suits best."""
    own = [route for route in routes if route.site == site]
    offers = [network.moved(route, choices) for route in own]
    totals = np.sum([links_m for links_m, _ in offers], axis=0)
    best = int(np.argmin(totals))
    if not np.isfinite(totals[best]):
        return None
    moved = [
        network.route(choices[best], route.entries[first[best] :] + route.entries[: first[best]])
        for route, (_, first) in zip(own, offers, strict=True)
    ]
    return [route for route in routes if route.site != site] + moved
