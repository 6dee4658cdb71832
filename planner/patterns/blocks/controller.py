"""The lanes that a DJI or XAG controller lays in a block, from third parties' accounts.

The first lane is half a spacing inside the side where the pilot starts. Lanes run back and forth
across the whole block, with the pump off over its bays and holes. The last lane is moved in if it
would lie less than a quarter of a spacing inside the far side.
"""

from __future__ import annotations

import numpy as np
import shapely

from planner.geometry.shapes import edges, expand_ranges, lengths, rotation
from planner.model.block import Block


def frame(heading_deg: float) -> np.ndarray:
    """Return the rotation that turns points into metres along a heading and to the left of it."""
    return rotation(np.radians(90 - heading_deg))


def lane_offsets_m(sides: np.ndarray, spacing_m: float) -> np.ndarray:
    """Return how far to the left each lane lies. `sides` is the outline in the heading's frame."""
    near_m, far_m = sides[..., 1].min(), sides[..., 1].max()
    offsets_m = np.arange(near_m + spacing_m / 2, far_m + spacing_m / 4, spacing_m)
    return np.minimum(offsets_m, far_m - spacing_m / 4)


def stretches(
    sides: np.ndarray, offsets_m: np.ndarray, spacing_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pump-on stretches, all running forwards, and the index of each one's lane.

    `sides` and the stretches are in the heading's frame. Very short stretches are left out.
    """
    first, last = np.searchsorted(offsets_m, np.sort(sides[..., 1], axis=1)).T
    side, lane = expand_ranges(first, last - first)
    start, along = sides[side, 0], sides[side, 1] - sides[side, 0]
    x = start[:, 0] + (offsets_m[lane] - start[:, 1]) * along[:, 0] / along[:, 1]
    order = np.lexsort((x, lane))
    runs = np.column_stack([x[order], offsets_m[lane[order]]]).reshape(-1, 2, 2)
    is_kept = runs[:, 1, 0] - runs[:, 0, 0] > spacing_m / 4
    kept_lanes = lane[order][::2][is_kept]
    _, renumbered = np.unique(kept_lanes, return_inverse=True)  # empty lanes take no number
    return runs[is_kept], renumbered


def back_and_forth(runs: np.ndarray, lanes: np.ndarray, starts_forwards: bool) -> np.ndarray:
    """Return the stretches in flying order, with every second lane turned round."""
    is_turned = lanes % 2 == (1 if starts_forwards else 0)
    place = np.arange(len(runs))
    order = np.lexsort((np.where(is_turned, -place, place), lanes))
    return np.where(is_turned[:, None, None], runs[:, ::-1], runs)[order]


def runs_of(block: Block) -> np.ndarray:
    """Return the block's pump-on stretches as [start, end], in flying order."""
    turn, outline = frame(block.heading_deg), edges(block.outline)
    across_m = outline @ turn[:, 1]
    if block.start @ turn[:, 1] > (across_m.min() + across_m.max()) / 2:
        turn = -turn
    sides, start_m = outline @ turn, block.start @ turn[:, 0]
    runs, lanes = stretches(sides, lane_offsets_m(sides, block.spacing_m), block.spacing_m)
    if not len(runs):
        return runs
    ends_m = runs[lanes == 0, :, 0]
    starts_forwards = abs(ends_m.min() - start_m) < abs(ends_m.max() - start_m)
    return back_and_forth(runs, lanes, starts_forwards) @ turn.T


def links(runs: np.ndarray) -> np.ndarray:
    """Return the straight ways from each run to the next."""
    return np.stack([runs[:-1, 1], runs[1:, 0]], axis=1)


def block_to_enter(
    outline: shapely.Polygon, site: int, heading_deg: float, starts_forwards: bool, spacing_m: float
) -> Block | None:
    """Return the block whose lanes advance to the left of this heading, or None if no lane fits.

    The start is the nearest corner if that gives the same lanes, or else where the first begins.
    """
    if outline.is_empty:
        return None
    turn = frame(heading_deg)
    sides = edges(outline) @ turn
    runs, lanes = stretches(sides, lane_offsets_m(sides, spacing_m), spacing_m)
    if not len(runs):
        return None
    runs = back_and_forth(runs, lanes, starts_forwards) @ turn.T
    first_deg = round((heading_deg if starts_forwards else heading_deg + 180) % 360, 6)
    corners = shapely.get_coordinates(outline.exterior)
    for x, y in (corners[lengths(corners - runs[0, 0]).argmin()], runs[0, 0]):
        block = Block(outline, site, first_deg, spacing_m, (float(x), float(y)))
        laid = runs_of(block)
        if laid.shape == runs.shape and np.allclose(laid, runs, atol=0.01):
            break
    return block if len(laid) else None
