"""Reads rate maps from tables of polygons, where a column holds each polygon's rate or zone.

One table may hold several maps: one for each product, or for each pass.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError
from planner.model.findings import advice, verbatim
from planner.model.names import folded
from planner.reading.boundaries.columns import (
    mistyped_rate_columns,
    numeric_columns,
    rate_columns,
)
from planner.reading.boundaries.layer import (
    Feature,
    Layer,
    cell_text,
    column_key,
    columns_of,
    excerpt,
    listed,
)
from planner.reading.boundaries.marks import amount
from planner.reading.boundaries.positions import parse_number
from planner.reading.rates import rate_units
from planner.reading.rates.found_maps import (
    MAX_ZONES,
    FoundMap,
    MapValues,
    RateAnswers,
    field_share,
    question,
)

_EDGE_DEGREES = 1e-5  # about a metre, by which a neighbour's zone may reach over the edge
_ZONE = re.compile(r"zon|class|klass|cluster")
_UNIT = re.compile(r"unit|uom|einheit|unidad")
# A shapefile cuts headings to ten letters, which leaves only the unit's first letter.
_CUT_UNITS = {"tgtratel": "L/ha", "tgtrateg": "gal/ac"}
_PRODUCT = re.compile(
    r"(prod|product|produ[ki]t|producto|produto|prodotto|material|chemical|mittel|insumo)"
    r"(n|na|nam|name|nm|id)?"
)
_SAME_GROUND = 0.9  # two shapes are the same ground if they share this much of the larger


class _Sign(IntEnum):
    """The signs that a layer is a rate map, weakest first."""

    NONE = 0
    POLYGONS = 1
    ZONE_COLUMN = 2
    RATE_COLUMN = 3
    NAMED_COLUMN = 4  # the one that the user asked for


def maps_in_layers(
    layers: list[Layer], answers: RateAnswers, *, is_only_source: bool
) -> Iterator[FoundMap]:
    """A map for each product in the layers that look most like rate maps.

    A layer with no column of rates counts only if the files hold no other map (`is_only_source`).
    """
    areas = [[feature for feature in layer.features if feature.geometry.area] for layer in layers]
    signs = [_strongest_sign(features, answers.column) for features in areas]
    for layer, features, sign in zip(layers, areas, signs, strict=True):
        if features and sign == max(signs) and (is_only_source or sign >= _Sign.RATE_COLUMN):
            for product, own in (_split_by_product(features) or {"": features}).items():
                read = partial(_read_values, own, layer.notes, answers)
                label = (
                    ", ".join(filter(None, [layer.name, product])) if len(layers) > 1 else product
                )
                aliases = [layer.name, product]
                yield FoundMap(label or layer.name, aliases, _cover(own, answers, product), read)


def _cover(features: list[Feature], answers: RateAnswers, product: str) -> float:
    """The share of the field that a map is for. A product's map counts in full if it meets it."""
    shapes = [feature.geometry for feature in features]
    if product and answers.field is not None:
        inner = answers.field.buffer(-_EDGE_DEGREES)
        return float(shapely.intersects(inner, shapes).any())
    return field_share(answers.field, shapely.box(*shapely.total_bounds(shapes)))


def _strongest_sign(features: list[Feature], column: str | None) -> _Sign:
    keys = list(map(column_key, columns_of(features)))
    if column and column_key(column) in keys:
        return _Sign.NAMED_COLUMN
    if rate_columns(features):
        return _Sign.RATE_COLUMN
    if any(map(_ZONE.search, keys)):
        return _Sign.ZONE_COLUMN
    return _Sign.POLYGONS if features else _Sign.NONE


def _read_values(
    features: list[Feature], notes: tuple[str, ...], answers: RateAnswers
) -> MapValues:
    """Each polygon's rate, or its zone if the column holds zones' names."""
    column = _rate_column(features, answers)
    cells = [feature.attributes.get(column) for feature in features]
    shapes = [feature.geometry for feature in features]
    # A mistyped rate is then refused by name, unless the user takes the cells for zones' names.
    mistyped = [] if answers.by_zone else mistyped_rate_columns(features)
    are_rates = column in (*rate_columns(features), *mistyped)
    findings = tuple(map(verbatim, notes))
    if not answers.column:
        findings += (advice("column_used", "The column {name} was used.", name=excerpt(column)),)
    if not are_rates and (
        _ZONE.search(column_key(column)) or column not in numeric_columns(features)
    ):
        names = list(map(cell_text, cells))
        zones = sorted(set(filter(None, names)), key=lambda name: (len(name), name))
        if len(zones) <= MAX_ZONES:
            places = np.array([zones.index(name) if name else np.nan for name in names])
            return MapValues(places, shapes, zones=zones, findings=findings)
    numbers = np.array([amount(cell, f"rate in {excerpt(column)}") for cell in cells], dtype=float)
    dosed = [feature for feature, number in zip(features, numbers, strict=True) if number > 0]
    unit, likely = _stated_unit(dosed, column), _CUT_UNITS.get(column_key(column))
    return MapValues(
        numbers, shapes, unit=unit, likely_unit=likely, are_rates=are_rates, findings=findings
    )


def _rate_column(features: list[Feature], answers: RateAnswers) -> str:
    """The column that the user named, or else the only likely one. Asks if several are likely."""
    columns = columns_of(features)
    zones = [name for name in columns if _ZONE.search(column_key(name))]
    with_few_values = [
        name
        for name in columns
        if len({cell_text(one.attributes.get(name)) for one in features}) <= MAX_ZONES
    ]
    rates = [*rate_columns(features), *mistyped_rate_columns(features)]
    choices = list(dict.fromkeys([*rates, *numeric_columns(features), *with_few_values]))
    if not choices:
        raise PlanningError(
            "The shapes have no column of rates (a shapefile's is in its .dbf). "
            "Export it with them, or use the shapes as weed patches."
        )
    if answers.column:
        same = [name for name in columns if column_key(name) == column_key(answers.column)]
        if not same:
            wording = "There is no column {name}."
            raise question("rate_column", wording, choices, name=excerpt(answers.column))
        return answers.column if answers.column in same else same[0]
    units = {name: rate_units.unit_in_heading(name) or "" for name in rates}
    liquid = [name for name in rates if not rate_units.solid_measure(units[name])]
    likely = zones if answers.by_zone and zones else liquid or rates or zones or choices
    if len(likely) > 1:
        raise question("rate_column", "Several columns could hold the rates.", choices)
    return likely[0]


def _stated_unit(features: Sequence[Feature], column: str) -> str | None:
    """The unit that the column's heading or a column of units gives. Refuses if they differ."""
    unit_columns = [name for name in columns_of(features) if _UNIT.search(column_key(name))]
    own = [name for name in unit_columns if column_key(name).startswith(column_key(column)[:6])]
    if not own and len(rate_columns(features)) <= 1:
        own = [name for name in unit_columns if not re.search("area|price|cost", column_key(name))]
    said = [
        rate_units.unit_in_heading(column),
        *(cell_text(feature.value(*own)) for feature in features),
    ]
    distinct = {
        rate_units.size_l_ha(unit) or column_key(unit): unit for unit in dict.fromkeys(said) if unit
    }
    if len(distinct) > 1:
        raise PlanningError(
            f"The map's units disagree: {listed(distinct.values())}. Export it in one unit."
        )
    return next(iter(distinct.values()), None)


def _split_by_product(features: list[Feature]) -> dict[str, list[Feature]]:
    """The features of each map in a table, by the map's name. Empty if the table is one map.

    A column of product names separates the maps. Failing that, so does a column that tells apart
    rows which give one polygon different rates, or one whose groups of rows each cover the same
    ground.
    """
    rates = rate_columns(features)
    others = [column for column in columns_of(features) if column not in rates]
    doses = [tuple(parse_number(feature.value(column)) for column in rates) for feature in features]
    named = [column for column in others if _PRODUCT.fullmatch(column_key(column))]
    for column in named:
        if len(groups := _group_by(features, column, doses)) > 1:
            return groups
    conflicts = _coinciding_pairs([feature.geometry for feature in features])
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
        shapely.make_valid([row.geometry for row in rows if id(row) not in shared])
        for rows in (one, other)
    ]
    if not all(map(len, shapes)):
        return False
    sizes = [shapely.area(group).sum() for group in shapes]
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
    cells = [_cell(feature, column) for feature in features]
    names = {
        folded(cell): cell
        for cell, dose in zip(cells, doses, strict=True)
        if cell and (any(dose) or not dose)
    }
    keys = list(map(folded, cells))
    return {
        name: [
            feature
            for feature, own in zip(features, keys, strict=True)
            if own == key or own not in names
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
