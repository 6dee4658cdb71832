"""Lays the runs that follow the edge of the ground. The lanes then fill what is inside them."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, lengths
from planner.ground.footprint import Footprint
from planner.ground.workspace import Workspace


def border_pass(
    wanted: BaseGeometry, workspace: Workspace, *, all_round: bool
) -> tuple[np.ndarray, BaseGeometry]:
    """Runs one spray radius inside the edge, and the ground that they leave unsprayed.

    In wind the runs move upwind until the airspace ends, and then follow the airspace's edge. That
    stretch wets ground which no lane can reach. Without `all_round`, only that stretch is flown.
    """
    radius_m, footprint = workspace.sprayer.spray_radius_m, Footprint.of(workspace.sprayer)
    slack_m = radius_m / 12
    inset_m = radius_m + (0 if workspace.ground.keep_off.is_empty else 1.5 * slack_m)

    def inside(shape: BaseGeometry, by_m: float) -> BaseGeometry:
        return areal(shape.buffer(-by_m, join_style="mitre", mitre_limit=2).simplify(slack_m))

    upwind = translate(inside(wanted, inset_m), *-footprint.offset)
    room = inside(workspace.safe_pump_area, slack_m)
    if not upwind.intersection(room).area:
        return np.empty((0, 2, 2)), wanted
    if all_round:
        path = areal(upwind.intersection(room)).boundary
    else:
        path = room.boundary.intersection(upwind)
    lines = map(
        shapely.get_coordinates, shapely.get_parts(path.intersection(workspace.safe_pump_area))
    )
    runs = np.concatenate(
        [np.empty((0, 2, 2)), *(np.stack([each[:-1], each[1:]], 1) for each in lines)]
    )
    runs = runs[lengths(runs[:, 1] - runs[:, 0]) > 0.1]

    sprayed = areal(shapely.union_all(shapely.polygons(footprint.strips(runs))))
    # Shrinking and regrowing the rest drops the slivers that no lane should be spent on.
    rest = wanted.difference(sprayed).buffer(-radius_m / 4).buffer(radius_m / 4, join_style="mitre")
    return runs, areal(areal(rest).intersection(wanted))
