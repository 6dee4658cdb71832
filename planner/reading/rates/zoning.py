"""Turns a map's shapes or cells into one zone for each rate, in a field's own metres.

The zones have few rates and few corners, but the map's area and total litres. Many rates are
grouped into bands, and each band takes its mean. A grid whose zones would still have too many
corners is averaged over larger and larger blocks of cells.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal
from planner.model.findings import Finding, advice
from planner.reading.boundaries.isoxml import Transform, traced
from planner.reading.boundaries.layer import WGS84
from planner.reading.rates.found_maps import MapValues

_MAX_OVERLAID_CORNERS = 150_000  # more take too long, and are drawn on a grid instead
MAX_CELLS = 4_000_000
MAX_RATES = 16
MAX_CORNERS = 20_000
_MARGIN_DEGREES = 0.0002  # about 20 m, so that the boundary can still be nudged
_LITRES_TOLERANCE = 0.005
_SNAP_M = 0.01
_SLIVER_M = 0.05

Zones = dict[float, BaseGeometry]  # by rate


def projection_for(values: MapValues) -> Projection:
    """A projection centred near the map, for use when there is no field."""
    if values.transform is None:
        return Projection.around(values.shapes[0])
    return Projection.around(_reprojected(shapely.Point(values.transform[2::3]), values.crs))


def zones_of(
    values: MapValues, rates: np.ndarray, projection: Projection, within: BaseGeometry | None
) -> tuple[Zones, tuple[Finding, ...]]:
    """The map's zones in metres, and a note if the map had to be averaged.

    `within` is the area to keep, in degrees. None keeps the whole map.
    """
    reach = None if within is None else areal(projection.to_metres(within))
    if values.transform is None:
        shapes = shapely.transform(np.array(values.shapes, dtype=object), projection.metres)
        shapes, rates = _clipped(shapes, rates, reach)
        if shapely.get_num_coordinates(shapes).sum() <= _MAX_OVERLAID_CORNERS:
            zones = _from_shapes(shapes, rates)
            if shapely.get_num_coordinates(list(zones.values())).sum() <= MAX_CORNERS:
                return _with_rounded_rates(zones), ()
        cells, transform = _as_grid(shapes, rates)
        zones, block = _from_grid(cells, transform)
        cell_m = transform[0]
    else:
        zones, block = _from_grid(_masked(values, rates, within), values.transform)
        zones = {
            rate: projection.to_metres(_reprojected(area, values.crs))
            for rate, area in zones.items()
        }
        a, b, c, d, e, f = values.transform
        cell = _reprojected(shapely.Polygon([(c, f), (c + a, f + d), (c + b, f + e)]), values.crs)
        cell_m = math.sqrt(2 * projection.to_metres(cell).area)
    parts, owners = shapely.get_parts(list(zones.values()), return_index=True)
    zones = _from_shapes(*_clipped(parts, np.array(list(zones))[owners], reach))
    wording = "The map is very patchy, and was averaged over squares of {side_m:.2g} m."
    note = advice("rates_averaged", wording, side_m=block * cell_m)
    return _with_rounded_rates(zones), (note,) if block > 1 else ()


def rates_within(values: MapValues, rates: np.ndarray, area: BaseGeometry) -> np.ndarray:
    """The rates, with NaN for each shape or cell that does not meet an area in degrees."""
    if values.transform is not None:
        return _masked(values, rates, area)
    shapely.prepare(area)
    return np.where(shapely.intersects(area, np.array(values.shapes, dtype=object)), rates, np.nan)


def _clipped(
    shapes: np.ndarray, rates: np.ndarray, reach: BaseGeometry | None
) -> tuple[Sequence[BaseGeometry], np.ndarray]:
    """The shapes that have a rate, made valid and clipped to `reach`, and their rates."""
    shapes = shapes.copy()
    odd = ~shapely.is_valid(shapes) | (
        shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    )
    shapes[odd] = [areal(shape) for shape in shapes[odd]]
    if reach is not None:
        shapely.prepare(reach)
        near = shapely.intersects(reach, shapes)
        shapes, rates = shapes[near], rates[near]
        crossing = ~shapely.contains(reach, shapes)
        shapes[crossing] = [areal(shape) for shape in shapely.intersection(shapes[crossing], reach)]
    kept = ~np.isnan(rates) & (shapely.area(shapes) > 0)
    return list(shapes[kept]), rates[kept]


def _masked(values: MapValues, rates: np.ndarray, within: BaseGeometry | None) -> np.ndarray:
    """The grid's rates with NaN outside `within`, so that far cells do not force averaging."""
    from rasterio import Affine, features

    if within is None or values.transform is None:
        return rates
    area = _reprojected(within, WGS84, values.crs)
    outside = features.geometry_mask(
        [area], rates.shape, Affine(*values.transform), all_touched=True
    )
    return np.where(outside, np.nan, rates)


def _reprojected(shape: BaseGeometry, source: str, target: str = WGS84) -> BaseGeometry:
    move = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    return shapely.transform(shape, lambda xy: np.column_stack(move(*xy.T.tolist())))


def _with_rounded_rates(zones: Zones) -> Zones:
    """The zones with rates rounded to five digits, which drops the noise of float32 and units."""
    rounded: Zones = {}
    for rate, area in zones.items():
        key = float(f"{rate:.5g}")
        rounded[key] = areal(area.union(rounded[key])) if key in rounded else area
    return rounded


def with_margin(field: BaseGeometry) -> BaseGeometry:
    """The field with a margin round it, in degrees. The map is kept for this area."""
    return field.buffer(_MARGIN_DEGREES, quad_segs=2)


def _banded(rates: np.ndarray, areas: np.ndarray | float = 1.0) -> np.ndarray:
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


def _from_grid(rates: np.ndarray, transform: Transform) -> tuple[Zones, int]:
    """A grid's zones, in the grid's coordinates, and the width in cells of the blocks averaged."""
    block, classes = 1, _numbered_rates(_banded(rates))
    own_levels = classes[0][classes[0] > 0]
    keeps_edges = _corner_count(rates > 0) <= MAX_CORNERS / 2
    while _corner_count(classes[1]) > MAX_CORNERS and block < max(rates.shape):
        block = math.ceil(block * 1.4)
        classes = _numbered_rates(
            _snapped_to_levels(_block_means(rates, block, keeps_edges), own_levels)
        )
    levels, numbers = classes
    return {float(levels[k - 1]): area for k, area in traced(numbers, transform).items()}, block


def _from_shapes(shapes: Sequence[BaseGeometry], rates: np.ndarray) -> Zones:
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
    owned = _banded(owned, shapely.area(faces))
    levels = np.unique(owned)
    merged = [areal(shapely.union_all(faces[owned == level])) for level in levels]
    simple = shapely.coverage_simplify(merged, _SLIVER_M) if merged else []
    return {float(level): areal(area) for level, area in zip(levels, simple, strict=True)}


def _as_grid(shapes: Sequence[BaseGeometry], rates: np.ndarray) -> tuple[np.ndarray, Transform]:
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
    return snapped if is_fair else _banded(rates)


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
