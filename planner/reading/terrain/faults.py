"""Finds shapes in a ground model that no field has. Most are missing data that is not marked.

A step between two cells that is too steep for ground is a wall, and walls divide the model into
regions. The largest region in the field is taken as true ground, and the others are judged by how
far they lie above or below it. Patches that are exactly level are judged against their shores.

Real ground has banks and ditches, which join the field by slopes; trees and buildings, which stand
on it; and ponds, which are level and lie no higher than their shores. Those all pass.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import scipy

from planner.model.units import FOOT_M

WALL_M, WALL_SLOPE = 1.5, 1.5  # a wall is a step of over WALL_M + WALL_SLOPE × the cell's width
STEEPEST_SLOPE = 1.0  # the ground hidden under a walled region may slope this much
PIT_M = 4.0  # a walled drop of more than this is deeper than any ditch
TALLEST_M = 70.0  # no tree or farm building is taller
SHELF_SHARE = 0.2  # raised, even ground over this share of the field is too large for a roof
EVEN_M = 0.15  # the usual bump of open ground. Treetops are rougher.
CROWN_M = 9.0  # the width over which a wood is rough, however smooth each tree is
ROUGHER = 2  # how many times rougher treetops are than the ground beside them
TALL_PER_BUMP = 100  # trees are at most this many times as tall as their tops are rough
FACE_M, FACE_CELLS = 15.0, 10  # a sheer face is a fault if it is this high and this long
ROUNDINGS_M = (1.0, 0.5, FOOT_M, 0.25, 0.2, 0.1)  # the steps to which heights are often rounded
LEVEL_M2, LEVEL_CELLS = 200, 25  # a smaller patch may be level by chance
SHORE_M, SHORE_SHARE = 0.5, 0.15  # water is never SHORE_M above this share of its shore
SUNK_M = 2.5  # water is never this far below most of its shore
WHOLE_SHARE = 0.9  # a level patch over this share of the field counts as the whole field
MOST_PATCHES = 50  # only this many level patches are examined, largest first

FaultKind = Literal["zeros", "level", "pit", "cliff", "face"]


class FalseGround(NamedTuple):
    """A part of a ground model that cannot be real ground."""

    kind: FaultKind
    cells: np.ndarray  # true at each cell of the fault
    step_m: float  # its height above the ground beside it; negative if it is lower


def rounding_m(heights_m: np.ndarray) -> float:
    """The step to which the heights seem to have been rounded, or 0 if they show none."""
    levels_m = np.unique(heights_m[~np.isnan(heights_m)])
    if len(levels_m) < 2:
        return 0.0
    for step_m in ROUNDINGS_M:
        steps = (levels_m - levels_m[0]) / step_m
        if (abs(steps - steps.round()) < 0.01).all():
            return step_m
    return 0.0


def false_zeros(heights_m: np.ndarray, resolution_m: float) -> Iterator[FalseGround]:
    """One fault for all the patches of exactly 0 whose surrounding ground is not near 0."""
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
        yield FalseGround("zeros", cells, -float(np.median(rims_m[is_false])))


def find_faults(
    heights_m: np.ndarray, in_field: np.ndarray, cell_m: float, resolution_m: float
) -> Iterator[FalseGround]:
    """The level patches, pits, cliffs and sheer faces in the field or beside it.

    `resolution_m` is the least difference in height that the file can store, which is 0 for floats.
    """
    in_field = in_field & ~np.isnan(heights_m)
    if not in_field.any():
        return
    patches = _regions(heights_m, 0)
    sizes = np.bincount(patches.ravel())
    is_patch = sizes >= max(LEVEL_CELLS, LEVEL_M2 / cell_m**2)
    is_patch[0] = False
    is_rounded = resolution_m > 0.99 * min(ROUNDINGS_M)
    widest = np.bincount(patches[in_field]).argmax()
    if is_patch[widest] and np.mean(patches[in_field] == widest) > WHOLE_SHARE:
        cells = patches == widest
        # Where heights are rounded, a flat field may well have a single height. The ground round
        # it then comes within a step or two of that height.
        level_m, others_m = heights_m[cells][0], heights_m[~cells & ~np.isnan(heights_m)]
        if len(others_m):
            is_flat_ground = is_rounded and abs(others_m - level_m).min() < 2.5 * resolution_m
        else:
            is_flat_ground = resolution_m >= SHORE_M and level_m != 0
        if not is_flat_ground:
            yield FalseGround("level", cells, 0.0)

    # The field's own ground is the largest stretch that no wall crosses, level patches aside.
    regions = _regions(heights_m, WALL_M + WALL_SLOPE * cell_m)
    votes = np.where(is_patch[patches[in_field]], 0.01, 1)
    is_ground = regions == np.bincount(regions[in_field], votes).argmax()
    # Rounding makes terraces level, and each then lies between a higher and a lower one.
    is_slope = is_ground & ~is_patch[patches] if is_rounded else is_ground
    for patch in np.flatnonzero(is_patch)[np.argsort(-sizes[is_patch])][:MOST_PATCHES]:
        yield from _level_faults(heights_m, patches == patch, is_ground, is_slope, resolution_m)
    bumps_m = abs(scipy.ndimage.laplace(heights_m)) / 4
    yield from _pits_and_cliffs(heights_m, bumps_m, regions, is_ground, in_field, cell_m)
    yield from _sheer_faces(heights_m, bumps_m, is_ground & in_field, cell_m)


def _regions(heights_m: np.ndarray, step_m: float) -> np.ndarray:
    """Each cell's region, numbered from 1, or 0 where the height is unknown.

    Neighbouring cells are in one region if their heights differ by `step_m` or less.
    """
    rows, columns = heights_m.shape
    links = np.zeros((2 * rows - 1, 2 * columns - 1), dtype=bool)  # cells, and the steps between
    links[::2, ::2] = ~np.isnan(heights_m)
    links[1::2, ::2] = abs(np.diff(heights_m, axis=0)) <= step_m
    links[::2, 1::2] = abs(np.diff(heights_m, axis=1)) <= step_m
    return scipy.ndimage.label(links)[0][::2, ::2].copy()


def _level_faults(
    heights_m: np.ndarray,
    patch: np.ndarray,
    is_ground: np.ndarray,
    is_slope: np.ndarray,
    resolution_m: float,
) -> Iterator[FalseGround]:
    """A fault if a level patch cannot be a pond: it cuts a slope, or lies far below its shore."""
    shore = scipy.ndimage.binary_dilation(patch) & ~patch & is_ground
    if not shore.any():
        return
    above_m = heights_m[patch][0] - heights_m[shore]
    lowest_m, usual_m, highest_m = np.quantile(above_m, [SHORE_SHARE, 0.5, 1 - SHORE_SHARE])
    is_on_slope = is_slope[shore].mean() > 0.5
    cuts_slope = is_on_slope and min(highest_m, -lowest_m) > SHORE_M + resolution_m
    if cuts_slope or usual_m < -SUNK_M - resolution_m:
        yield FalseGround("level", patch, float(lowest_m))


def _pits_and_cliffs(
    heights_m: np.ndarray,
    bumps_m: np.ndarray,
    regions: np.ndarray,
    is_ground: np.ndarray,
    in_field: np.ndarray,
    cell_m: float,
) -> Iterator[FalseGround]:
    """The walled regions that lie too far below or above the field's own ground."""
    if (is_ground | np.isnan(heights_m)).all():
        return
    away, nearest = scipy.ndimage.distance_transform_edt(~is_ground, return_indices=True)
    above_m = heights_m - heights_m[tuple(nearest)]
    beyond_m = abs(above_m) - STEEPEST_SLOPE * cell_m * away
    swells_m = _swells_m(heights_m, regions, cell_m)

    def tallest_trees_m(tops: np.ndarray, floor: np.ndarray) -> float:
        """How high trees with tops this rough may be. 0 if the tops are too smooth for trees."""
        bump_m, swell_m = _known_median(bumps_m[tops]), _known_median(swells_m[tops])
        is_rougher = swell_m == 0 or swell_m > ROUGHER * _known_median(swells_m[floor])
        rough_m = max(bump_m, swell_m)
        if rough_m < EVEN_M * max(cell_m, 1) or not is_rougher:
            return 0.0
        return min(TALL_PER_BUMP * rough_m, TALLEST_M)

    def regions_of(cells: np.ndarray) -> np.ndarray:
        return np.isin(regions, np.unique(regions[cells]))

    def fault(kind: FaultKind, cells: np.ndarray) -> FalseGround:
        edge = cells & (away < away[cells].min() + 1)
        return FalseGround(kind, regions_of(cells), float(np.median(above_m[edge])))

    # In a wood, the treetops are the largest stretch, and the true ground shows as holes in it.
    floor = regions_of((above_m < 0) & (beyond_m > PIT_M))
    deepest_m = max(PIT_M, tallest_trees_m(is_ground & in_field, floor))
    if (sunk := (above_m < 0) & (beyond_m > deepest_m)).any():
        yield fault("pit", sunk)
    if (towering := (above_m > 0) & (beyond_m > TALLEST_M)).any():
        yield fault("cliff", towering)
    # A roof has ground all round it, but a tile goes on to the end of the model.
    at_end = ~scipy.ndimage.binary_erosion(regions > 0)
    shares = np.bincount(regions[in_field]) / in_field.sum()
    for region in np.flatnonzero(shares > SHELF_SHARE):
        shelf = regions == region
        edge = shelf & (away < 2)
        if not edge.any() or np.median(above_m[edge]) < 0:
            continue
        highest_m = PIT_M if (shelf & at_end).any() else FACE_M
        if np.median(beyond_m[edge]) > max(highest_m, tallest_trees_m(shelf, is_ground)):
            yield fault("cliff", edge)


def _sheer_faces(
    heights_m: np.ndarray, bumps_m: np.ndarray, is_ground: np.ndarray, cell_m: float
) -> Iterator[FalseGround]:
    """Sheer faces within the field's own ground. A slope leads round them, so no region shows."""
    drops_m = heights_m - scipy.ndimage.minimum_filter(np.where(is_ground, heights_m, np.inf), 3)
    brink = is_ground & (drops_m > FACE_M + WALL_SLOPE * cell_m)
    if brink.sum() < FACE_CELLS:
        return
    # The ground behind a brink is even, and the top of a wood is not.
    is_even = bumps_m < EVEN_M * max(cell_m, 1)
    brink &= scipy.ndimage.uniform_filter(is_even.astype(float), 9) > 0.7
    if brink.sum() >= FACE_CELLS:
        yield FalseGround("face", brink, float(np.median(drops_m[brink])))


def _swells_m(heights_m: np.ndarray, regions: np.ndarray, cell_m: float) -> np.ndarray:
    """How far each cell's height is from the mean of those round it. NaN near a wall or a gap."""
    width = 2 * max(round((CROWN_M / cell_m - 1) / 2), 1) + 1
    lowest = scipy.ndimage.minimum_filter(regions, width)
    is_inner = lowest == scipy.ndimage.maximum_filter(regions, width)
    means_m = scipy.ndimage.uniform_filter(np.nan_to_num(heights_m), width)
    return np.where(is_inner, abs(heights_m - means_m), np.nan)


def _known_median(values: np.ndarray) -> float:
    """The median of the values that are not NaN, or 0 if there are none."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else 0.0
