"""Turns a draft into sorties that really fit.

The draft's tour is cut into sorties, and cut again with a warier estimate if any does not fit on
its real track. Each of the operator's own sites is given a sortie. The search then improves them
all, and tries to do with one sortie fewer.
"""

from __future__ import annotations

import copy

import numpy as np

from planner.flight.estimate import FULL, LaneEstimate
from planner.model.limits import MAX_LANES
from planner.model.sortie import Sortie
from planner.patterns.lanes.drafts import Draft
from planner.patterns.lanes.network import NO_WAY_M, Network, Route
from planner.patterns.lanes.search import Annealer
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
        shares = network.estimate.model.capacity.share_of_each(network.estimate.runs(runs))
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
