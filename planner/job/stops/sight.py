"""What a controller can fly straight to. In blocks, ground out of a stop's sight is not sprayed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import filled, lengths, polygons
from planner.ground.ferries import Access
from planner.model.limits import LONGEST_FERRY_M

SAMPLES = 8  # round each patch
INSIDE_M = 2.0
SPARE_M = 10.0  # of the longest ferry, for the corners between the samples


def hidden_shares(
    access: Access, places: np.ndarray, patches: Sequence[BaseGeometry]
) -> np.ndarray:
    """Places × patches: the share of the straight ways that meet a barrier.

    It is infinite where one of them would be too long a ferry.
    """
    ground, field = access.ground, filled(access.ground.field)
    # The controller goes round an obstacle that lies within the field.
    unknown = [each for each in polygons(ground.no_fly) if not field.contains_properly(each)]
    barriers = shapely.union_all(
        [*shapely.buffer(unknown, access.keep_m - 1, 2), ground.no_ferry.difference(field)]
    )
    ends = np.vstack([_round(patch) for patch in patches])
    starts, ends = np.broadcast_arrays(places[:, None], ends)
    ways_m = np.maximum(lengths(ends - starts), 1)[..., None]
    within = np.minimum((LONGEST_FERRY_M - SPARE_M) / ways_m, 1)
    ways, ferries = (
        shapely.linestrings(np.stack([starts, each], axis=2))
        for each in (ends, starts + within * (ends - starts))
    )
    shapely.prepare([barriers, field])
    hidden = np.where(
        shapely.intersects(field, ferries), shapely.intersects(barriers, ways), np.inf
    )
    return hidden.reshape(len(places), len(patches), SAMPLES).mean(axis=2)


def _round(patch: BaseGeometry) -> np.ndarray:
    """Points just inside its edge."""
    inner = patch.buffer(-INSIDE_M, quad_segs=1)
    edge = (patch if inner.is_empty else inner).boundary
    shares = np.arange(SAMPLES) / SAMPLES
    return shapely.get_coordinates(shapely.line_interpolate_point(edge, shares, normalized=True))
