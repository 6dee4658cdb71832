"""The rates in a column of polygons."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import shapely

from planner.model.errors import PlanningError
from planner.reading.boundaries.layer import (
    Feature,
    Layer,
    cell_text,
    column_key,
    columns_of,
    excerpt,
    listed,
)
from planner.reading.boundaries.rate_columns import numeric_columns, rate_columns
from planner.reading.boundaries.sizes import amount
from planner.reading.rates import units
from planner.reading.rates.offers import (
    MAX_ZONES,
    Asked,
    Offer,
    RateQuestionError,
    Values,
    share_of,
)
from planner.reading.rates.products import by_product

_EDGE_DEGREES = 1e-5  # about a metre, by which a neighbour's zone may reach over the edge
_ZONE = re.compile(r"zon|class|klass|cluster")
_UNIT = re.compile(r"unit|uom|einheit|unidad")
# A shapefile cuts headings to ten letters, which leaves the first of the unit's.
_CUT_UNITS = {"tgtratel": "L/ha", "tgtrateg": "gal/ac"}


def layer_offers(layers: list[Layer], asked: Asked, *, is_all: bool) -> Iterator[Offer]:
    """The layers with rates in them. If they are all that there is, the likeliest others."""
    areas = [[each for each in layer.features if each.geometry.area] for layer in layers]
    scores = [_score(features, asked.column) for features in areas]
    for layer, features, score in zip(layers, areas, scores, strict=True):
        if features and score == max(scores) and (is_all or score >= 3):
            for product, own in (by_product(features) or {"": features}).items():
                read = partial(_values, own, layer.notes, asked)
                label = (
                    ", ".join(filter(None, [layer.name, product])) if len(layers) > 1 else product
                )
                aliases = [layer.name, product]
                yield Offer(label or layer.name, aliases, _cover(own, asked, product), read)


def _cover(features: list[Feature], asked: Asked, product: str) -> float:
    """Any product that the field has is offered, however little of the field it is for."""
    shapes = [each.geometry for each in features]
    if product and asked.field is not None:
        inner = asked.field.buffer(-_EDGE_DEGREES)
        return float(shapely.intersects(inner, shapes).any())
    return share_of(asked.field, shapely.box(*shapely.total_bounds(shapes)))


def _score(features: list[Feature], column: str | None) -> int:
    keys = list(map(column_key, columns_of(features)))
    signs = (
        features,
        any(map(_ZONE.search, keys)),
        rate_columns(features),
        column and column_key(column) in keys,
    )
    return max((rank for rank, sign in enumerate(signs, 1) if sign), default=0)


def _values(features: list[Feature], notes: tuple[str, ...], asked: Asked) -> Values:
    column = _column(features, asked)
    cells = [feature.attributes.get(column) for feature in features]
    shapes = [feature.geometry for feature in features]
    are_rates = column in rate_columns(features)
    notes += (f"The column {excerpt(column)} was used.",) if not asked.column else ()
    if not are_rates and (
        _ZONE.search(column_key(column)) or column not in numeric_columns(features)
    ):
        names = list(map(cell_text, cells))
        zones = sorted(set(filter(None, names)), key=lambda name: (len(name), name))
        if len(zones) <= MAX_ZONES:
            places = np.array([zones.index(name) if name else np.nan for name in names])
            return Values(places, shapes, zones=zones, notes=notes)
    numbers = np.array([amount(cell, f"rate in {excerpt(column)}") for cell in cells], dtype=float)
    dosed = [each for each, number in zip(features, numbers, strict=True) if number > 0]
    unit, likely = _unit(dosed, column), _CUT_UNITS.get(column_key(column))
    return Values(numbers, shapes, unit=unit, likely_unit=likely, are_rates=are_rates, notes=notes)


def _column(features: list[Feature], asked: Asked) -> str:
    columns = columns_of(features)
    zones = [each for each in columns if _ZONE.search(column_key(each))]
    few = [
        each
        for each in columns
        if len({cell_text(one.attributes.get(each)) for one in features}) <= MAX_ZONES
    ]
    rates = rate_columns(features)
    choices = list(dict.fromkeys([*rates, *numeric_columns(features), *few]))
    if not choices:
        raise PlanningError(
            "The shapes have no column of rates (a shapefile's is in its .dbf). "
            "Export it with them, or use the shapes as weed patches."
        )
    if asked.column:
        same = [each for each in columns if column_key(each) == column_key(asked.column)]
        if not same:
            raise RateQuestionError(
                "column", f"There is no column {excerpt(asked.column)}.", choices
            )
        return asked.column if asked.column in same else same[0]
    liquid = [each for each in rates if not units.solid(units.unit_in(each) or "")]
    likely = (asked.by_zone and zones) or liquid or rates or zones or choices
    if len(likely) > 1:
        raise RateQuestionError("column", "Several columns could hold the rates.", choices)
    return likely[0]


def _unit(features: Sequence[Feature], column: str) -> str | None:
    """From the heading, and from a column of units: the rate's own, or else the only one."""
    holders = [each for each in columns_of(features) if _UNIT.search(column_key(each))]
    own = [each for each in holders if column_key(each).startswith(column_key(column)[:6])]
    if not own and len(rate_columns(features)) <= 1:
        own = [each for each in holders if not re.search("area|price|cost", column_key(each))]
    said = [units.unit_in(column), *(cell_text(each.value(*own)) for each in features)]
    distinct = {
        units.litres_per_hectare(each) or column_key(each): each
        for each in dict.fromkeys(said)
        if each
    }
    if len(distinct) > 1:
        raise PlanningError(
            f"The map's units disagree: {listed(distinct.values())}. Export it in one unit."
        )
    return next(iter(distinct.values()), None)
