"""Shapes in a ground model that no field has. Most are missing data that the file did not mark.

Real ground has banks and ditches, which join the field by slopes; trees and buildings, which
stand on it; and ponds, which are level and lie no higher than their shores. Those all pass.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import scipy

WALL_M, WALL_SLOPE = 1.5, 1.5  # a step between cells is a wall past this, plus so much a metre
STEEPEST_SLOPE = 1.0  # that ground may have where a wall hides it
PIT_M = 4.0  # a walled drop that is deeper than any ditch
TALLEST_M = 70.0  # of trees and farm buildings
SHELF_SHARE = 0.2  # of the field: raised, even ground that is so large is no roof
EVEN_M = 0.15  # the usual bump from cell to cell. Treetops are rougher.
LEVEL_M2, LEVEL_CELLS = 200, 25  # a smaller patch may be level by chance
SHORE_M, SHORE_SHARE = 0.5, 0.15  # water is not this far above so much of its shore
SUNK_M = 2.5  # nor this far below most of it
WHOLE_SHARE = 0.9
MOST_PATCHES = 50  # the largest are examined

Kind = Literal["zeros", "level", "pit", "cliff"]


class Fault(NamedTuple):
    kind: Kind
    cells: np.ndarray  # true where it lies
    step_m: float  # from the ground beside it; negative is down


def false_zeros(heights_m: np.ndarray, resolution_m: float) -> Iterator[Fault]:
    """Patches of exactly zero that the ground round them does not lead down to."""
    patches, count = scipy.ndimage.label(heights_m == 0)
    if not count:
        return
    owners = np.where(patches == 0, scipy.ndimage.grey_dilation(patches, size=3), 0)
    is_rim = (owners > 0) & ~np.isnan(heights_m)
    numbers = np.unique(owners[is_rim])
    if not len(numbers):
        return
    rims_m = np.array(scipy.ndimage.median(heights_m[is_rim], owners[is_rim], numbers))
    is_false = abs(rims_m) > SHORE_M + resolution_m
    if is_false.any():
        cells = np.isin(patches, numbers[is_false])
        yield Fault("zeros", cells, -float(np.median(rims_m[is_false])))


def faults(
    heights_m: np.ndarray, in_field: np.ndarray, cell_m: float, resolution_m: float
) -> Iterator[Fault]:
    """Each kind that the window has, in the field or beside it.

    `resolution_m` is the least difference that the file can store: zero for floats.
    """
    in_field = in_field & ~np.isnan(heights_m)
    if not in_field.any():
        return
    patches = _regions(heights_m, 0)
    sizes = np.bincount(patches.ravel())
    is_patch = sizes >= max(LEVEL_CELLS, LEVEL_M2 / cell_m**2)
    is_patch[0] = False
    widest = np.bincount(patches[in_field]).argmax()
    if is_patch[widest] and np.mean(patches[in_field] == widest) > WHOLE_SHARE:
        cells = patches == widest
        # In whole metres, a flat field may well have one height.
        if resolution_m < SHORE_M or not heights_m[cells].any():
            yield Fault("level", cells, 0.0)

    # The field's own ground is the largest stretch that no wall crosses, level patches aside.
    regions = _regions(heights_m, WALL_M + WALL_SLOPE * cell_m)
    votes = np.where(is_patch[patches[in_field]], 0.01, 1)
    is_ground = regions == np.bincount(regions[in_field], votes).argmax()
    for patch in np.flatnonzero(is_patch)[np.argsort(-sizes[is_patch])][:MOST_PATCHES]:
        yield from _unlike_water(heights_m, patches == patch, is_ground, resolution_m)
    yield from _walled(heights_m, regions, is_ground, in_field, cell_m)


def _regions(heights_m: np.ndarray, step_m: float) -> np.ndarray:
    """A number from one for each stretch whose neighbours differ by this or less; zero in gaps."""
    rows, columns = heights_m.shape
    links = np.zeros((2 * rows - 1, 2 * columns - 1), dtype=bool)  # cells, and the steps between
    links[::2, ::2] = ~np.isnan(heights_m)
    links[1::2, ::2] = abs(np.diff(heights_m, axis=0)) <= step_m
    links[::2, 1::2] = abs(np.diff(heights_m, axis=1)) <= step_m
    return scipy.ndimage.label(links)[0][::2, ::2].copy()


def _unlike_water(
    heights_m: np.ndarray, patch: np.ndarray, is_ground: np.ndarray, resolution_m: float
) -> Iterator[Fault]:
    """A level patch that cuts through a slope, or that lies sunk behind a sheer edge."""
    shore = scipy.ndimage.binary_dilation(patch) & ~patch & is_ground
    if not shore.any():
        return
    above_m = heights_m[patch][0] - heights_m[shore]
    lowest_m, usual_m, highest_m = np.quantile(above_m, [SHORE_SHARE, 0.5, 1 - SHORE_SHARE])
    if min(highest_m, -lowest_m) > SHORE_M + resolution_m or usual_m < -SUNK_M - resolution_m:
        yield Fault("level", patch, float(lowest_m))


def _walled(
    heights_m: np.ndarray,
    regions: np.ndarray,
    is_ground: np.ndarray,
    in_field: np.ndarray,
    cell_m: float,
) -> Iterator[Fault]:
    """What walls part from the field's own ground, and lies too far under or over it."""
    if (is_ground | np.isnan(heights_m)).all():
        return
    away, nearest = scipy.ndimage.distance_transform_edt(~is_ground, return_indices=True)
    above_m = heights_m - heights_m[tuple(nearest)]
    beyond_m = abs(above_m) - STEEPEST_SLOPE * cell_m * away
    bumps_m = abs(scipy.ndimage.laplace(heights_m)) / 4

    def is_even(cells: np.ndarray) -> bool:
        known_m = bumps_m[cells & ~np.isnan(bumps_m)]
        return not len(known_m) or np.median(known_m) < EVEN_M * max(cell_m, 1)

    def fault(kind: Kind, cells: np.ndarray) -> Fault:
        whole = np.isin(regions, np.unique(regions[cells]))
        edge = cells & (away < away[cells].min() + 1)
        return Fault(kind, whole, float(np.median(above_m[edge])))

    # In a wood, the treetops are the largest stretch, and the true ground shows as holes in it.
    deepest_m = PIT_M if is_even(is_ground & in_field) else TALLEST_M
    if (sunk := (above_m < 0) & (beyond_m > deepest_m)).any():
        yield fault("pit", sunk)
    if (towering := (above_m > 0) & (beyond_m > TALLEST_M)).any():
        yield fault("cliff", towering)
    shares = np.bincount(regions[in_field]) / in_field.sum()
    for region in np.flatnonzero(shares > SHELF_SHARE):
        shelf = regions == region
        edge = shelf & (away < 2)
        if edge.any() and np.median(beyond_m[edge]) > PIT_M and is_even(shelf):
            yield fault("cliff", edge)
