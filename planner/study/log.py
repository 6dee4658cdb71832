"""A study's CSV: one row a run, written as it ends and read back as people may have saved it."""

from __future__ import annotations

import csv
import io
import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from planner.errors import PlanningError
from planner.formats.boundaries.decoding import decode
from planner.formats.boundaries.positions import parse_number
from planner.formats.files import write_atomically
from planner.formats.names import spreadsheet_text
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
    """The file is replaced whole at each row, so that an interruption cannot damage it."""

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
    lines = decode(content)[0].splitlines()
    for start, line in enumerate(lines[:20]):
        for separator in ",;\t|":
            header = [cell.strip(' "').lower() for cell in line.split(separator)]
            if set(COLUMNS) <= set(header):
                table = csv.reader(lines[start + 1 :], delimiter=separator, skipinitialspace=True)
                cells = [dict(zip(header, map(str.strip, row), strict=False)) for row in table]
                return _finished(
                    [dict.fromkeys(header, "") | row for row in cells], start + 2, name
                )
    raise PlanningError(f"{name} is not a study's results: choose the CSV that a study wrote.")


def _finished(rows: list[Row], first_line: int, name: str) -> list[Row]:
    """Rows without a whole key are blank, totals or cut short, and are passed over."""
    finished = []
    for line, row in enumerate(rows, first_line):
        if WHOLE_KEY.fullmatch(key := row["key"].lower()):
            numbers = {column: parse_number(row[column]) for column in NUMBERS}
            experiment = row["experiment"].lower()
            if experiment not in EXPERIMENTS or None in numbers.values():
                raise PlanningError(f"Line {line} of {name} is damaged: correct it or delete it.")
            whole = {k: int(v) for k, v in numbers.items() if v is not None and v == math.floor(v)}
            finished.append(row | numbers | whole | {"experiment": experiment, "key": key})
    return finished
