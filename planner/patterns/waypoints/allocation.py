"""How many sites and sorties the waypoints need, and which sortie gets which."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from planner.flight.estimate import WaypointEstimate, range_m
from planner.flight.load import Load
from planner.ground.workspace import Workspace
from planner.model.stage_settings import Crew, Drone, SiteLimits
from planner.patterns.waypoints import SitingMethod
from planner.patterns.waypoints.nodes import Nodes
from planner.patterns.waypoints.siting import mip
from planner.patterns.waypoints.siting.heuristics import balanced, mclp, p_median
from planner.patterns.waypoints.siting.problem import SitingProblem
from planner.patterns.waypoints.trace import Allocation, Shares
from planner.routing.sites import site_limit, site_seconds, with_reach
from planner.runtime.cache import cached_stage

METHODS = {"balanced": balanced, "p-median": p_median, "mip": mip.choose, "mclp": mclp}
MANY_SORTIES = 60  # beyond this, one sortie more or less hardly changes the best number of sites
MAX_TOUR_NODES = 1200  # keeps each distance matrix small
LEVELLING_STEPS = 6


@cached_stage
def site_distances(workspace: Workspace, nodes: Nodes) -> np.ndarray:
    """Return the flying distance from every candidate site to every waypoint."""
    return workspace.airspace.distances(workspace.candidates.points, nodes.active)


@cached_stage
def allocate(
    workspace: Workspace,
    nodes: Nodes,
    drone: Drone,
    crew: Crew,
    limits: SiteLimits,
    method: SitingMethod,
) -> Allocation:
    """Choose the launch sites, and give each sortie its waypoints.

    At least one waypoint must be in range of a candidate site.
    """
    candidates, distance = workspace.candidates, site_distances(workspace, nodes)
    started, reach_m = time.perf_counter(), range_m(drone) / 2
    reachable = np.flatnonzero(distance.min(axis=0) <= reach_m)
    # What is out of range counts as far off, however far that is.
    distance = np.where(distance <= reach_m, distance, 3 * reach_m)[:, reachable]
    area_m2 = len(reachable) * nodes.spacing_m**2 * math.sqrt(3) / 2
    apart = cdist(candidates.points, candidates.points)
    sharer = _Sharer(
        SitingProblem(distance, apart, 1, candidates.pinned, area_m2),
        candidates.points,
        nodes.active[reachable],
        distance <= reach_m,
        WaypointEstimate(drone, nodes.spacing_m),
        site_limit(candidates, limits),
        method,
    )
    runner_up = None
    if limits.sites:
        count = limits.sites
    elif method.sorties_per_site:
        count = sharer.enough_sites(method.sorties_per_site)
    else:
        count, runner_up = sharer.quickest_sites(crew)
    problem = sharer.problem_for(count)
    siting = METHODS[method.siting](problem, method)
    tours = [(site, reachable[own]) for site, own in sharer.tours(siting.chosen, level=True)]
    return Allocation(problem, reachable, siting, tours, time.perf_counter() - started, runner_up)


def job_seconds(flights: list[tuple[int, float]], crew: Crew) -> float:
    """Return how long one drone takes over the job, given each sortie's site and seconds."""
    flight_s, moves = sum(seconds for _, seconds in flights), len(dict(flights)) - 1
    between_s = len(flights) * crew.turnaround_s
    return flight_s + between_s + moves * site_seconds(crew, flight_s / len(flights))


@dataclass(frozen=True, eq=False)
class _Sharer:
    """Tries numbers of sites by sharing the waypoints out and estimating the sorties."""

    problem: SitingProblem
    launches: np.ndarray
    points: np.ndarray
    in_range: np.ndarray
    estimate: WaypointEstimate
    most_sites: int
    method: SitingMethod

    @property
    def least_sorties(self) -> int:
        return math.ceil(len(self.points) / min(self.estimate.most_waypoints, MAX_TOUR_NODES))

    @property
    def _is_vast(self) -> bool:
        """Whether the job is so long that numbers of sites may be compared roughly."""
        return self.least_sorties > MANY_SORTIES and not self.method.sorties_per_site

    def problem_for(self, count: int) -> SitingProblem:
        count = min(count, self.most_sites, len(self.points))
        return replace(self.problem, count=max(self.problem.pinned, count))

    def enough_sites(self, per_site: int) -> int:
        """Return the fewest sites that fly every waypoint at `per_site` sorties each."""
        count = math.ceil(self.least_sorties / per_site)
        for _ in range(4):
            shares = [
                self.estimate.capacity.share(self._load(site, own))
                for site, own in self._trial(count)
            ]
            if count >= self.most_sites or max(shares) <= 1:
                break
            count += max(1, math.ceil(sum(max(share - 1, 0) for share in shares) / per_site))
        return count

    def quickest_sites(self, crew: Crew) -> tuple[int, tuple[int, float] | None]:
        """Return the number of sites that finishes soonest, and the runner-up with its seconds.

        Only the numbers that reach the most waypoints compete.
        """
        costs: dict[int, tuple[int, float]] = {}

        def cost(count: int) -> tuple[int, float]:
            if count not in costs:
                tours = self._trial(count)
                flights = [(site, self._load(site, own).seconds) for site, own in tours]
                costs[count] = -sum(len(own) for _, own in tours), job_seconds(flights, crew)
            return costs[count]

        # The time falls and then rises, with bumps where a sortie is saved: stride, then step.
        fewest, most = self.problem_for(1).count, self.problem_for(2 * self.least_sorties).count
        best = fewest
        while best < most and cost(further := min(2 * best, most)) < cost(best):
            best = further
        while True:
            stride = 1 + best // 6
            near = range(max(best - 2 * stride, fewest), min(best + 2 * stride, most) + 1, stride)
            if (better := min([best, *near], key=cost)) == best:
                break
            best = better
        rivals = [k for k in costs if costs[k] > costs[best] and costs[k][0] == costs[best][0]]
        second = None if self._is_vast else min(rivals, key=cost, default=None)
        return best, None if second is None else (second, costs[second][1])

    def _load(self, site: int, own: np.ndarray) -> Load:
        return self.estimate.load(self.problem.distance[site, own])

    def _trial(self, count: int) -> Shares:
        """Return the sorties' shares of the waypoints with this many sites."""
        # The siting MIP is too slow to try again and again; its warm start stands in.
        chooser = balanced if self.method.siting == "mip" else METHODS[self.method.siting]
        chosen = chooser(self.problem_for(count), self.method).chosen
        return self.tours(chosen, level=False, shift_borders=not self._is_vast)

    def tours(self, chosen: list[int], *, level: bool, shift_borders: bool = True) -> Shares:
        """Return each sortie's site and waypoints.

        `level` evens out a site's sorties. Without `shift_borders`, each waypoint stays with its
        nearest site.
        """
        sites = with_reach(chosen, self.in_range, self.most_sites)
        served = np.flatnonzero(self.in_range[sites].any(axis=0))
        within = np.where(self.in_range[sites], self.problem.distance[sites], np.inf)[:, served]
        per_site = self.method.sorties_per_site

        def cut(owner: np.ndarray, *, level: bool = False) -> Shares:
            tours = []
            for place, site in enumerate(sites):
                own = served[owner == place]
                offsets, from_site_m = self.points[own] - self.launches[site], within[place]
                parts = sectors(
                    offsets, from_site_m[owner == place], self.estimate, per_site, level=level
                )
                tours += [(site, own[part]) for part in parts]
            return tours

        # Only `balanced` can share waypoints out anew; the paper's methods keep the nearest site.
        if self.method.siting != "balanced" or len(sites) == 1 or not shift_borders:
            return cut(within.argmin(axis=0), level=level)
        sorties, tried = self.least_sorties, []
        for _ in range(4):
            owner = level_loads(within, sorties, per_site)
            tried.append((cut(owner), owner))
            needed = min(len(tours) for tours, _ in tried)
            if needed <= sorties:
                break
            sorties += max(1, (needed - sorties) // 2)
        tours, owner = min(reversed(tried), key=lambda trial: len(trial[0]))
        return cut(owner, level=True) if level else tours


def level_loads(distance: np.ndarray, sorties: int, per_site: int | None) -> np.ndarray:
    """Return each node's site, with borders shifted until every site has whole sorties' worth.

    An overloaded site raises its price until its farthest nodes prefer a neighbour.
    """
    sites, count = distance.shape
    owner = distance.argmin(axis=0)
    if sites == 1:
        return owner
    sorties = min(max(sorties, sites), sites * (per_site or sorties))
    due, quota = np.bincount(owner, minlength=sites) * sorties / count, np.ones(sites)
    for _ in range(sorties - sites):
        quota[np.where(quota == per_site, -np.inf, due - quota).argmax()] += 1
    room = np.ceil(1.003 * quota * count / sorties).astype(int)
    # Squares keep the borders straight. With each site's row in one piece, the loop is far quicker.
    cost = np.ascontiguousarray(distance**2)
    loads = np.bincount(owner, minlength=sites)
    for _ in range(40 * sites):
        excess = loads - room
        site = int(excess.argmax())
        if excess[site] <= 0:
            break
        own = np.flatnonzero(owner == site)
        elsewhere = cost.take(own, axis=1)  # what each of this site's nodes costs at each site
        present = elsewhere[site].copy()
        elsewhere[site] = np.inf
        margin = elsewhere.min(axis=0) - present
        leaving = _least(margin, excess[site])
        leaving = leaving[np.isfinite(margin[leaving])]
        if not len(leaving):
            room[site] = len(own)  # no other site reaches the rest
            continue
        cost[site] += max(margin[leaving[-1]], 0)
        takers = elsewhere[:, leaving].argmin(axis=0)
        owner[own[leaving]] = takers
        loads += np.bincount(takers, minlength=sites)
        loads[site] -= len(leaving)
    return owner


def _least(values: np.ndarray, count: int) -> np.ndarray:
    """Return the places of the `count` least values, in order, without sorting the others."""
    low = np.flatnonzero(values <= np.partition(values, count - 1)[count - 1])
    return low[np.argsort(values[low], kind="stable")[:count]]


def sectors(
    offsets: np.ndarray,
    from_site_m: np.ndarray,
    estimate: WaypointEstimate,
    allowed: int | None,
    *,
    level: bool,
) -> list[np.ndarray]:
    """Return one site's nodes in sortie-sized parts: wedges from the site, or bands round it.

    `allowed` limits the number of parts. `level` makes the parts about equally large.
    """
    if not len(offsets):
        return []
    bearing = np.arctan2(offsets[:, 1], offsets[:, 0])
    sweep = np.argsort(bearing, kind="stable")
    widest = np.diff(bearing[sweep], append=bearing[sweep[0]] + 2 * np.pi).argmax()
    orders = [np.roll(sweep, -widest - 1), np.argsort(-from_site_m, kind="stable")]

    def cut(order: np.ndarray, fullness: float) -> list[np.ndarray]:
        parts, most = [], min(int(fullness * MAX_TOUR_NODES), estimate.most_waypoints)
        while len(order):
            count = max(estimate.how_many_fit(from_site_m[order[:most]], fullness), 1)
            parts.append(order[:count])
            order = order[count:]
        return parts

    cuts = [(cut(order, 1), order) for order in orders]
    parts, order = min(
        cuts,
        key=lambda way: sum(estimate.load(from_site_m[part]).distance_m + 50 for part in way[0]),
    )
    if allowed and len(parts) > allowed:
        nearest = np.argsort(from_site_m, kind="stable")[: allowed * MAX_TOUR_NODES]
        return np.array_split(orders[0][np.isin(orders[0], nearest)], allowed)
    if not level or len(parts) == 1:
        return parts
    low, high = 0.5, 1.0
    for _ in range(LEVELLING_STEPS):  # find the least fullness that needs no more parts
        even = cut(order, (low + high) / 2)
        if len(even) <= len(parts):
            parts, high = even, (low + high) / 2
        else:
            low = (low + high) / 2
    return parts
