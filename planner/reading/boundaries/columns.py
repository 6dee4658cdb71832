"""What a table's columns are for, told by their headings and cells: names, numbers and rates."""

from __future__ import annotations

import re
from collections.abc import Sequence

from planner.model.errors import PlanningError
from planner.reading.boundaries.layer import (
    Feature,
    cell_text,
    column_key,
    columns_of,
    excerpt,
    is_blank,
    listed,
)
from planner.reading.boundaries.positions import parse_number

FIELD_COLUMNS = (
    "field_name", "field", "fld_name", "field_nam", "paddock", "paddock_name", "parcel",
    "schlagname", "schlag_bez", "schlag", "feldname", "feld", "talhao", "nome_talhao", "lote",
    "potrero", "parcela", "nom_parcelle", "nom_parcel", "parcelle", "perceelnaam", "perceel",
    "marknavn", "appezzamento", "field_id",
)  # fmt: skip
_NAME_COLUMNS = (
    "name", *FIELD_COLUMNS, "nom", "nombre", "nome", "naam", "navn", "namn", "nimi", "nazwa",
    "nazev", "название", "名称", "地块名称", "label", "title", "bezeichnung", "bezeichnun", "bez",
    "lage_bez", "flurname", "fs_name", "libelle",
)  # fmt: skip
_NUMBER_COLUMNS = (
    "clunbr", "clu_number", "field_no", "field_num", "schlagnr", "schlag_nr", "slnr", "marknr",
    "num_parcel",
)  # fmt: skip
_NAME_KEYS = tuple(map(column_key, _NAME_COLUMNS + _NUMBER_COLUMNS))
_NAME_LIKE = re.compile(r"name|^nom|^nm|naam|navn|bez|talh|lote|parcel|schlag|padd")
_OF_SOMETHING_ELSE = re.compile(
    r"farm|client|grower|owner|crop|product|file|layer|betrieb|kultur|frucht|nutz|fazenda|cult"
    r"|commun|munic|gemeind|county|state|area|flaech|surf"
)
_PIECE = re.compile(
    r"(zon[ea]|cell|rate|grid|section|strip|class|polygon|low|medium|high|[\W\d_]|l/ha|kg/ha)+",
    re.I,
)
_RATE = re.compile(
    r"(?<!sepa)(?<!gene)(?<!accu)(?<!mode)(?<!subst)(?<!nit)rate|^tgt|^rx|^dos(e|is|age)|dosis|taxa"
    r"|menge|aufwand|dawka|норма|^(l|ml|kg|lit(er|re)s?)(per)?ha$|^(gpa|galac|galacre)$"
)
# A rate's unit, zone or id is no rate. The "id" that ends "liquid" or "Herbizid" is not one.
_OF_A_RATE = re.compile(r"unit|uom|zone|class|(?<!liqu)(?<!flu)(?<![ai][cz])id$")


def guess_name_columns(features: Sequence[Feature]) -> tuple[list[str], bool]:
    """The columns to take names from, best first, and whether their headings leave no doubt."""
    present = {column_key(column): column for column in columns_of(features)}
    headed = [present[key] for key in _NAME_KEYS if key in present]
    if values := {column: found for column in headed if (found := _values(features, column))}:
        # A column that is the same throughout names the farm.
        known = sorted(values, key=lambda name: len(set(values[name])) == 1 < len(values[name]))
        return known, len(features) == 1 or len(set(values[known[0]])) > 1
    alike = [
        column
        for column in distinguishing_columns(features)
        if _NAME_LIKE.search(key := column_key(column))
        and not _OF_SOMETHING_ELSE.search(key)
        and any(map(str.isalpha, "".join(_values(features, column))))
    ]
    return alike[:1], False


def distinguishing_columns(features: Sequence[Feature]) -> list[str]:
    """The columns of text or whole numbers that tell most of the features apart."""
    return [
        column
        for column in columns_of(features)
        if 2 * len(set(values := _values(features, column))) > len(features)
        and not any(re.fullmatch(r"-?\d+\.\d+", value) for value in values)
    ]


def has_own_names(features: Sequence[Feature]) -> bool:
    """Whether the features are named as fields are, not numbered as "Zone 3" or "Cell 12" is."""
    columns, _ = guess_name_columns(features)
    values = {value for column in columns[:1] for value in _values(features, column)}
    if columns and column_key(columns[0]) not in map(column_key, FIELD_COLUMNS + _NUMBER_COLUMNS):
        values = {value for value in values if not _PIECE.fullmatch(value)}
    return 2 * len(values) > len(features)


def _values(features: Sequence[Feature], column: str) -> list[str]:
    return [text for feature in features if (text := cell_text(feature.attributes.get(column)))]


def numeric_columns(features: Sequence[Feature]) -> list[str]:
    """The columns that hold nothing but numbers, in the file's order."""
    return [column for column in columns_of(features) if _share_of_text(features, column) == 0]


def rate_columns(features: Sequence[Feature]) -> list[str]:
    """The numeric columns whose headings say that they are rates."""
    named = _headed_as_rates(features)
    return [column for column in named if _share_of_text(features, column) == 0]


def mistyped_rate_columns(features: Sequence[Feature]) -> list[str]:
    """The columns headed as rates that hold mostly numbers, but also text such as "n/a"."""
    named = _headed_as_rates(features)
    return [column for column in named if 0 < _share_of_text(features, column) <= 0.5]


def check_column(
    features: Sequence[Feature], column: str, choices: Sequence[str], wanted: str = "columns"
) -> None:
    """Refuse a column that the user named and no feature has, and offer these choices."""
    if column_key(column) not in map(column_key, columns_of(features)):
        remedy = (
            f"Choose one of {listed(choices, 12)}." if choices else f"The file has no {wanted}."
        )
        raise PlanningError(f"There is no column {excerpt(column)}. {remedy}")


def _share_of_text(features: Sequence[Feature], column: str) -> float:
    """The share of a column's filled cells that are not numbers. It is 1 if none is filled."""
    cells = [cell for row in features if not is_blank(cell := row.attributes.get(column))]
    return sum(parse_number(cell) is None for cell in cells) / len(cells) if cells else 1.0


def _headed_as_rates(features: Sequence[Feature]) -> list[str]:
    return [
        column
        for column in columns_of(features)
        if _RATE.search(key := column_key(column)) and not _OF_A_RATE.search(key)
    ]
