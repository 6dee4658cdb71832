"""The ground for which a job needs a map: round each field, and along the drives between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.model import limits
from planner.model.field import Field

NEAR_M = limits.LONGEST_FERRY_M + 40  # the longest ferry, a clearance and the widest mark
# Roads are kept this far from the straight line to the next field, or this share of its length.
DETOUR_M, DETOUR_SHARE = 500.0, 0.25
LONGEST_DRIVE_M = 15_000  # the roads of a longer drive are not kept


@dataclass(frozen=True)
class Reach:
    """The areas in which a job's surroundings are wanted, in degrees."""

    near: tuple[BaseGeometry, ...]  # round each field, everything is wanted
    roads: BaseGeometry  # in this wider area, only roads are

    @classmethod
    def of(cls, fields: Sequence[Field]) -> Reach:
        """Return the fields' reach. A minimum spanning tree says which drives to allow for."""
        near = tuple(_widened(field.boundary, NEAR_M) for field in fields)
        road_areas = [_widened(field.boundary, DETOUR_M) for field in fields]
        projection = Projection.around(fields[0].boundary)
        centres = projection.metres(shapely.get_coordinates(shapely.centroid(near)))
        apart_m = scipy.spatial.distance.cdist(centres, centres)
        drives = scipy.sparse.csgraph.minimum_spanning_tree(apart_m)
        for one, other in zip(*drives.nonzero(), strict=True):
            if apart_m[one, other] <= LONGEST_DRIVE_M:
                both = shapely.GeometryCollection([fields[one].boundary, fields[other].boundary])
                road_areas.append(_widened(both, max(DETOUR_M, DETOUR_SHARE * apart_m[one, other])))
        return cls(near, shapely.union_all(road_areas))


def _widened(shape: BaseGeometry, margin_m: float) -> BaseGeometry:
    """Return the shape's convex hull with a margin round it, drawn with few corners."""
    projection = Projection.around(shape)
    hull = projection.to_metres(shape).convex_hull.simplify(1)
    wide = hull.buffer(margin_m, join_style="mitre", mitre_limit=1.1)
    return shapely.transform(wide, lambda points: np.round(projection.degrees(points), 7))
