"""Few rates and few corners, with the same area and the same litres."""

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
    return field.buffer(_MARGIN_DEGREES, quad_segs=2)


def banded(rates: np.ndarray, areas: np.ndarray | float = 1.0) -> np.ndarray:
    """Each rate as its band's mean, which keeps the litres. Bands are alike in ratio."""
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
    """The grid's zones in its own coordinates, and how many cells wide a block was averaged."""
    block, classes = 1, _classes(banded(rates))
    own_levels = classes[0][classes[0] > 0]
    keeps_edges = _corners(rates > 0) <= MAX_CORNERS / 2
    while _corners(classes[1]) > MAX_CORNERS and block < max(rates.shape):
        block = math.ceil(block * 1.4)
        classes = _classes(_snapped(_averaged(rates, block, keeps_edges), own_levels))
    levels, numbers = classes
    return {float(levels[k - 1]): area for k, area in traced(numbers, transform).items()}, block


def from_shapes(shapes: Sequence[BaseGeometry], rates: np.ndarray) -> Zones:
    """Zones in metres that share their edges exactly. Where shapes overlap, the smaller holds."""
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
    """Shapes in metres as fine cells."""
    from rasterio import Affine, features

    west, south, east, north = shapely.total_bounds(shapes)
    cell_m = max(0.25, math.sqrt((east - west) * (north - south) / MAX_CELLS))
    transform = (cell_m, 0, west, 0, cell_m, south)
    size = math.ceil((north - south) / cell_m), math.ceil((east - west) / cell_m)
    drawn = ((shapes[k], rates[k]) for k in np.argsort(-shapely.area(shapes)))
    cells = features.rasterize(drawn, size, np.nan, transform=Affine(*transform), dtype="float64")
    return cells, transform


def _classes(rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rates, and each cell's place among them from one up; zero for no value."""
    known = ~np.isnan(rates)
    levels = np.unique(rates[known])
    return levels, np.where(known, np.searchsorted(levels, rates) + 1, 0).astype("uint8")


def _snapped(rates: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Each rate as the nearest of the map's own, if that keeps the litres; or else banded."""
    nearest = levels[np.digitize(rates, (levels[1:] + levels[:-1]) / 2)]
    snapped = np.where(rates > 0, nearest, rates)
    is_fair = math.isclose(np.nansum(snapped), np.nansum(rates), rel_tol=_LITRES_TOLERANCE)
    return snapped if is_fair else banded(rates)


def _corners(classes: np.ndarray) -> int:
    """About how many the outlines would have: two zones turn wherever an edge is not straight."""
    padded = np.pad(classes, 1)
    across, down = padded[:, 1:] != padded[:, :-1], padded[1:] != padded[:-1]
    return 2 * int(((across[1:] | across[:-1]) & (down[:, 1:] | down[:, :-1])).sum())


def _averaged(rates: np.ndarray, block: int, keeps_edges: bool) -> np.ndarray:
    """Each block's mean. Unless `keeps_edges`, only the fullest blocks are sprayed, and whole."""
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
    means *= is_sprayed * (counts @ means) / max((sizes * is_sprayed) @ means, 1e-12)
    return np.where(is_sprayed, means, np.nan)[blocks]
