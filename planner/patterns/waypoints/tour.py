"""One sortie's route: subgroups, cluster TSP, a coverage MIP for each, stitching and tidying.

A sortie is "rationed" when its site may fly no more sorties, so that what does not fit is left
unsprayed. Only then does the budget bind, and docs/paper.md lists what is done about it.
"""

from __future__ import annotations

import time
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse

from planner.model import stages
from planner.patterns.waypoints import cluster_tsp, subgroups
from planner.patterns.waypoints.coverage import fast, greedy, published
from planner.patterns.waypoints.coverage.problem import CoverageProblem
from planner.patterns.waypoints.paths import PathSearch, Rows, straight_rows, thinned_rows
from planner.patterns.waypoints.trace import Subgroup, Tour, TourTask

TURN_COST = 0.25  # of the spacing
THRIFTY_TURN_COST = 0.002  # where distance is short, turns only settle ties
TIME_LIMITS_S = {"fast": 1.0, "published": 20.0}
BINDING_LIMIT_S = 0.15  # for a fast model that must drop waypoints; longer gains next to nothing
BINDING_GAP = 0.005  # a third of a waypoint in sixty
MOST_CHOICE = 1.12  # ground offered to a rationed sortie, against what it can spray
PATCH_NODES = 30  # waypoints that are offered or dropped together
THIN_BELOW = 0.6  # waypoints are thinned if each alone wets less than this share of its disc
THINNED_TO = 0.94  # of what the budget could reach; the links take some, and tidying adds the rest


def route_tour(task: TourTask) -> Tour:
    """Route one sortie's waypoints, and keep each stage's result and seconds."""
    router, clock = _Router(task), [time.perf_counter()]
    method, site = task.method, router.site
    offered = router.worth_offering()
    groups, hubs = subgroups.k_means(task.points[offered], method.subgroups, method.seed)
    stops = [site, *offered[hubs].tolist()]
    clock.append(time.perf_counter())
    order, report = cluster_tsp.solve_tour(
        router.distance[np.ix_(stops, stops)],
        router.time_limit_s,
        sparse=method.formulation == "fast",
    )
    clock.append(time.perf_counter())
    solved = router.cover([(offered[groups[stop - 1]], stops[stop]) for stop in order])
    clock.append(time.perf_counter())
    stitched = [site, *(node for subgroup in solved for node in subgroup.path), site]
    clock.append(time.perf_counter())
    two_opt, final = router.tidied(stitched)
    clock.append(time.perf_counter())
    seconds = {
        name: end - start
        for name, (start, end) in zip(list(stages.CAPTIONS)[1:], pairwise(clock), strict=True)
    }
    return Tour(task.points, solved, report, stitched, two_opt, final, seconds)


class _Router:
    """The distances, rows and path search that the stages of one sortie share."""

    def __init__(self, task: TourTask) -> None:
        self.task, method = task, task.method
        self.site = len(task.points) - 1  # the last point, so also the number of waypoints
        self.is_rationed = task.most_waypoints is not None
        distance = task.airspace.distances(task.points, task.points)
        self.distance = np.minimum(distance, distance.T)
        self.earnings = task.covers @ task.reward
        self.time_limit_s = method.time_limit_s or TIME_LIMITS_S[method.formulation]
        self.waypoints_in_budget = min(
            task.most_waypoints or np.inf, task.budget_m / task.spacing_m
        )
        share = self._share_to_thin()
        self.search = PathSearch(task.points, self.distance, turn_m=0)
        # All subgroups share the direction with the fewest rows, so that their rows join up.
        lay = partial(thinned_rows, share=share) if share else straight_rows
        angles = [task.row_angle + k * np.pi / 3 for k in range(3)]
        layouts = [lay(task.on_lattice, angle, task.spacing_m) for angle in angles]
        self.rows = min(layouts, key=self._row_count)

    def _row_count(self, layout: Rows) -> int:
        return len(layout.unbroken(layout.kept, self.distance, self.task.spacing_m))

    def _share_to_thin(self) -> float:
        """Return the share of the waypoints to leave out evenly.

        It is 0 if they all fit, or if neighbours would spray too little of a missing one's ground.
        """
        task = self.task
        if not self.is_rationed or self.site <= self.waypoints_in_budget:
            return 0.0
        alone = task.covers @ (task.reward * (task.covers.sum(axis=0) == 1))
        if alone.sum() > THIN_BELOW * self.earnings.sum():
            return 0.0
        return 1 - THINNED_TO * self.waypoints_in_budget / self.site

    def worth_offering(self) -> np.ndarray:
        """Return the waypoints that the models may choose from.

        A sortie with far more ground than it can spray is offered the richest and nearest patches.
        """
        task, kept, room = self.task, self.rows.kept, self.waypoints_in_budget
        if not self.is_rationed:
            return kept
        overlap = task.covers[kept].nnz / max(task.covers.shape[1], 1)
        if (most := MOST_CHOICE * max(overlap, 1) * room) >= len(kept):
            return kept
        groups, hubs = subgroups.k_means(task.points[kept], len(kept) // PATCH_NODES, 0)
        patches, hubs = [kept[group] for group in groups], kept[hubs]
        worth = np.array([self.earnings[patch].mean() for patch in patches])
        worth /= 1 + self.distance[self.site, hubs] / (room * task.spacing_m / 4)
        best = np.concatenate([patches[k] for k in np.argsort(-worth, kind="stable")])
        return np.sort(best[: int(most) + 1])

    def cover(self, ordered: list[tuple[np.ndarray, int]]) -> list[Subgroup]:
        """Solve the subgroups one by one, each within its share of the budget that is left.

        `ordered` holds each subgroup's waypoints and hub. If the links between subgroups are alone
        too long, the farthest subgroups are dropped first.
        """
        task = self.task
        budget_m = task.budget_m if self.is_rationed else np.inf
        while True:
            groups = subgroups.with_endpoints(
                [group for group, _ in ordered], self.distance, self.site
            )
            ends = [self.site, *(int(group[end]) for group in groups for end in (0, -1)), self.site]
            visits = (task.most_waypoints or np.inf) - len(set(ends[1:-1]))
            if len(ordered) == 1 or (self.search.length_m(ends) <= budget_m and visits >= 0):
                break
            ordered.pop(int(self.distance[self.site, [hub for _, hub in ordered]].argmax()))
        budget_m -= self.distance[ends[::2], ends[1::2]].sum()  # the links, out and home included
        whole = [self._through_all(group) for group in groups]
        claims = {
            k: subgroups.Claim(
                self.distance[group[0], group[-1]],
                self.search.length_m(whole[k]),
                self.earnings[group[1:-1]],
            )
            for k, group in enumerate(groups)
        }
        solved = {}
        while claims:
            place, share_m, between = subgroups.next_share(
                list(claims.values()), budget_m, visits, task.spacing_m
            )
            k = list(claims)[place]
            claim = claims.pop(k)
            share_m = min(share_m, max(task.budget_m, claim.whole_m + 1e-6))
            solved[k] = self._solve(groups[k], ordered[k][1], whole[k], share_m, between + 2)
            budget_m -= self.search.length_m(solved[k].path)
            visits -= len(solved[k].path[1:-1])
        return [solved[k] for k in range(len(groups))]

    def _solve(
        self, group: np.ndarray, hub: int, whole: list[int], budget_m: float, visits: float
    ) -> Subgroup:
        """Return a subgroup with its best route. `whole` is a route through all its waypoints."""
        if len(group) <= 2:
            return Subgroup(group, hub, whole)
        problem = self._problem(group, self.task.covers[group], budget_m, visits)
        place = {node: k for k, node in enumerate(group.tolist())}
        start, gap = [place[node] for node in whole], fast.GAP
        limit_s = self.time_limit_s
        if not problem.fits(start):
            start, gap = greedy.from_ends(problem), BINDING_GAP
            limit_s = self.task.method.time_limit_s or BINDING_LIMIT_S
        elif self.task.skips_proven and problem.is_within(gap, start):
            return Subgroup(group, hub, whole, None, problem, start)
        path: list[int] | None
        if self.task.method.formulation == "fast":
            path, report = fast.best_route(problem, start, limit_s, gap)
        else:
            path, report = published.best_route(problem, self.time_limit_s)
        return Subgroup(group, hub, group[path or start].tolist(), report, problem, start)

    def tidied(self, stitched: list[int]) -> tuple[list[int], list[int]]:
        """Return the route after 2-opt, and the route to fly.

        The route to fly is the better of that one and the same waypoints in unbroken rows.
        """
        is_short = self.is_rationed and len(stitched) - 2 < self.site
        two_opt = self.search.refine(stitched)
        if is_short:
            two_opt = self._topped_up(two_opt, self.search)
        if not self.task.method.straighten:
            return two_opt, two_opt
        turn_cost = THRIFTY_TURN_COST if is_short else TURN_COST
        search = self.search.with_turn_cost(turn_cost * self.task.spacing_m)
        unbroken = self._rows(np.array(stitched[1:-1]))
        rejoined = search.refine(search.through_rows(unbroken, self.site, self.site))
        if is_short:
            routes = sorted([two_opt, self._topped_up(rejoined, search)], key=search.cost)
            return two_opt, max(routes, key=self._earned)
        if self._if_within_budget(rejoined, two_opt) is two_opt:
            rejoined = self._if_within_budget(search.refine(two_opt), two_opt)
        return two_opt, min(two_opt, rejoined, key=search.cost)

    def _earned(self, route: list[int]) -> float:
        wetted = np.unique(self.task.covers[route[1:-1]].indices)
        return float(self.task.reward[wetted].sum().round(6))

    def _topped_up(self, route: list[int], search: PathSearch) -> list[int]:
        """Return the route with the best dropped waypoints that its spare distance can buy."""
        task, nodes = self.task, np.array([self.site, *range(self.site + 1)])
        no_ground = sparse.csr_array((1, task.covers.shape[1]))
        covers = sparse.vstack([no_ground, task.covers, no_ground], "csr")
        problem = self._problem(nodes, covers, task.budget_m - 1e-6, (task.most_waypoints or 0) + 2)
        while True:
            places = greedy.trimmed(problem, [0, *(node + 1 for node in route[1:])])
            fuller = greedy.filled(problem, places)
            route = nodes[fuller].tolist()
            if len(fuller) == len(places):
                return route
            route = self._if_within_budget(search.refine(route), route)

    def _problem(
        self, nodes: np.ndarray, covers: sparse.csr_array, budget_m: float, visits: float
    ) -> CoverageProblem:
        distance, task = self.distance[np.ix_(nodes, nodes)], self.task
        return CoverageProblem(
            distance, covers, task.reward, budget_m, task.method.route_lambda, visits
        )

    def _through_all(self, group: np.ndarray) -> list[int]:
        """Return a short route from a subgroup's entry to its exit through every waypoint."""
        if len(group) <= 2:
            return group.tolist()
        unbroken = self._rows(group[1:-1])
        return self.search.refine(self.search.through_rows(unbroken, int(group[0]), int(group[-1])))

    def _if_within_budget(self, better: list[int], route: list[int]) -> list[int]:
        """Return `better`, or `route` if saving turns has taken `better` past the budget."""
        allowed_m = max(self.task.budget_m - 1e-6, self.search.length_m(route))
        return better if self.search.length_m(better) <= allowed_m else route

    def _rows(self, nodes: np.ndarray) -> list[list[int]]:
        return self.rows.unbroken(nodes, self.distance, self.task.spacing_m)
