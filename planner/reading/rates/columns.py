"""Reads rate maps from tables of polygons, where a column holds each polygon's rate or zone."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import partial

import numpy as np
import shapely

from planner.model.errors import PlanningError
from planner.model.findings import advice, verbatim
from planner.reading.boundaries.layer import (
    Feature,
    Layer,
    cell_text,
    column_key,
    columns_of,
    excerpt,
    listed,
)
from planner.reading.boundaries.rate_columns import (
    mistyped_rate_columns,
    numeric_columns,
    rate_columns,
)
from planner.reading.boundaries.sizes import amount
from planner.reading.rates import rate_units
from planner.reading.rates.found_maps import (
    MAX_ZONES,
    Answers,
    FoundMap,
    MapValues,
    field_share,
    question,
)
from planner.reading.rates.products import split_by_product

_EDGE_DEGREES = 1e-5  # about a metre, by which a neighbour's zone may reach over the edge
_ZONE = re.compile(r"zon|class|klass|cluster")
_UNIT = re.compile(r"unit|uom|einheit|unidad")
# A shapefile cuts headings to ten letters, which leaves only the unit's first letter.
_CUT_UNITS = {"tgtratel": "L/ha", "tgtrateg": "gal/ac"}


class _Sign(IntEnum):
    """The signs that a layer is a rate map, weakest first."""

    NONE = 0
    POLYGONS = 1
    ZONE_COLUMN = 2
    RATE_COLUMN = 3
    NAMED_COLUMN = 4  # the one that the user asked for


def maps_in_layers(
    layers: list[Layer], answers: Answers, *, is_only_source: bool
) -> Iterator[FoundMap]:
    """A map for each product in the layers that look most like rate maps.

    A layer with no column of rates counts only if the files hold no other map (`is_only_source`).
    """
    areas = [[each for each in layer.features if each.geometry.area] for layer in layers]
    signs = [_strongest_sign(features, answers.column) for features in areas]
    for layer, features, sign in zip(layers, areas, signs, strict=True):
        if features and sign == max(signs) and (is_only_source or sign >= _Sign.RATE_COLUMN):
            for product, own in (split_by_product(features) or {"": features}).items():
                read = partial(_read_values, own, layer.notes, answers)
                label = (
                    ", ".join(filter(None, [layer.name, product])) if len(layers) > 1 else product
                )
                aliases = [layer.name, product]
                yield FoundMap(label or layer.name, aliases, _cover(own, answers, product), read)


def _cover(features: list[Feature], answers: Answers, product: str) -> float:
    """The share of the field that a map is for. A product's map counts in full if it meets it."""
    shapes = [each.geometry for each in features]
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


def _read_values(features: list[Feature], notes: tuple[str, ...], answers: Answers) -> MapValues:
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
    dosed = [each for each, number in zip(features, numbers, strict=True) if number > 0]
    unit, likely = _stated_unit(dosed, column), _CUT_UNITS.get(column_key(column))
    return MapValues(
        numbers, shapes, unit=unit, likely_unit=likely, are_rates=are_rates, findings=findings
    )


def _rate_column(features: list[Feature], answers: Answers) -> str:
    """The column that the user named, or else the only likely one. Asks if several are likely."""
    columns = columns_of(features)
    zones = [each for each in columns if _ZONE.search(column_key(each))]
    with_few_values = [
        each
        for each in columns
        if len({cell_text(one.attributes.get(each)) for one in features}) <= MAX_ZONES
    ]
    rates = [*rate_columns(features), *mistyped_rate_columns(features)]
    choices = list(dict.fromkeys([*rates, *numeric_columns(features), *with_few_values]))
    if not choices:
        raise PlanningError(
            "The shapes have no column of rates (a shapefile's is in its .dbf). "
            "Export it with them, or use the shapes as weed patches."
        )
    if answers.column:
        same = [each for each in columns if column_key(each) == column_key(answers.column)]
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
    unit_columns = [each for each in columns_of(features) if _UNIT.search(column_key(each))]
    own = [each for each in unit_columns if column_key(each).startswith(column_key(column)[:6])]
    if not own and len(rate_columns(features)) <= 1:
        own = [each for each in unit_columns if not re.search("area|price|cost", column_key(each))]
    said = [rate_units.unit_in_heading(column), *(cell_text(each.value(*own)) for each in features)]
    distinct = {
        rate_units.size_l_ha(each) or column_key(each): each for each in dict.fromkeys(said) if each
    }
    if len(distinct) > 1:
        raise PlanningError(
            f"The map's units disagree: {listed(distinct.values())}. Export it in one unit."
        )
    return next(iter(distinct.values()), None)
