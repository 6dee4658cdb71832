"""Turns a map's shapes or cells into one zone for each rate, in a field's own metres."""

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
from planner.reading.boundaries.layer import WGS84
from planner.reading.rates import simplifying
from planner.reading.rates.found_maps import MapValues
from planner.reading.rates.simplifying import Zones

_MAX_OVERLAID_CORNERS = 150_000  # more take too long, and are drawn on a grid instead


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
            zones = simplifying.from_shapes(shapes, rates)
            if shapely.get_num_coordinates(list(zones.values())).sum() <= simplifying.MAX_CORNERS:
                return _with_rounded_rates(zones), ()
        cells, transform = simplifying.as_grid(shapes, rates)
        zones, block = simplifying.from_grid(cells, transform)
        cell_m = transform[0]
    else:
        zones, block = simplifying.from_grid(_masked(values, rates, within), values.transform)
        zones = {
            rate: projection.to_metres(_reprojected(area, values.crs))
            for rate, area in zones.items()
        }
        a, b, c, d, e, f = values.transform
        cell = _reprojected(shapely.Polygon([(c, f), (c + a, f + d), (c + b, f + e)]), values.crs)
        cell_m = math.sqrt(2 * projection.to_metres(cell).area)
    parts, owners = shapely.get_parts(list(zones.values()), return_index=True)
    zones = simplifying.from_shapes(*_clipped(parts, np.array(list(zones))[owners], reach))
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
    shapes[odd] = [areal(each) for each in shapes[odd]]
    if reach is not None:
        shapely.prepare(reach)
        near = shapely.intersects(reach, shapes)
        shapes, rates = shapes[near], rates[near]
        crossing = ~shapely.contains(reach, shapes)
        shapes[crossing] = [areal(each) for each in shapely.intersection(shapes[crossing], reach)]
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
