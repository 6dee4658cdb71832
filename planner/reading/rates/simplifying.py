"""Reduces a rate map to few rates and few corners, keeping its area and its total litres.

Many rates are grouped into bands, and each band takes its mean. A grid whose zones would still have
too many corners is averaged over larger and larger blocks of cells.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal
from planner.reading.boundaries.grids import Transform, traced

MAX_CELLS = 4_000_000
MAX_RATES = 16
MAX_CORNERS = 20_000
_MARGIN_DEGREES = 0.0002  # about 20 m, so that the boundary can still be nudged
_LITRES_TOLERANCE = 0.005
_SNAP_M = 0.01
_SLIVER_M = 0.05

Zones = dict[float, BaseGeometry]  # by rate


def surroundings(field: BaseGeometry) -> BaseGeometry:
    """The field with a margin round it, in degrees. The map is kept for this area."""
    return field.buffer(_MARGIN_DEGREES, quad_segs=2)


def banded(rates: np.ndarray, areas: np.ndarray | float = 1.0) -> np.ndarray:
    """The rates reduced to at most MAX_RATES values, with the same total litres.

    The bands are evenly spaced on a log scale, and each takes its mean, weighted by `areas`.
    """
    dosed = rates > 0
    values = rates[dosed]
    if len(np.unique(values)) <= MAX_RATES:
        return rates
    weights = np.broadcast_to(areas, rates.shape)[dosed] + 1e-12
    low, high = np.log(np.quantile(values, [0.005, 1]))
    bands = np.digitize(np.log(values), np.linspace(low, high, MAX_RATES + 1)[1:-1])
    means = np.bincount(bands, weights * values) / np.bincount(bands, weights).clip(1e-12)
    result = rates.copy()
    result[dosed] = means[bands]
    return result


def from_grid(rates: np.ndarray, transform: Transform) -> tuple[Zones, int]:
    """A grid's zones, in the grid's coordinates, and the width in cells of the blocks averaged."""
    block, classes = 1, _numbered_rates(banded(rates))
    own_levels = classes[0][classes[0] > 0]
    keeps_edges = _corner_count(rates > 0) <= MAX_CORNERS / 2
    while _corner_count(classes[1]) > MAX_CORNERS and block < max(rates.shape):
        block = math.ceil(block * 1.4)
        classes = _numbered_rates(
            _snapped_to_levels(_block_means(rates, block, keeps_edges), own_levels)
        )
    levels, numbers = classes
    return {float(levels[k - 1]): area for k, area in traced(numbers, transform).items()}, block


def from_shapes(shapes: Sequence[BaseGeometry], rates: np.ndarray) -> Zones:
    """One zone for each rate, from shapes in metres. Neighbouring zones share edges exactly.

    Where shapes overlap, the smaller shape's rate is used.
    """
    areas = np.array(shapes, dtype=object)
    edges = shapely.union_all(shapely.boundary(areas), grid_size=_SNAP_M)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))
    points, tree = shapely.point_on_surface(faces), shapely.STRtree(areas)
    owners = np.full(len(faces), -1)
    holder, face = shapely.STRtree(points).query(areas, "intersects")
    order = np.argsort(-shapely.area(areas)[holder], kind="stable")
    owners[face[order]] = holder[order]
    # Rounding leaves hairlines between neighbours, which would cut the lanes.
    slivers = np.flatnonzero(
        (owners < 0) & (shapely.area(faces) < _SLIVER_M * shapely.length(faces))
    )
    owners[slivers] = tree.nearest(points[slivers])
    faces, owned = faces[owners >= 0], rates[owners[owners >= 0]]
    owned = banded(owned, shapely.area(faces))
    levels = np.unique(owned)
    merged = [areal(shapely.union_all(faces[owned == level])) for level in levels]
    simple = shapely.coverage_simplify(merged, _SLIVER_M) if merged else []
    return {float(level): areal(area) for level, area in zip(levels, simple, strict=True)}


def as_grid(shapes: Sequence[BaseGeometry], rates: np.ndarray) -> tuple[np.ndarray, Transform]:
    """Shapes in metres, drawn on a fine grid: each cell's rate, and the grid's transform."""
    from rasterio import Affine, features

    west, south, east, north = shapely.total_bounds(shapes)
    cell_m = max(0.25, math.sqrt((east - west) * (north - south) / MAX_CELLS))
    transform = (cell_m, 0, west, 0, cell_m, south)
    size = math.ceil((north - south) / cell_m), math.ceil((east - west) / cell_m)
    drawn = ((shapes[k], rates[k]) for k in np.argsort(-shapely.area(shapes)))
    cells = features.rasterize(drawn, size, np.nan, transform=Affine(*transform), dtype="float64")
    return cells, transform


def _numbered_rates(rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rates, and each cell's number among them, from 1. A cell with no rate is 0."""
    known = ~np.isnan(rates)
    levels = np.unique(rates[known])
    return levels, np.where(known, np.searchsorted(levels, rates) + 1, 0).astype("uint8")


def _snapped_to_levels(rates: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Each rate moved to the nearest of `levels`, or banded if that would change the litres."""
    nearest = levels[np.digitize(rates, (levels[1:] + levels[:-1]) / 2)]
    snapped = np.where(rates > 0, nearest, rates)
    is_fair = math.isclose(np.nansum(snapped), np.nansum(rates), rel_tol=_LITRES_TOLERANCE)
    return snapped if is_fair else banded(rates)


def _corner_count(classes: np.ndarray) -> int:
    """About how many corners the zones' outlines have. Each bend counts for both of its zones."""
    padded = np.pad(classes, 1)
    across, down = padded[:, 1:] != padded[:, :-1], padded[1:] != padded[:-1]
    return 2 * int(((across[1:] | across[:-1]) & (down[:, 1:] | down[:, :-1])).sum())


def _block_means(rates: np.ndarray, block: int, keeps_edges: bool) -> np.ndarray:
    """The grid with each cell's rate replaced by the mean of its block of cells.

    With `keeps_edges`, exactly the same cells are sprayed. Otherwise whole blocks are sprayed,
    fullest first, until the sprayed area is the same, and their rates are scaled to keep the
    litres.
    """
    rows, columns = (np.arange(size) // block for size in rates.shape)
    blocks = rows[:, None] * (columns[-1] + 1) + columns
    dosed = rates > 0
    counts = np.bincount(blocks.ravel(), dosed.ravel())
    means = np.bincount(blocks.ravel(), np.where(dosed, rates, 0).ravel()) / counts.clip(1)
    if keeps_edges:
        return np.where(dosed, means[blocks], np.nan)
    sizes = np.bincount(blocks.ravel())
    order = np.argsort(-counts / sizes, kind="stable")
    is_sprayed = np.zeros(len(sizes), dtype=bool)
    is_sprayed[order] = np.cumsum(sizes[order]) - sizes[order] / 2 <= counts.sum()
    means *= (counts @ means) / max(np.where(is_sprayed, sizes, 0) @ means, 1e-12)
    return np.where(is_sprayed, means, np.nan)[blocks]
