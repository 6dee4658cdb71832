"""The paper's method, from a field's ground to its sorties.

Waypoints are laid on a lattice, launch sites are chosen, and each sortie is given its share of
the waypoints. `tour.py` then routes each share, and the routes are checked on their real tracks.
The source is Kolby, Noble and Li, arXiv 2606.20239.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from planner.flight.estimate import WaypointEstimate, range_m
from planner.flight.model import FlightModel
from planner.flight.pump import burst_litres
from planner.ground.workspace import Workspace
from planner.model.errors import PlanningError
from planner.model.findings import Finding, advice
from planner.model.gaps import Reason
from planner.model.settings import OPTIONS, Settings
from planner.model.sortie import Sortie
from planner.model.stage_settings import Crew, SiteLimits
from planner.patterns.waypoints import Lattice, RoutingMethod, SitingMethod, rules
from planner.patterns.waypoints.allocation import allocate, job_seconds, site_distances
from planner.patterns.waypoints.nodes import Nodes, lay_nodes
from planner.patterns.waypoints.stage_figures import sketches
from planner.patterns.waypoints.tour import route_tour
from planner.patterns.waypoints.trace import Allocation, Tour, TourTask, WaypointTrace
from planner.routing.cutting import longest_sortie, split
from planner.routing.result import Routing
from planner.runtime.stage_runner import StageRunner

ESTIMATE_SLACK = 1.01  # estimated jobs run about this much longer than routed ones
REASONS = (Reason.OUT_OF_RANGE, Reason.OVER_BUDGET, Reason.NOT_WORTH)  # for leaving waypoints out
MANY_WAYPOINTS = 10_000  # about 70 acres with the paper's drone


def route(
    workspace: Workspace, model: FlightModel, settings: Settings, runner: StageRunner
) -> Routing:
    """Return the sorties that spray the field's waypoints, with what is left out and why."""
    settings, drone = rules.in_force(settings, workspace.ground.target.area), model.drone
    if drone.tank_l and drone.tank_l < burst_litres(drone, drone.rate_l_ha):
        raise PlanningError("One burst needs more than the tank holds: lower the application rate.")
    with runner.stage("nodes"):
        nodes = lay_nodes(workspace, Lattice.of(settings))
        in_range = site_distances(workspace, nodes) <= range_m(drone) / 2
    if not in_range.any():
        return Routing([], {Reason.OUT_OF_RANGE: nodes.active})

    def cost(found: Routing) -> tuple[int, float]:
        """Return the waypoints out of range, and then the job's seconds. Less is better."""
        flights = [(sortie.site, model.load(sortie).seconds) for sortie in found.sorties]
        return len(found.skipped[Reason.OUT_OF_RANGE]), job_seconds(flights, Crew.of(settings))

    routing = _site_and_route(workspace, model, nodes, settings, runner)
    # The number of sites rested on estimates. If a tour overflowed, the next best may be better.
    runner_up = routing.trace.allocation.runner_up
    overflowed = len(routing.sorties) > len(routing.trace.tours)
    if runner_up and overflowed and runner_up[1] < ESTIMATE_SLACK * cost(routing)[1]:
        other = settings.changed({"sites": OPTIONS["sites"].clipped(runner_up[0])})
        rival = _site_and_route(workspace, model, nodes, other, runner)
        return min(routing, rival, key=cost) if rival.sorties else routing
    return routing


def _site_and_route(
    workspace: Workspace, model: FlightModel, nodes: Nodes, settings: Settings, runner: StageRunner
) -> Routing:
    """Choose the sites, share out the waypoints, and route each share."""
    siting, routing = SitingMethod.of(settings), RoutingMethod.of(settings)
    distance = site_distances(workspace, nodes)
    with runner.stage("siting"):
        allocation = allocate(
            workspace, nodes, model.drone, Crew.of(settings), SiteLimits.of(settings), siting
        )
    with runner.stage("routing"):
        is_rationed = bool(siting.sorties_per_site)
        tasks = [
            _tour_task(model, nodes, site, own, distance, routing, is_rationed=is_rationed)
            for site, own in allocation.tours
        ]
        tours = runner.map(route_tour, tasks)
        sorties, colours, skipped = _as_sorties(model, allocation, tours, siting.sorties_per_site)
    sites, shares = zip(*allocation.tours, strict=True)
    unshared = np.delete(np.arange(len(nodes.active)), np.concatenate(shares))
    in_range = (distance[np.ix_(sites, unshared)] <= range_m(model.drone) / 2).any(axis=0)
    skipped[Reason.OVER_BUDGET].append(nodes.active[unshared[in_range]])
    skipped[Reason.OUT_OF_RANGE].append(nodes.active[unshared[~in_range]])
    reports = [allocation.siting.report, *(report for tour in tours for report in tour.reports)]
    return Routing(
        sorties,
        {reason: np.concatenate(points) for reason, points in skipped.items()},
        sketches(tours, colours, nodes.spacing_m, workspace.airspace),
        tuple(report for report in reports if report),
        _spacing_advice(nodes, settings),
        WaypointTrace(nodes, workspace.airspace, workspace.candidates.points, allocation, tours),
    )


def _tour_task(
    model: FlightModel,
    nodes: Nodes,
    site: int,
    own: np.ndarray,
    distance: np.ndarray,
    method: RoutingMethod,
    *,
    is_rationed: bool,
) -> TourTask:
    """Return all that is needed to route the waypoints `own` from one site."""
    covers = nodes.covers[own]
    wetted = np.unique(covers.indices)
    most = None
    if is_rationed:
        # The models keep the budget themselves. Every other limit becomes a number of waypoints.
        estimate = WaypointEstimate(replace(model.drone, budget_m=np.inf), nodes.spacing_m)
        most = max(1, estimate.how_many_fit(np.sort(distance[site, own])))
    return TourTask(
        points=np.vstack([nodes.active[own], model.launches[site]]),
        on_lattice=nodes.on_lattice[own],
        row_angle=nodes.row_angle,
        spacing_m=nodes.spacing_m,
        covers=covers[:, wetted],
        reward=nodes.reward[wetted],
        airspace=model.airspace,
        budget_m=range_m(model.drone),
        most_waypoints=most,
        method=method,
        skips_proven=len(nodes.active) > MANY_WAYPOINTS and method.formulation == "fast",
    )


def _as_sorties(
    model: FlightModel, allocation: Allocation, tours: list[Tour], per_site: int | None
) -> tuple[list[Sortie], list[int], dict[str, list[np.ndarray]]]:
    """Return the sorties, each tour's first sortie, and the waypoints left out by reason.

    Each tour is checked on its real track. A site flies what overflows in further sorties.
    """
    by_site = defaultdict(list)
    skipped: dict[str, list[np.ndarray]] = {reason: [np.empty((0, 2))] for reason in REASONS}
    for (site, _), tour in zip(allocation.tours, tours, strict=True):
        by_site[site].append(tour)
    sorties: list[Sortie] = []
    colours = []
    for site, own in by_site.items():
        flown, left = list[Sortie](), []
        for tour in own:
            waypoints = tour.points[tour.final[1:-1]]
            sortie, count = longest_sortie(model, site, waypoints)
            colours.append(len(sorties) + len(flown))
            flown += [sortie] if sortie else []
            left.append(waypoints[count:])
            passed_over = Reason.OVER_BUDGET if per_site else Reason.NOT_WORTH
            skipped[passed_over].append(np.delete(tour.points, tour.final, axis=0))
        more, unflown = split(model, site, np.concatenate(left))
        flown += more
        allowed = per_site or len(flown)
        sorties += flown[:allowed]
        skipped[Reason.OVER_BUDGET] += [sortie.spots for sortie in flown[allowed:]]
        skipped[Reason.OUT_OF_RANGE].append(unflown)
    return sorties, [min(colour, len(sorties) - 1) for colour in colours], skipped


def _spacing_advice(nodes: Nodes, settings: Settings) -> tuple[Finding, ...]:
    """Return advice if the spacing is far too close or too wide for the spray."""
    ratio = settings.spacing_m / settings.spray_radius_m
    if nodes.spacing_m > settings.spacing_m:
        kind, effect = "spacing_widened", "close spray the same ground, so most were left out"
    elif ratio < 1.5:
        kind, effect = "spacing_close", "close spray most ground twice or more"
    elif ratio > 2.2:
        kind, effect = "spacing_wide", "far apart leave bare ground between them"
    else:
        return ()
    remedy = "About 1.9 times the spray radius is the best balance."
    return (advice(kind, "Waypoints this {effect}.", remedy, effect=effect),)
