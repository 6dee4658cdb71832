"""Recognises rate cells and a machine's worked strips: many shapes that together are one field.

Such shapes touch each other and have no names of their own. They either carry rates, or are small
boxes or narrow strips. The field is their outline, with small skips closed.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal, polygons
from planner.reading.boundaries.columns import has_own_names, rate_columns
from planner.reading.boundaries.layer import Feature, Layer, Role, column_key, columns_of
from planner.reading.boundaries.outlines import without_small_holes
from planner.reading.boundaries.positions import parse_number

_MANY = 20
_TOUCH_M = 1.0  # also the widest skip between strips that is closed
_SAME_FIELD_M = 30
_STRIP_WIDTH_M = 40  # the widest boom
_SMALL_M2 = 500
_LARGEST_CELL_M2 = 11_000
_LEAST_HOLE_M2 = 25
_MACHINE_COLUMNS = {"speed", "heading", "swath", "swathwidth", "swthwdth", "section", "sectionid"}


def with_cells_marked(layers: list[Layer]) -> list[Layer]:
    """The layers, with the role "cell" on polygons that are pieces of a field."""
    loose = [
        [
            feature
            for feature in layer.features
            if feature.role in (None, "field") and feature.geometry.area
        ]
        for layer in layers
        if not layer.is_plan
    ]
    rated = [_rated([feature for feature in group if feature.role is None]) for group in loose]
    has_boundary = sum(map(len, rated)) < sum(map(len, loose))
    roles: dict[int, Role] = {}
    for group, zones in zip(loose, rated, strict=True):
        # Fields may carry a rate too, but they have names, or do not tile the ground.
        is_map = len(zones) > 1 and not has_own_names(zones)
        if is_map and (len(zones) >= _MANY or _touching(_in_metres(zones)).mean() >= 0.5):
            roles |= dict.fromkeys(map(id, zones), "cell")
        elif pieces := _pieces(group):
            roles |= dict.fromkeys(map(id, pieces), "cell")
        elif has_boundary:
            # Ground that is to be dosed is no obstacle.
            columns = rate_columns(zones)
            roles |= {id(zone): "guide" for zone in zones if parse_number(zone.value(*columns))}
    return [layer.with_roles(lambda feature: roles.get(id(feature))) for layer in layers]


def outlines(
    cells: Sequence[BaseGeometry], boundaries: Sequence[BaseGeometry] = ()
) -> list[BaseGeometry]:
    """The ground that cells in degrees cover: one area for each group that lies together.

    Ground that lies clear of the file's `boundaries` is not grouped with the cells within them.
    """
    projection = Projection.around(cells[0])
    local = shapely.make_valid(
        shapely.transform(np.array(cells), projection.metres), method="structure"
    )
    whole = shapely.union_all(
        shapely.buffer(local, _TOUCH_M / 2, join_style="mitre", mitre_limit=2)
    )
    closed = whole.buffer(-_TOUCH_M / 2, join_style="mitre").simplify(0.05)
    parts = np.array([without_small_holes(part, _LEAST_HOLE_M2) for part in polygons(closed)])
    drawn = shapely.STRtree([areal(projection.to_metres(boundary)) for boundary in boundaries])
    is_apart = shapely.area(parts) >= _SMALL_M2
    is_apart[drawn.query(shapely.buffer(parts, -_TOUCH_M), "intersects")[0]] = False
    if not drawn.query(whole, "intersects").size:
        is_apart[:] = False
    together = [
        shapely.MultiPolygon(list(own[shapely.intersects(group, own)]))
        for own in (parts[is_apart], parts[~is_apart])
        for group in polygons(
            shapely.union_all(shapely.buffer(own, _SAME_FIELD_M / 2, quad_segs=2))
        )
    ]
    return [
        areal(projection.to_degrees(area)) for area in sorted(together, key=lambda area: -area.area)
    ]


def _rated(features: list[Feature]) -> list[Feature]:
    """The features that have a value in a column of rates."""
    columns = rate_columns(features)
    return [feature for feature in features if feature.value(*columns) is not None]


def _pieces(features: list[Feature]) -> list[Feature]:
    """The features that are cells or strips, judged by their shapes alone."""
    if len(features) < _MANY:
        return []
    shapes = _in_metres(features)
    areas_m2 = shapely.area(shapes)
    usual_m2 = np.median(areas_m2)
    if usual_m2 > 5 * _LARGEST_CELL_M2:
        return []
    is_boxy = np.mean(shapely.get_num_coordinates(shapely.simplify(shapes, 0.05)) <= 5) >= 0.6
    is_even = np.mean(abs(areas_m2 - usual_m2) < 0.02 * usual_m2) >= 0.5
    is_narrow = np.median(2 * areas_m2 / np.maximum(shapely.length(shapes), 1e-9)) < _STRIP_WIDTH_M
    is_logged = bool(_MACHINE_COLUMNS & set(map(column_key, columns_of(features))))
    is_swarm = is_boxy and usual_m2 < _SMALL_M2 and len(features) >= 10 * _MANY
    is_grid = is_boxy and (usual_m2 < _SMALL_M2 or (is_even and usual_m2 < _LARGEST_CELL_M2))
    is_unnamed = not any(feature.role for feature in features) and not has_own_names(features)
    if not (is_swarm or (is_unnamed and (is_grid or (is_narrow and is_logged)))):
        return []
    if _touching(shapes).mean() < 0.8:
        return []
    # The boundary may be in the same layer.
    holders, _ = shapely.STRtree(shapely.centroid(shapes)).query(shapes, "contains")
    holds_many = np.bincount(holders, minlength=len(shapes)) > 5
    is_called_field = [feature.role == "field" for feature in features]
    is_boundary = (areas_m2 > 10 * usual_m2) & (holds_many | is_called_field)
    # So may its neighbours, which lie outside it and are larger than a cell or touch none.
    is_neighbour = np.zeros(len(shapes), dtype=bool)
    if is_boundary.any():
        within = shapely.union_all(shapely.make_valid(shapes[is_boundary]))
        is_neighbour[~is_boundary] = ~_touching(shapes[~is_boundary])
        is_neighbour |= areas_m2 > 2 * usual_m2
        is_neighbour &= areas_m2 > usual_m2 / 2
        is_neighbour &= ~shapely.intersects(within.buffer(-_TOUCH_M), shapes)
    is_whole = is_boundary | is_neighbour
    return [features[k] for k in np.flatnonzero(~is_whole)]


def _in_metres(features: Sequence[Feature]) -> np.ndarray:
    shapes = np.array([feature.geometry for feature in features])
    return shapely.transform(shapes, Projection.around(shapes[0]).metres)


def _touching(shapes: np.ndarray) -> np.ndarray:
    """Whether each shape touches another."""
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", _TOUCH_M)
    return np.bincount(pairs[0], minlength=len(shapes)) > 1
