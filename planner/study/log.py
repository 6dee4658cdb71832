"""A study's CSV: one row a run, written as it ends and read back as people may have saved it."""

from __future__ import annotations

import csv
import io
import re
from itertools import chain, product, repeat
from pathlib import Path
from typing import Any

import pandas as pd

from planner.model.errors import PlanningError
from planner.model.names import spreadsheet_text
from planner.model.settings import OPTIONS
from planner.reading.boundaries.positions import parse_number
from planner.runtime.decoding import decode
from planner.runtime.files import write_atomically
from planner.study.grid import AXES, EXPERIMENTS

FIGURES = (
    "coverage_pct", "efficiency_pct", "overspray_pct", "distance_m", "turns", "sites", "sorties",
    "siting_s", "routing_s", "total_s", "models_stopped", "largest_gap",
)  # fmt: skip
NUMBERS = (*AXES, *FIGURES)
COLUMNS = ("experiment", "field", "formulation", *NUMBERS, "key")
WHOLE_KEY = re.compile(r"run-[0-9a-f]{16}")

Row = dict[str, Any]


class StudyLog:
    """A study's CSV. It is replaced whole at each row, so an interruption cannot damage it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise PlanningError(
                f"{path} cannot be read ({error.strerror}): close it in other programs."
            ) from None
        self._rows = _rows(content, path.name) if content.strip() else []
        self.keys = {row["key"] for row in self._rows}

    def append(self, row: Row) -> None:
        self._rows.append(row | {"field": spreadsheet_text(row["field"])})
        text = io.StringIO()
        # Columns that the user has added are kept.
        writer = csv.DictWriter(text, list(dict.fromkeys([*COLUMNS, *self._rows[0]])))
        writer.writeheader()
        writer.writerows(self._rows)
        write_atomically(self._path, text.getvalue().encode())


def read_results(content: bytes, name: str) -> pd.DataFrame:
    if rows := _rows(content, name):
        return pd.DataFrame(rows)
    raise PlanningError(f"{name} holds no finished run: run the study for longer.")


def _rows(content: bytes, name: str) -> list[Row]:
    """Return the finished runs in a CSV, whatever its separator and wherever its header starts."""
    lines, missing = decode(content)[0].splitlines(), list(COLUMNS)
    for (start, line), separator in product(enumerate(lines[:20]), ",;\t|"):
        header = [re.sub(r"\W+", "_", cell.strip(' "').lower()) for cell in line.split(separator)]
        missing = min(missing, [column for column in COLUMNS if column not in header], key=len)
        if not missing:
            table = csv.reader(lines[start + 1 :], delimiter=separator, skipinitialspace=True)
            rows = [
                dict(zip(header, map(str.strip, chain(row, repeat(""))), strict=False))
                for row in table
            ]
            # Rows without a whole key are blank, totals or cut short.
            return [
                _checked(row, f"Line {number} of {name}")
                for number, row in enumerate(rows, start + 2)
                if WHOLE_KEY.fullmatch(row["key"].lower())
            ]
    raise PlanningError(
        f"{name} is not a study's results, as it has no column '{missing[0]}': "
        "choose the CSV that a study wrote."
    )


def _checked(row: Row, place: str) -> Row:
    """Return the row with its numbers read, or raise PlanningError that names `place`."""
    values: Row = {column: parse_number(row[column]) for column in NUMBERS}
    values |= {
        column: int(value)
        for column, value in values.items()
        if value is not None and value % 1 == 0
    }
    for column, allowed in (
        ("experiment", EXPERIMENTS),
        ("formulation", OPTIONS["formulation"].choices),
    ):
        values[column] = row[column].lower() if row[column].lower() in allowed else None
    if faulty := next((column for column, value in values.items() if value is None), None):
        raise PlanningError(
            f"{place} has {row[faulty]!r} for {faulty}: correct it, or delete the line."
        )
    return row | values | {"key": row["key"].lower()}
