"""The stages' results as shapes, which the plan keeps for its map."""

from __future__ import annotations

import shapely

from planner.ground.airspace import Airspace
from planner.model.plan import Sketch
from planner.patterns.waypoints.trace import Tour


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
