"""How many sites and sorties the waypoints need, and which sortie gets which."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from planner.flight.estimate import WaypointEstimate, range_m
from planner.flight.load import Load
from planner.ground.candidates import Candidates
from planner.model.stage_settings import Crew, Drone, SiteLimits
from planner.patterns.waypoints.nodes import Nodes
from planner.patterns.waypoints.sharing import MAX_TOUR_NODES, level_loads, sectors
from planner.patterns.waypoints.siting import balanced, mclp, mip, p_median
from planner.patterns.waypoints.siting.problem import SitingProblem
from planner.patterns.waypoints.stage_settings import SitingMethod
from planner.patterns.waypoints.trace import Allocation, Shares
from planner.routing.sites import site_limit, site_seconds, with_reach

METHODS = {"balanced": balanced, "p-median": p_median, "mip": mip, "mclp": mclp}
MANY_SORTIES = 60  # beyond this, one sortie more or less hardly changes the best number of sites


def allocate(
    candidates: Candidates,
    nodes: Nodes,
    distance: np.ndarray,
    drone: Drone,
    crew: Crew,
    limits: SiteLimits,
    method: SitingMethod,
) -> Allocation:
    """Choose the launch sites, and give each sortie its waypoints.

    `distance` is from every candidate to every node, and at least one pair must be in range.
    """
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
    siting = METHODS[method.siting].choose(problem, method)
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
        chosen = chooser.choose(self.problem_for(count), self.method).chosen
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
        tours, owner = min(reversed(tried), key=lambda each: len(each[0]))
        return cut(owner, level=True) if level else tours
