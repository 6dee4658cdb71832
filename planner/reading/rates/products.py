"""Splits a table of polygons that holds several maps: one for each product, or for each pass."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError
from planner.model.names import folded
from planner.reading.boundaries.layer import Feature, cell_text, column_key, columns_of
from planner.reading.boundaries.positions import parse_number
from planner.reading.boundaries.rate_columns import rate_columns
from planner.reading.rates.found_maps import MAX_ZONES

_PRODUCT = re.compile(
    r"(prod|product|produ[ki]t|producto|produto|prodotto|material|chemical|mittel|insumo)"
    r"(n|na|nam|name|nm|id)?"
)
_SAME_GROUND = 0.9  # two shapes are the same ground if they share this much of the larger


def split_by_product(features: list[Feature]) -> dict[str, list[Feature]]:
    """The features of each map in a table, by the map's name. Empty if the table is one map.

    A column of product names separates the maps. Failing that, so does a column that tells apart
    rows which give one polygon different rates, or one whose groups of rows each cover the same
    ground.
    """
    rates = rate_columns(features)
    others = [column for column in columns_of(features) if column not in rates]
    doses = [tuple(parse_number(each.value(column)) for column in rates) for each in features]
    named = [column for column in others if _PRODUCT.fullmatch(column_key(column))]
    for column in named:
        if len(groups := _group_by(features, column, doses)) > 1:
            return groups
    conflicts = _coinciding_pairs([each.geometry for each in features])
    conflicts = [(one, other) for one, other in conflicts if doses[one] != doses[other]]
    separating = [
        groups
        for column in (others if conflicts else ())
        if all(_cell(features[a], column) != _cell(features[b], column) for a, b in conflicts)
        and 1 < len(groups := _group_by(features, column, doses)) <= MAX_ZONES
        # A column of ids would make each row a map.
        and (len(groups) < len(features) or len(features) == 2)
    ]
    layered = (
        groups
        for column in (others if len(set(doses)) > 1 else ())
        if 1
        < len(groups := _group_by(features, column, doses))
        <= min(MAX_ZONES, len(features) - 1)
        and _cover_same_ground(*list(groups.values())[:2])
    )
    return min(separating or layered, key=len, default={})


def _cover_same_ground(one: list[Feature], other: list[Feature]) -> bool:
    """Whether two sets of rows cover the same ground, each with zones of its own."""
    shared = set(map(id, one)) & set(map(id, other))
    shapes = [
        shapely.make_valid([each.geometry for each in rows if id(each) not in shared])
        for rows in (one, other)
    ]
    if not all(map(len, shapes)):
        return False
    sizes = [shapely.area(each).sum() for each in shapes]
    if min(sizes) < _SAME_GROUND * max(sizes):
        return False
    # Most maps' zones only touch, which their middles show more cheaply than their edges.
    if not shapely.STRtree(shapely.point_on_surface(shapes[0])).query(shapes[1], "intersects").size:
        return False
    first, second = shapely.STRtree(shapes[1]).query(shapes[0], "intersects")
    common = shapely.area(shapely.intersection(shapes[0][first], shapes[1][second])).sum()
    return bool(common > _SAME_GROUND * max(sizes))


def refuse_conflicting_rates(shapes: Sequence[BaseGeometry], rates: np.ndarray) -> None:
    """Raise PlanningError if two shapes give the same ground different rates. NaN is ignored."""
    if not len(shapes):
        return
    known = np.flatnonzero(~np.isnan(rates)).tolist()
    for one, other in (
        (known[a], known[b]) for a, b in _coinciding_pairs([shapes[k] for k in known])
    ):
        if rates[one] != rates[other]:
            place = shapes[one].point_on_surface()
            raise PlanningError(
                f"The map gives the same ground two rates, {rates[one]:.4g} and "
                f"{rates[other]:.4g} L/ha, at {place.y:.5f}, {place.x:.5f}. Export one product's "
                "map alone."
            )


def _cell(feature: Feature, column: str) -> str:
    return cell_text(feature.attributes.get(column))


def _group_by(
    features: list[Feature], column: str, doses: Sequence[tuple[float | None, ...]]
) -> dict[str, list[Feature]]:
    """The rows, grouped by their value in a column.

    A row with no value, or with a value whose rates are all zero, joins every group.
    """
    cells = [_cell(each, column) for each in features]
    names = {
        folded(cell): cell
        for cell, dose in zip(cells, doses, strict=True)
        if cell and (any(dose) or not dose)
    }
    keys = list(map(folded, cells))
    return {
        name: [
            each for each, own in zip(features, keys, strict=True) if own == key or own not in names
        ]
        for key, name in names.items()
    }


def _coinciding_pairs(shapes: Sequence[BaseGeometry]) -> list[tuple[int, int]]:
    """The pairs of indexes whose shapes cover nearly the same ground."""
    areas = shapely.make_valid(np.array(shapes, dtype=object))
    sizes = shapely.area(areas)
    one, other = shapely.STRtree(shapely.point_on_surface(areas)).query(areas, "contains")
    larger = np.maximum(sizes[one], sizes[other])
    alike = (one != other) & (np.minimum(sizes[one], sizes[other]) > _SAME_GROUND * larger)
    one, other, larger = one[alike], other[alike], larger[alike]
    same = shapely.area(shapely.intersection(areas[one], areas[other])) > _SAME_GROUND * larger
    return list(zip(one[same].tolist(), other[same].tolist(), strict=True))
