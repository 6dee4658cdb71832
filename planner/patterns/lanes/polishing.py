"""Turns a draft into sorties that really fit.

The draft's tour is cut into sorties, and cut again with a warier estimate if any does not fit on
its real track. Each of the operator's own sites is given a sortie. The search then improves them
all, and tries to do with one sortie fewer.
"""

from __future__ import annotations

import copy
import math
import random

import numpy as np

from planner.flight.estimate import FULL, LaneEstimate
from planner.model.limits import MAX_LANES
from planner.model.sortie import Sortie
from planner.patterns.lanes.drafts import Draft
from planner.patterns.lanes.network import NO_WAY_M, Network, Route
from planner.patterns.lanes.splitting import Splitter
from planner.routing.cutting import split

ROUNDS_PER_RUN, MAX_ROUNDS = 8, 2000
EFFORT = 300_000  # limits the rounds × the square of the runs in a route
FEW_SORTIES = 15  # among more, saving one is not worth a search of its own
# One sortie fewer is tried if this much room, in sorties, is unused.
LEAST_ROOM = 0.8  # under 1, because dropping a sortie saves its way out and home too
BATCH = 30  # sorties in each network, when there are too many runs for one
RETRIES = 4
LONG_RUN = 0.12  # a run that uses more than this share of a sortie is long
# The search.
MAX_REMOVED = 8
NEAR_RUNS = 24
# As shares of a typical sortie's seconds.
START_TEMPERATURE, END_TEMPERATURE, OVERLOAD_COST = 0.005, 0.001, 1.5
SITES_TRIED = 4


def polish(draft: Draft) -> tuple[list[Sortie], np.ndarray]:
    """A draft's finished sorties, and the runs that are out of range."""
    task, estimate = draft.task, copy.copy(draft.estimate)
    model, turnaround_s = task.model, task.crew.turnaround_s
    splitter = Splitter(draft.tour, estimate, turnaround_s)
    sites = splitter.nudged(draft.sites, task.pinned)
    for _ in range(RETRIES):
        pieces, beyond = splitter.runs_of(splitter.quickest(sites))
        if not pieces:
            return [], beyond
        batches = [_routes_from_best_sites(batch, sites, estimate) for batch in _batches(pieces)]
        fits = [network.really_fits(route) for network, routes in batches for route in routes]
        if all(fits):
            break
        splitter = Splitter(draft.tour, estimate, turnaround_s)
    if len(batches) == 1:
        batches = [_improve(draft, *_using_pinned(*batches[0], task.pinned))]
    sorties, unflown = [], [beyond]
    for network, routes in batches:
        for route in routes:
            flown, left = split(model, route.site, network.runs_in_order(route))
            sorties += flown
            unflown.append(left)
    return sorties, np.concatenate(unflown)


def _batches(pieces: list[np.ndarray]) -> list[list[np.ndarray]]:
    """All the sorties together, unless they have too many runs to be searched as one network."""
    if sum(map(len, pieces)) <= MAX_LANES:
        return [pieces]
    return [pieces[first : first + BATCH] for first in range(0, len(pieces), BATCH)]


def _routes_from_best_sites(
    pieces: list[np.ndarray], sites: list[int], estimate: LaneEstimate
) -> tuple[Network, list[Route]]:
    network, routes = _network_and_routes(pieces, sites, estimate)
    return network, [network.tidied(network.from_best_site(route)) for route in routes]


def _network_and_routes(
    pieces: list[np.ndarray],
    sites: list[int],
    estimate: LaneEstimate,
    like: list[Route] | None = None,
) -> tuple[Network, list[Route]]:
    """A network of these sorties' runs, and a route for each sortie.

    Each route takes its site from its counterpart in `like`, or else takes the first of `sites`.
    """
    network = Network(np.concatenate(pieces), estimate)
    network.open_sites(sites)
    firsts = np.cumsum([0, *(2 * len(runs) for runs in pieces)]).tolist()
    homes = (
        [(route.site, route.pinned) for route in like]
        if like
        else [(sites[0], False)] * len(pieces)
    )
    return network, [
        network.route(site, list(range(firsts[k], firsts[k + 1], 2)), pinned)
        for k, (site, pinned) in enumerate(homes)
    ]


def _halve_long_runs(network: Network, routes: list[Route]) -> tuple[Network, list[Route]]:
    """The same routes with their long runs cut in two, which makes them easier to share out."""
    pieces = []
    for route in routes:
        runs = network.runs_in_order(route)
        shares = network.estimate.model.capacity.tightest_shares(network.estimate.runs(runs))
        middles = runs.mean(axis=1)
        halves = np.stack([runs[:, 0], middles, middles, runs[:, 1]], axis=1).reshape(-1, 2, 2, 2)
        cut = [halves[k] if share > LONG_RUN else runs[k, None] for k, share in enumerate(shares)]
        pieces.append(np.concatenate(cut))
    return _network_and_routes(pieces, network.sites, network.estimate, routes)


def _using_pinned(
    network: Network, routes: list[Route], pinned: int
) -> tuple[Network, list[Route]]:
    """Give each of the operator's sites a sortie: a whole one if it fits, or else one run."""
    for site in range(pinned):
        for attempt in range(3):
            # Each is its cost, the new route, the route that it comes from, and what that keeps.
            options: list[tuple[float, Route, Route, list[int]]] = []
            for route in (route for route in routes if not route.pinned):
                moved = network.from_site(route, site)
                options.append((moved.load.seconds - route.load.seconds, moved, route, []))
            for route in (route for route in routes if len(route.entries) > 1):
                for end in route.entries:
                    rest = [entry for entry in route.entries if entry != end]
                    alone = network.route(site, [end])
                    options.append((NO_WAY_M + alone.load.seconds, alone, route, rest))
            fitting = [option for option in options if network.share(option[1]) <= FULL]
            if fitting:
                _, taken, donor, rest = min(fitting, key=lambda option: option[0])
                routes = [route for route in routes if route is not donor]
                if rest:
                    routes.append(network.route(donor.site, rest, donor.pinned))
                routes.append(taken._replace(pinned=True))
                break
            if not attempt:
                network, routes = _halve_long_runs(network, routes)
    return network, routes


def _improve(draft: Draft, network: Network, routes: list[Route]) -> tuple[Network, list[Route]]:
    """The routes after the search, with one sortie fewer if that fits and is quicker."""
    task = draft.task

    def new_search(network: Network, routes: list[Route]) -> tuple[Annealer, int]:
        # A round's time grows with the square of a route's length, so long routes get fewer.
        runs = len(network.runs)
        rounds = min(
            ROUNDS_PER_RUN * runs, MAX_ROUNDS, 100 + int(EFFORT / (runs / len(routes)) ** 2)
        )
        return Annealer(network, task.crew.turnaround_s, draft.site_s, draft.seed), rounds

    search, rounds = new_search(network, routes)
    for _ in range(2):
        routes = search.with_better_sites(search.improved(routes, rounds // 2), task.pinned)
        network.open_sites(sorted({route.site for route in routes}))
    room = sum(1 - network.share(route) for route in routes)
    if room > LEAST_ROOM and len(routes) <= FEW_SORTIES and 2 * len(network.runs) <= MAX_LANES:
        finer, halves = _halve_long_runs(network, routes)
        squeeze, rounds = new_search(finer, halves)
        fewer = squeeze.one_fewer(halves, rounds // 2)
        if fewer and squeeze.seconds(fewer) < squeeze.seconds(halves):
            return finer, squeeze.with_better_sites(fewer, task.pinned)
    return network, routes


class Annealer:
    """Improves one network's sorties, their sites and their order of runs, by ruin and recreate.

    Each round takes out a few neighbouring runs and puts each back where it is cheapest. A worse
    result is sometimes accepted, less often as the rounds go on (simulated annealing). Any
    improvement that it returns fits on its real tracks.

    The method is from Schrimpf, Schneider, Stamm-Wilbrandt and Dueck (2000), "Record breaking
    optimization results using the ruin and recreate principle", J. Computational Physics 159(2).
    """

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
            seconds = sum(map(network.seconds_by_site, own), np.zeros(1))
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
