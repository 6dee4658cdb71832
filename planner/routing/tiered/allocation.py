"""How many sites and sorties the waypoints need, and which sortie gets which."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from planner.flying.capacity import (
    BURST_ITEMS,
    FIXED_ITEMS,
    SPARE_ITEMS,
    Load,
    burst_litres,
    capacity_of,
)
from planner.flying.timing import LANDING_S, TAKE_OFF_S, leg_seconds, transit_speed_m_s
from planner.geometry.nodes import Nodes
from planner.routing.problem import (
    MAX_AUTOMATIC_SITES,
    RoutingProblem,
    range_m,
    site_limit,
    with_reach,
)
from planner.settings import Settings
from planner.siting import balanced, mclp, mip, p_median
from planner.siting.problem import Siting, SitingProblem

METHODS = {"balanced": balanced, "p-median": p_median, "mip": mip, "mclp": mclp}
MAX_TOUR_NODES = 1200  # keeps each distance matrix small
SLACK = 1.02  # a real route against the estimate


@dataclass(frozen=True, eq=False)
class Allocation:
    problem: SitingProblem  # on the nodes that some candidate reaches
    reachable: np.ndarray  # which nodes those are
    siting: Siting
    tours: list[tuple[int, np.ndarray]]  # a candidate, and the nodes of one of its sorties


@dataclass(frozen=True)
class Estimator:
    """How full a sortie would be, before it is routed."""

    settings: Settings
    spacing_m: float

    def load(self, waypoints: int, distance_m: float) -> Load:
        settings = self.settings
        hop_s = leg_seconds(SLACK * self.spacing_m, settings.speed_m_s, settings.acceleration_m_s2)
        speed = min(settings.speed_m_s, transit_speed_m_s(settings))
        transit_s = max(distance_m - SLACK * waypoints * self.spacing_m, 0) / speed
        return Load(
            distance_m,
            TAKE_OFF_S + LANDING_S + waypoints * (float(hop_s) + settings.burst_s) + transit_s,
            waypoints * burst_litres(settings),
            FIXED_ITEMS + SPARE_ITEMS + waypoints * (1 + BURST_ITEMS),
        )

    def distance_m(self, from_site_m: np.ndarray) -> float:
        """Each ring round the site costs a hop a waypoint, or else a crossing out and back."""
        ring_m = 2 * self.spacing_m
        rings = np.bincount((from_site_m / ring_m).astype(int))
        return SLACK * float(np.maximum(rings * self.spacing_m, 2 * ring_m).sum())

    def share(self, from_site_m: np.ndarray) -> float:
        load = self.load(len(from_site_m), self.distance_m(from_site_m))
        return max(load.share_of(capacity_of(self.settings)), len(from_site_m) / MAX_TOUR_NODES)

    def most_waypoints(self) -> int:
        """What one sortie can hold with no transit at all."""
        capacity = capacity_of(self.settings)

        def too_many(count: int) -> bool:
            return self.load(count, SLACK * count * self.spacing_m).share_of(capacity) > 1

        return max(1, bisect_left(range(1, 10**6), True, key=too_many))


def allocate(
    problem: RoutingProblem, nodes: Nodes, distance: np.ndarray, settings: Settings
) -> Allocation:
    """`distance` is from every candidate to every node, and at least one pair is in range."""
    reach_m = range_m(settings) / 2
    reachable = np.flatnonzero(distance.min(axis=0) <= reach_m)
    # What is out of range counts as far off, however far that is.
    distance = np.where(distance <= reach_m, distance, 3 * reach_m)[:, reachable]
    launches, points = problem.candidates.points, nodes.active[reachable]
    estimator = Estimator(settings, nodes.spacing_m)
    limit = site_limit(problem, settings)
    area_m2 = len(points) * nodes.spacing_m**2 * math.sqrt(3) / 2
    on_battery = Estimator(settings.ignoring("tank_l", "autopilot"), nodes.spacing_m)
    battery_share = estimator.most_waypoints() / on_battery.most_waypoints()

    def attempt(sorties: int) -> Allocation:
        # A site for each battery: sorties that end for another reason can spare the transit.
        batteries = math.ceil(sorties * battery_share)
        wished = settings.sites or min(math.ceil(batteries / settings.drones), MAX_AUTOMATIC_SITES)
        if settings.sorties_per_site and not settings.sites:
            wished = math.ceil(sorties / settings.sorties_per_site)
        count = max(problem.candidates.pinned, min(wished, limit, len(points)))
        posed = SitingProblem(
            distance, cdist(launches, launches), count, problem.candidates.pinned, area_m2
        )
        siting = METHODS[settings.siting].choose(posed, settings)
        sites = with_reach(siting.chosen, distance <= reach_m, limit)
        within = np.where(distance[sites] <= reach_m, distance[sites], np.inf)
        served = np.flatnonzero(np.isfinite(within.min(axis=0)))
        within = within[:, served]
        owner = (
            level_loads(within, sorties) if settings.siting == "balanced" else within.argmin(axis=0)
        )
        tours = []
        for place, site in enumerate(sites):
            own = served[owner == place]
            for sector in sectors(points[own] - launches[site], distance[site, own], estimator):
                tours.append((site, reachable[own[sector]]))
        return Allocation(posed, reachable, siting, tours)

    sorties = math.ceil(len(points) / min(estimator.most_waypoints(), MAX_TOUR_NODES))
    best = attempt(sorties)
    # Only `balanced` can share waypoints out anew; the paper's methods keep the nearest site.
    for _ in range(3 * (settings.siting == "balanced")):
        sorties += max(1, (len(best.tours) - sorties) // 2)
        if sorties > len(best.tours):
            break
        best = min(attempt(sorties), best, key=lambda each: len(each.tours))
    return best


def level_loads(distance: np.ndarray, sorties: int) -> np.ndarray:
    """Each node's site, with borders shifted until every site has whole sorties' worth.

    An overloaded site raises its price until its farthest nodes prefer a neighbour.
    """
    sites, count = distance.shape
    owner = distance.argmin(axis=0)
    if sites == 1:
        return owner
    sorties = max(sorties, sites)
    due, quota = np.bincount(owner, minlength=sites) * sorties / count, np.ones(sites)
    for _ in range(sorties - sites):
        quota[(due - quota).argmax()] += 1
    room = np.ceil(1.003 * quota * count / sorties).astype(int)
    cost = distance**2  # squares keep the borders straight
    for _ in range(40 * sites):
        excess = np.bincount(owner, minlength=sites) - room
        site = int(excess.argmax())
        if excess[site] <= 0:
            break
        own = np.flatnonzero(owner == site)
        offers = cost[:, own]
        offers[site] = np.inf
        margin = offers.min(axis=0) - cost[site, own]
        leaving = np.argsort(margin, kind="stable")[: excess[site]]
        leaving = leaving[np.isfinite(margin[leaving])]
        if not len(leaving):
            room[site] = len(own)  # no other site reaches the rest
            continue
        cost[site] += max(margin[leaving[-1]], 0)
        owner[own[leaving]] = offers[:, leaving].argmin(axis=0)
    return owner


def sectors(offsets: np.ndarray, from_site_m: np.ndarray, estimator: Estimator) -> list[np.ndarray]:
    """One site's nodes in sortie-sized parts: wedges from the site, or else bands round it."""
    if not len(offsets):
        return []
    bearing = np.arctan2(offsets[:, 1], offsets[:, 0])
    sweep = np.argsort(bearing, kind="stable")
    widest = np.diff(bearing[sweep], append=bearing[sweep[0]] + 2 * np.pi).argmax()
    orders = [np.roll(sweep, -widest - 1), np.argsort(-from_site_m, kind="stable")]

    def cut(order: np.ndarray, fullness: float) -> list[np.ndarray]:
        parts = []
        while len(order):
            counts = range(1, min(len(order), MAX_TOUR_NODES) + 1)
            fits = bisect_left(
                counts, True, key=lambda n: estimator.share(from_site_m[order[:n]]) > fullness
            )
            part, order = np.split(order, [max(fits, 1)])
            parts.append(part)
        return parts

    cuts = [(cut(order, 1), order) for order in orders]
    parts, order = min(
        cuts, key=lambda each: sum(estimator.distance_m(from_site_m[part]) + 50 for part in each[0])
    )
    allowed = estimator.settings.sorties_per_site
    if allowed and len(parts) > allowed and len(order) <= allowed * MAX_TOUR_NODES:
        return np.array_split(orders[0], allowed)
    low, high = 0.5, 1.0
    for _ in range(6 * (len(parts) > 1)):  # level the parts, so that the last is no stub
        level = cut(order, (low + high) / 2)
        if len(level) <= len(parts):
            parts, high = level, (low + high) / 2
        else:
            low = (low + high) / 2
    return parts
