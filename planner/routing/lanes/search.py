"""Sorties, their sites and their lane order, improved together by ruin and recreate."""

from __future__ import annotations

import math
import random

import numpy as np

from planner.routing import sequencing
from planner.routing.lanes.network import Network, Route

SORTIE_COST_M = 120.0  # what a landing is worth in distance
MAX_REMOVED = 12
NEAR_RUNS = 24
START_TEMPERATURE_M, END_TEMPERATURE_M = 25.0, 1.0


def total_m(routes: list[Route]) -> float:
    return sum(route.links_m + SORTIE_COST_M for route in routes)


def grand_tour(network: Network, runs: list[int]) -> list[int]:
    """One open path along all the runs, from the most outlying end."""
    ends = [end for run in runs for end in (2 * run, 2 * run + 1)]
    start = max(ends, key=lambda end: network.distance[end, ends].sum())
    tour = sequencing.nearest_first(runs, network.cost, start)
    return sequencing.improve(tour, network.cost, start, tour[-1] ^ 1)


def first_routes(network: Network, pinned: int) -> list[Route]:
    """A run for each pinned site, and the best split of a grand tour of the rest."""
    runs, routes = list(range(len(network.runs))), []
    for site in range(pinned):
        trips = [network.route(site, [2 * run], pinned=True) for run in runs]
        if fitting := [trip for trip in trips if network.share(trip) <= 1]:
            routes.append(min(fitting, key=lambda trip: trip.links_m - trip.spray_m))
            runs.remove(routes[-1].entries[0] // 2)
    tour = grand_tour(network, runs) if runs else []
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
    """Take out a few neighbouring runs and put each back where it is cheapest, with annealing."""
    count, draw = len(network.runs), random.Random(seed)
    apart = network.distance[: 2 * count, : 2 * count].reshape(count, 2, count, 2).min(axis=(1, 3))
    nearest = np.argsort(apart, axis=1, kind="stable")[:, :NEAR_RUNS].tolist()
    best, best_m = routes, total_m(routes)
    current_m = best_m
    for turn in range(rounds):
        near = nearest[draw.randrange(count)]
        removed = near[: draw.randint(1, MAX_REMOVED)]
        near_ends = {end for run in near for end in (2 * run, 2 * run + 1)}
        touched = [not near_ends.isdisjoint(route.entries) for route in routes]
        old = [route for route, hit in zip(routes, touched, strict=True) if hit]
        draw.shuffle(removed)
        new = _rebuilt(network, old, removed, draw)
        temperature = START_TEMPERATURE_M * (END_TEMPERATURE_M / START_TEMPERATURE_M) ** (
            turn / rounds
        )
        if new and (change := total_m(new) - total_m(old)) < -temperature * math.log(
            1 - draw.random()
        ):
            routes = [route for route, hit in zip(routes, touched, strict=True) if not hit] + new
            current_m += change
            if current_m < best_m - 1e-6:
                best, best_m = routes, current_m
    return best


def _rebuilt(
    network: Network, old: list[Route], removed: list[int], draw: random.Random
) -> list[Route] | None:
    gone, routes = set(removed), []
    for route in old:
        kept = [end for end in route.entries if end // 2 not in gone]
        routes.append(
            route
            if len(kept) == len(route.entries)
            else network.route(route.site, kept, route.pinned)
        )
    for run in removed:
        _insert(network, routes, run, draw)
    if any(route.pinned and not route.entries for route in routes):
        return None
    unchanged = {id(route) for route in old}
    routes = [
        route if id(route) in unchanged else network.tidied(route)
        for route in routes
        if route.entries
    ]
    return routes if all(network.share(route) <= 1 for route in routes) else None


def _insert(network: Network, routes: list[Route], run: int, draw: random.Random) -> None:
    run_m, share, cost = network.run_m[run], network.allowance.share, network.cost
    one, other = cost[2 * run], cost[2 * run + 1]
    alone_m, site = network.by_way_of_site(2 * run + 1, 2 * run)
    best_m, where = alone_m + SORTIE_COST_M, None
    for index, route in enumerate(routes):
        spray_m, runs = route.spray_m + run_m, len(route.entries) + 1
        # Now and then a route is passed over, so that the search can leave a rut.
        if share(route.links_m - run_m, spray_m, runs) > 1 or draw.random() < 0.03:
            continue
        leave = home = network.site_place + route.site
        least, place, entry = math.inf, 0, 0
        for k, enter in enumerate([*route.entries, home]):
            direct = cost[leave][enter]
            forward, backward = (
                one[leave] + other[enter] - direct,
                other[leave] + one[enter] - direct,
            )
            if forward < least:
                least, place, entry = forward, k, 2 * run
            if backward < least:
                least, place, entry = backward, k, 2 * run + 1
            leave = enter ^ 1
        if least < best_m and share(route.links_m + least, spray_m, runs) <= 1:
            best_m, where = least, (index, place, entry)
    if where is None:
        routes.append(Route(site, [2 * run], alone_m, run_m))
    else:
        index, place, entry = where
        route = routes[index]
        entries = [*route.entries[:place], entry, *route.entries[place:]]
        routes[index] = Route(
            route.site, entries, route.links_m + best_m, route.spray_m + run_m, route.pinned
        )


def relocated(
    network: Network, routes: list[Route], site: int, choices: list[int]
) -> list[Route] | None:
    """The routes, with all those from `site` moved to whichever one of `choices` suits them best."""
    own = [route for route in routes if route.site == site]
    offers = [network.moved(route, choices) for route in own]
    totals = sum(links_m for links_m, _ in offers)
    best = int(np.argmin(totals))
    if not np.isfinite(totals[best]):
        return None
    moved = [
        network.route(choices[best], route.entries[first[best] :] + route.entries[: first[best]])
        for route, (_, first) in zip(own, offers, strict=True)
    ]
    return [route for route in routes if route.site != site] + moved
