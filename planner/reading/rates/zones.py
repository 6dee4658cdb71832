"""A map's shapes or cells as one zone for each rate, in a field's own metres."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal
from planner.reading.boundaries.layer import WGS84
from planner.reading.rates import simplifying
from planner.reading.rates.offers import Values
from planner.reading.rates.simplifying import Zones

_MAX_OVERLAID_CORNERS = 150_000  # more take too long, and are drawn on a grid instead


def plane_of(values: Values) -> Projection:
    if values.transform is None:
        return Projection.around(values.shapes[0])
    return Projection.around(_in_degrees(shapely.Point(values.transform[2::3]), values.crs))


def zones_of(
    values: Values, rates: np.ndarray, plane: Projection, within: BaseGeometry | None
) -> tuple[Zones, tuple[str, ...]]:
    """The zones within an area in degrees, and a note if detail had to go."""
    reach = None if within is None else areal(plane.to_metres(within))
    if values.transform is None:
        shapes = shapely.transform(np.array(values.shapes, dtype=object), plane.metres)
        shapes, rates = _cut(shapes, rates, reach)
        if shapely.get_num_coordinates(shapes).sum() <= _MAX_OVERLAID_CORNERS:
            zones = simplifying.from_shapes(shapes, rates)
            if shapely.get_num_coordinates(list(zones.values())).sum() <= simplifying.MAX_CORNERS:
                return _rounded(zones), ()
        cells, transform = simplifying.as_grid(shapes, rates)
        zones, block = simplifying.from_grid(cells, transform)
        cell_m = transform[0]
    else:
        zones, block = simplifying.from_grid(_masked(values, rates, within), values.transform)
        zones = {
            rate: plane.to_metres(_in_degrees(area, values.crs)) for rate, area in zones.items()
        }
        a, b, c, d, e, f = values.transform
        cell = _in_degrees(shapely.Polygon([(c, f), (c + a, f + d), (c + b, f + e)]), values.crs)
        cell_m = math.sqrt(2 * plane.to_metres(cell).area)
    parts, owners = shapely.get_parts(list(zones.values()), return_index=True)
    zones = simplifying.from_shapes(*_cut(parts, np.array(list(zones))[owners], reach))
    note = f"The map is very patchy, and was averaged over squares of {block * cell_m:.2g} m."
    return _rounded(zones), (note,) if block > 1 else ()


def rates_within(values: Values, rates: np.ndarray, area: BaseGeometry) -> np.ndarray:
    """The rates, with NaN for each shape or cell that does not meet an area in degrees."""
    if values.transform is not None:
        return _masked(values, rates, area)
    shapely.prepare(area)
    return np.where(shapely.intersects(area, np.array(values.shapes, dtype=object)), rates, np.nan)


def _cut(
    shapes: np.ndarray, rates: np.ndarray, reach: BaseGeometry | None
) -> tuple[Sequence[BaseGeometry], np.ndarray]:
    """The shapes that have a rate, valid and cut to the area."""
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


def _masked(values: Values, rates: np.ndarray, within: BaseGeometry | None) -> np.ndarray:
    """The grid with no values far from the field, so that they cost it no detail."""
    from rasterio import Affine, features

    if within is None or values.transform is None:
        return rates
    area = _moved(within, WGS84, values.crs)
    outside = features.geometry_mask(
        [area], rates.shape, Affine(*values.transform), all_touched=True
    )
    return np.where(outside, np.nan, rates)


def _in_degrees(shape: BaseGeometry, crs: str) -> BaseGeometry:
    return _moved(shape, crs, WGS84)


def _moved(shape: BaseGeometry, source: str, target: str) -> BaseGeometry:
    move = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    return shapely.transform(shape, lambda xy: np.column_stack(move(*xy.T.tolist())))


def _rounded(zones: Zones) -> Zones:
    """Without the noise that float32 and units leave in a rate."""
    rounded: Zones = {}
    for rate, area in zones.items():
        key = float(f"{rate:.5g}")
        rounded[key] = areal(area.union(rounded[key])) if key in rounded else area
    return rounded
