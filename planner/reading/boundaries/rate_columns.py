"""Telling a column of rates by its heading."""

from __future__ import annotations

import re
from collections.abc import Sequence

from planner.reading.boundaries.layer import Feature, column_key, columns_of, is_blank
from planner.reading.boundaries.positions import parse_number

_RATE = re.compile(
    r"(?<!sepa)(?<!gene)(?<!accu)(?<!mode)(?<!subst)(?<!nit)rate|^tgt|^rx|^dos(e|is|age)|dosis|taxa"
    r"|menge|aufwand|dawka|норма|^(l|ml|kg|lit(er|re)s?)(per)?ha$|^(gpa|galac|galacre)$"
)
# A rate's unit, zone or id is no rate. The "id" that ends "liquid" or "Herbizid" is not one.
_OF_A_RATE = re.compile(r"unit|uom|zone|class|(?<!liqu)(?<!flu)(?<![ai][cz])id$")


def numeric_columns(features: Sequence[Feature]) -> list[str]:
    """The columns that hold nothing but numbers, in the file's order."""

    def is_numeric(column: str) -> bool:
        cells = [cell for each in features if not is_blank(cell := each.attributes.get(column))]
        return bool(cells) and all(parse_number(cell) is not None for cell in cells)

    return list(filter(is_numeric, columns_of(features)))


def rate_columns(features: Sequence[Feature]) -> list[str]:
    """The numeric columns whose headings say that they are rates."""
    named = _headed_as_rates(features)
    return [column for column in numeric_columns(features) if column in named] if named else []


def mistyped_rate_columns(features: Sequence[Feature]) -> list[str]:
    """The columns headed as rates that hold mostly numbers, but also text such as "n/a"."""

    def is_mistyped(column: str) -> bool:
        cells = [cell for each in features if not is_blank(cell := each.attributes.get(column))]
        return 0 < sum(parse_number(cell) is None for cell in cells) <= len(cells) / 2

    return list(filter(is_mistyped, _headed_as_rates(features)))


def _headed_as_rates(features: Sequence[Feature]) -> list[str]:
    return [
        column
        for column in columns_of(features)
        if _RATE.search(key := column_key(column)) and not _OF_A_RATE.search(key)
    ]
