"""Plans within a limit on the number of sorties, giving up the least valuable ground.

The ground is shrunk to about what the allowed sorties can spray and is routed again, a few times if
need be.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.flight.model import FlightModel
from planner.geometry.shapes import areal
from planner.ground.workspace import Workspace
from planner.model.ground import Ground
from planner.routing.result import Routing

ATTEMPTS = 5


def route_within_limit(
    route: Callable[[Workspace], Routing],
    workspace: Workspace,
    model: FlightModel,
    limit: int | None,
) -> tuple[Routing, BaseGeometry]:
    """The routing, and the ground that was given up to keep to `limit` sorties."""
    routing, ground = route(workspace), workspace.ground
    wanted = ground.wanted
    if not limit or len(routing.sorties) <= limit:
        return routing, shapely.Polygon()
    start = shapely.Point(workspace.candidates.points[routing.sorties[0].site])
    for attempt in range(1, ATTEMPTS + 1):
        needed = sum(map(model.share, routing.sorties))
        area_m2 = wanted.area * min(limit / needed, 1) * (1 - 0.03 * attempt)
        wanted = most_valuable(ground, area_m2, start)
        smaller = route(replace(workspace, ground=replace(ground, wanted=wanted)))
        routing = smaller if smaller.sorties else routing
        if len(routing.sorties) <= limit:
            return routing, areal(ground.wanted.difference(wanted))
    if routing.blocks:  # a controller flies a block to its end
        whole = [
            sortie for sortie in routing.sorties if sortie.block != routing.sorties[limit].block
        ]
        return replace(
            routing, sorties=[sortie for sortie in routing.sorties[:limit] if sortie in whole]
        ), ground.wanted
    # Still too many: keep the sorties that spray the most worth.
    worth = [
        ground.worth(sortie.spots).sum()
        + ground.worth(sortie.runs.mean(axis=1)) @ sortie.legs_m[sortie.pumping]
        for sortie in routing.sorties
    ]
    kept = [routing.sorties[k] for k in np.argsort(worth)[-limit:]]
    return replace(routing, sorties=kept, sketches=()), ground.wanted


def most_valuable(ground: Ground, area_m2: float, start: shapely.Point) -> BaseGeometry:
    """About `area_m2` of the wanted ground: the patches of highest weight, then the nearest."""
    patches = ground.patches or ((ground.wanted, 1.0),)
    chosen: BaseGeometry = shapely.Polygon()
    for weight in sorted({weight for _, weight in patches}, reverse=True):
        level = shapely.union_all([shape for shape, own in patches if own == weight])
        more = areal(chosen.union(areal(level.intersection(ground.wanted))))
        if more.area > area_m2:
            centre = start if chosen.is_empty else chosen.centroid
            low, high = 0.0, float(shapely.hausdorff_distance(centre, more)) * 1.1
            for _ in range(16):
                middle = (low + high) / 2
                taken = chosen.union(areal(more.intersection(centre.buffer(middle))))
                low, high = (low, middle) if taken.area > area_m2 else (middle, high)
            return areal(taken)
        chosen = more
    return chosen
