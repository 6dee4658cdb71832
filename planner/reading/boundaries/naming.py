"""Finds a name for each field, from a column, its folder or its file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from planner.reading.boundaries.layer import Feature, cell_text, column_key, columns_of
from planner.reading.boundaries.uploads import GEODATABASE_PARTS, Upload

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
_NAME_LIKE = re.compile(r"name|^nom|^nm|naam|navn|bez|talh|lote|parcel|schlag|padd")
_OF_SOMETHING_ELSE = re.compile(
    r"farm|client|grower|owner|crop|product|file|layer|betrieb|kultur|frucht|nutz|fazenda|cult"
    r"|commun|munic|gemeind|county|state|area|flaech|surf"
)
_PIECE = re.compile(
    r"(zon[ea]|cell|rate|grid|section|strip|class|polygon|low|medium|high|[\W\d_]|l/ha|kg/ha)+",
    re.I,
)


def guess_name_columns(features: Sequence[Feature]) -> tuple[list[str], bool]:
    """The columns to take names from, best first, and whether their headings leave no doubt."""
    present = {column_key(column): column for column in columns_of(features)}
    known = [
        present[key] for key in map(column_key, _NAME_COLUMNS + _NUMBER_COLUMNS) if key in present
    ]
    known = [column for column in known if _values(features, column)]
    if known:
        # A column that is the same throughout names the farm.
        known.sort(
            key=lambda column: len(set(values := _values(features, column))) == 1 < len(values)
        )
        return known, len(features) == 1 or len(set(_values(features, known[0]))) > 1
    alike = [
        column
        for column in telling_columns(features)
        if _NAME_LIKE.search(key := column_key(column))
        and not _OF_SOMETHING_ELSE.search(key)
        and any(map(str.isalpha, "".join(_values(features, column))))
    ]
    return alike[:1], False


def telling_columns(features: Sequence[Feature]) -> list[str]:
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
    is_for_fields = columns and column_key(columns[0]) in map(
        column_key, FIELD_COLUMNS + _NUMBER_COLUMNS
    )
    if not is_for_fields:
        values = {each for each in values if not _PIECE.fullmatch(each)}
    return 2 * len(values) > len(features)


def file_stems(files: Sequence[Upload]) -> list[str]:
    """The name for each file's unnamed fields. A fixed file name gives way to its folder's."""
    counts = Counter(file.path.stem.lower() for file in files)

    def stem(file: Upload) -> str:
        path = file.path
        is_inner = file.suffix in GEODATABASE_PARTS or path.parent.suffix.lower() == ".kmz"
        is_filed = counts[path.stem.lower()] > 1 or "aggps" in map(str.lower, path.parts)
        if is_inner:
            return path.parent.stem
        if is_filed and path.stem.lower() in ("boundary", "field") and path.parent.name:
            return path.parent.name.removesuffix(".zip")
        return path.stem

    return [stem(file) for file in files]


def _values(features: Sequence[Feature], column: str) -> list[str]:
    return [text for feature in features if (text := cell_text(feature.attributes.get(column)))]
