"""Finds the ground that a controller cannot fly straight to from a stop. Blocks leave it out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import filled, polygons
from planner.ground.ferries import Access, reach_field_within
from planner.model.limits import LONGEST_FERRY_M

SAMPLES = 8  # points that are tried round each patch
INSIDE_M = 2.0  # how far inside the patch's edge they lie
SPARE_M = 10.0  # kept off the longest ferry, for the corners between the samples


def hidden_shares(
    access: Access, places: np.ndarray, patches: Sequence[BaseGeometry]
) -> np.ndarray:
    """Return, for each place and patch, the share of the straight ways between them that is barred.

    The share is infinite where one of the ways would be too long a ferry.
    """
    ground, field = access.ground, filled(access.ground.field)
    # The controller goes round an obstacle that lies within the field.
    outer = [each for each in polygons(ground.no_fly) if not field.contains_properly(each)]
    cleared = shapely.buffer(outer, access.keep_m - 1, quad_segs=2)
    barriers = shapely.union_all([*cleared, ground.no_ferry.difference(field)])
    ends = np.vstack([_points_round(patch) for patch in patches])
    ways = shapely.linestrings(np.stack(np.broadcast_arrays(places[:, None], ends), axis=2))
    shapely.prepare(barriers)
    is_in_reach = reach_field_within(field, places, ends, LONGEST_FERRY_M - SPARE_M)
    hidden = np.where(is_in_reach, shapely.intersects(barriers, ways), np.inf)
    return hidden.reshape(len(places), len(patches), SAMPLES).mean(axis=2)


def _points_round(patch: BaseGeometry) -> np.ndarray:
    """Return evenly spaced points just inside the patch's edge."""
    inner = patch.buffer(-INSIDE_M, quad_segs=1)
    edge = (patch if inner.is_empty else inner).boundary
    shares = np.arange(SAMPLES) / SAMPLES
    return shapely.get_coordinates(shapely.line_interpolate_point(edge, shares, normalized=True))
