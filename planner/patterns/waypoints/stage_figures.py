"""What each stage of the paper's method did: its figures, and its shapes for the map."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely

from planner.geometry.shapes import lengths
from planner.ground.airspace import Airspace
from planner.measuring.metrics import measure
from planner.model import stages
from planner.model.plan import Plan, Sketch
from planner.model.sortie import Sortie, count_turns
from planner.model.stage_settings import Sprayer
from planner.model.stages import Stage, Stages
from planner.patterns.waypoints.trace import Tour, WaypointTrace


def with_stages(plan: Plan) -> Plan:
    """Return the plan with its table of stages, if the paper's method made all its sorties."""
    trace: WaypointTrace = plan.trace
    if not tour_sorties(plan):
        return plan
    tours = trace.tours
    flown = np.concatenate([sortie.spots for sortie in plan.sorties])
    coverages = {_distinct(flown).tobytes(): plan.metrics.coverage_pct}

    def stage(name: str, spots: Iterable[np.ndarray], tracks: list[np.ndarray]) -> Stage:
        points = _distinct(np.concatenate(list(spots)))
        if (key := points.tobytes()) not in coverages:
            bursts = Sortie(
                site=0,
                track=points,
                bursts=np.ones(len(points), bool),
                pumping=np.zeros(len(points) - 1, bool),
            )
            metrics = measure(plan.ground, [bursts], Sprayer.of(plan.settings))[0]
            coverages[key] = metrics.coverage_pct
        seconds = trace.allocation.seconds if name == stages.SITES else 0.0
        distance_m = sum(float(lengths(np.diff(track, axis=0)).sum()) for track in tracks)
        return Stage(
            name=name,
            seconds=seconds + sum(tour.seconds.get(name, 0) for tour in tours),
            distance_m=distance_m if tracks else None,
            turns=sum(map(count_turns, tracks)) if tracks else None,
            coverage_pct=coverages[key],
            waypoints=len(points),
        )

    track = trace.airspace.track
    offered = [tour.points[subgroup.nodes] for tour in tours for subgroup in tour.subgroups]
    visited = [tour.points[subgroup.path] for tour in tours for subgroup in tour.subgroups]
    table = (
        stage(stages.SITES, (tour.points[:-1] for tour in tours), []),
        stage(stages.SUBGROUPS, offered, []),
        stage(stages.TOUR, offered, [track(tour.points[tour.hubs]) for tour in tours]),
        stage(stages.ROUTES, visited, [track(path) for path in visited if len(path) > 1]),
        stage(stages.STITCHED, visited, [track(tour.points[tour.stitched]) for tour in tours]),
        stage(stages.FLOWN, [flown], [sortie.track for sortie in plan.sorties]),
    )
    straightened = sum(tour.final != tour.two_opt for tour in tours)
    return replace(plan, stages=Stages(table, len(tours), straightened))


def _distinct(points: np.ndarray) -> np.ndarray:
    """Return each point once, in a fixed order. They sort far quicker as complex numbers."""
    return np.unique(points @ [1, 1j]).view(float).reshape(-1, 2)


def tour_sorties(plan: Plan) -> list[int]:
    """Return the index of the sortie that flies each of the method's tours."""
    return [sketch.sortie or 0 for sketch in plan.sketches if sketch.kind == "cluster_tour"]


def sketches(
    tours: list[Tour], colours: list[int], spacing_m: float, airspace: Airspace
) -> tuple[Sketch, ...]:
    """Return each tour's cluster tour, subgroup routes, links and subgroup outlines."""
    drawn = []
    for tour, colour in zip(tours, colours, strict=True):
        drawn.append(Sketch("cluster_tour", shapely.LineString(tour.points[tour.hubs]), colour))
        routes = [subgroup.path for subgroup in tour.subgroups if len(subgroup.path) > 1]
        for kind, paths in (("subgroup_routes", routes), ("links", tour.links)):
            if not paths:
                continue
            lines = shapely.MultiLineString([airspace.track(tour.points[path]) for path in paths])
            # Only the corners are kept, which halves the plan file's share.
            drawn.append(Sketch(kind, lines.simplify(0.01), colour))
        for subgroup in tour.subgroups:
            hull = shapely.multipoints(tour.points[subgroup.nodes]).convex_hull
            drawn.append(Sketch("subgroup", hull.buffer(spacing_m / 3, quad_segs=1), colour))
    return tuple(drawn)
