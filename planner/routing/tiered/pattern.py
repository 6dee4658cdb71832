"""The tiered method, from nodes to sorties."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from planner.errors import PlanningError
from planner.flying.capacity import burst_litres
from planner.flying.sortie import Sortie
from planner.geometry.airspace import Airspace
from planner.geometry.nodes import Nodes, lay_nodes
from planner.reports import Sketch
from planner.reuse import reused
from planner.routing.problem import (
    NOT_WORTH,
    OUT_OF_RANGE,
    OVER_BUDGET,
    Routing,
    RoutingProblem,
    range_m,
)
from planner.routing.splitting import longest_sortie, split
from planner.routing.tiered.allocation import Allocation, Estimator, allocate
from planner.routing.tiered.tour import Tour, TourTask, route_tour
from planner.run import Run
from planner.settings import DRONE, METHOD, SITES, Settings, in_groups

ROUTING_ONLY = ("subgroups", "formulation", "route_lambda", "straighten", "seed")


@dataclass(frozen=True, eq=False)
class TieredTrace:
    nodes: Nodes
    airspace: Airspace
    candidates: np.ndarray
    allocation: Allocation
    tours: list[Tour]


def route(problem: RoutingProblem, settings: Settings, run: Run) -> Routing:
    if settings.tank_l and settings.tank_l < burst_litres(settings):
        raise PlanningError("One burst needs more than the tank holds: lower the application rate.")
    with run.stage("nodes"):
        later = [name for name in in_groups(SITES, METHOD, DRONE) if name != "fit_edges"]
        nodes = _nodes(problem, settings.ignoring("subgroups", "budget_m", *later))
        distance = _distances(problem, nodes)
    if not (distance <= range_m(settings) / 2).any():
        return Routing([], {OUT_OF_RANGE: nodes.active})
    with run.stage("siting"):
        allocation = _allocate(problem, nodes, settings.ignoring(*ROUTING_ONLY))
    with run.stage("routing"):
        tasks = [_task(problem, nodes, site, own, settings) for site, own in allocation.tours]
        tours = run.map(route_tour, tasks)
        sorties, colours, skipped = _fit(problem, allocation, tours, settings)
    served = [node for _, own in allocation.tours for node in own]
    skipped[OUT_OF_RANGE].append(np.delete(nodes.active, served, axis=0))
    reports = [allocation.siting.report, *(report for tour in tours for report in tour.reports)]
    return Routing(
        sorties,
        {reason: np.concatenate(points) for reason, points in skipped.items()},
        _sketches(tours, colours, nodes.spacing_m),
        tuple(report for report in reports if report),
        _spacing_notes(nodes, settings),
        TieredTrace(nodes, problem.airspace, problem.candidates.points, allocation, tours),
    )


@reused
def _nodes(problem: RoutingProblem, settings: Settings) -> Nodes:
    return lay_nodes(problem.ground, problem.spraying, problem.outside_cost, settings)


@reused
def _distances(problem: RoutingProblem, nodes: Nodes) -> np.ndarray:
    return problem.airspace.distances(problem.candidates.points, nodes.active)


@reused
def _allocate(problem: RoutingProblem, nodes: Nodes, settings: Settings) -> Allocation:
    return allocate(problem, nodes, _distances(problem, nodes), settings)


def _task(
    problem: RoutingProblem, nodes: Nodes, site: int, own: np.ndarray, settings: Settings
) -> TourTask:
    covers = nodes.covers[own]
    wetted = np.unique(covers.indices)
    budget_m = None
    if settings.sorties_per_site:
        # The tank, the endurance and the autopilot limit the waypoints, and so the distance.
        transit_m = 2 * float(_distances(problem, nodes)[site, own].min())
        most = Estimator(settings, nodes.spacing_m).most_waypoints()
        budget_m = min(settings.budget_m, transit_m + 1.03 * most * nodes.spacing_m)
    return TourTask(
        np.vstack([nodes.active[own], problem.candidates.points[site]]),
        nodes.on_lattice[own],
        nodes.row_angle,
        nodes.spacing_m,
        covers[:, wetted],
        nodes.reward[wetted],
        problem.airspace,
        budget_m,
        settings,
    )


def _fit(
    problem: RoutingProblem, allocation: Allocation, tours: list[Tour], settings: Settings
) -> tuple[list[Sortie], list[int], dict[str, list[np.ndarray]]]:
    """Check each tour on its real track. A site flies what overflows in further sorties."""
    by_site = defaultdict(list)
    skipped = {reason: [np.empty((0, 2))] for reason in (OUT_OF_RANGE, OVER_BUDGET, NOT_WORTH)}
    for (site, _), tour in zip(allocation.tours, tours, strict=True):
        by_site[site].append(tour)
    sorties: list[Sortie] = []
    colours = []
    for site, own in by_site.items():
        launch, flown, left = problem.candidates.points[site], list[Sortie](), []
        for tour in own:
            work = tour.points[tour.final[1:-1]]
            sortie, count = longest_sortie(site, launch, work, problem.airspace, settings)
            colours.append(len(sorties) + len(flown))
            flown += [sortie] if sortie else []
            left.append(work[count:])
            passed_over = OVER_BUDGET if settings.sorties_per_site else NOT_WORTH
            skipped[passed_over].append(np.delete(tour.points, tour.final, axis=0))
        more, unflown = split(site, launch, np.concatenate(left), problem.airspace, settings)
        flown += more
        allowed = settings.sorties_per_site or len(flown)
        sorties += flown[:allowed]
        skipped[OVER_BUDGET] += [sortie.spots for sortie in flown[allowed:]]
        skipped[OUT_OF_RANGE].append(unflown)
    return sorties, [min(colour, len(sorties) - 1) for colour in colours], skipped


def _sketches(tours: list[Tour], colours: list[int], spacing_m: float) -> tuple[Sketch, ...]:
    sketches = []
    for tour, colour in zip(tours, colours, strict=True):
        stops = [-1, *(subgroup.hub for subgroup in tour.subgroups), -1]
        sketches.append(Sketch("cluster_tour", shapely.LineString(tour.points[stops]), colour))
        for subgroup in tour.subgroups:
            hull = shapely.multipoints(tour.points[subgroup.nodes]).convex_hull
            sketches.append(Sketch("subgroup", hull.buffer(spacing_m / 3, quad_segs=1), colour))
    return tuple(sketches)


def _spacing_notes(nodes: Nodes, settings: Settings) -> tuple[str, ...]:
    ratio = settings.spacing_m / settings.spray_radius_m
    advice = "About 1.9 times the spray radius is the best balance."
    if nodes.spacing_m > settings.spacing_m:
        return (f"Waypoints this close spray the same ground, so most were left out. {advice}",)
    if ratio < 1.5:
        return (f"Waypoints this close spray most ground twice or more. {advice}",)
    if ratio > 2.2:
        return (f"Waypoints this far apart leave bare ground between them. {advice}",)
    return ()
