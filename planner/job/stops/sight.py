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


def hidden_shares(
    access: Access, places: np.ndarray, patches: Sequence[BaseGeometry]
) -> np.ndarray:
    """Places × patches: the share of the straight ways that meet a barrier or ferry too far."""
    ground, field = access.ground, filled(access.ground.field)
    # The controller goes round an obstacle that lies within the field.
    unknown = [each for each in polygons(ground.no_fly) if not field.contains_properly(each)]
    barriers = shapely.union_all(
        [*shapely.buffer(unknown, access.keep_m - 1, 2), ground.no_ferry.difference(field)]
    )
    ends = np.vstack([_round(patch) for patch in patches])
    starts, ends = np.broadcast_arrays(places[:, None], ends)
    within = np.minimum(LONGEST_FERRY_M / np.maximum(lengths(ends - starts), 1), 1)[..., None]
    ways, ferries = (
        shapely.linestrings(np.stack([starts, each], axis=2))
        for each in (ends, starts + within * (ends - starts))
    )
    shapely.prepare([barriers, field])
    is_hidden = shapely.intersects(barriers, ways) | ~shapely.intersects(field, ferries)
    return is_hidden.reshape(len(places), len(patches), SAMPLES).mean(axis=2)


def _round(patch: BaseGeometry) -> np.ndarray:
    """Points just inside its edge."""
    inner = patch.buffer(-INSIDE_M, quad_segs=1)
    edge = (patch if inner.is_empty else inner).boundary
    shares = np.arange(SAMPLES) / SAMPLES
    return shapely.get_coordinates(shapely.line_interpolate_point(edge, shares, normalized=True))
