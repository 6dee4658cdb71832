"""`sprayplan fields`: list what a file holds."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Sequence

from planner.actions.opening import Opened, open_files
from planner.cli.printing import print_table
from planner.model.errors import Question
from planner.model.field import Field
from planner.model.units import ACRE_M2
from planner.reading.boundaries import ReadingChoices
from planner.reading.boundaries.nesting import net_of_obstacles

# What to add to the command, by the kind of guess that the reader made
_HINTS = {
    "inner_shapes": "Add --inner-fields if they are fields.",
    "cells": "Add --inner-fields if each shape is a field, or --rates FILE to dose by them.",
    "unsure_names": "Add --name-column NAME to choose the column.",
}


def open_asked(asked: argparse.Namespace) -> Opened:
    """Open the file given, as the flags say to read it."""
    choices = ReadingChoices(
        crs=asked.crs,
        swap_axes=asked.swap_axes,
        name_column=asked.name_column,
        inner_fields=asked.inner_fields,
    )
    return open_files(asked.file, choices)


def run(asked: argparse.Namespace) -> None:
    opened = open_asked(asked)
    fields = [field_job.field for field_job in opened.job.field_jobs]
    rows = [(field.name, *net_of_obstacles(field)) for field in fields]
    if asked.json:
        keys = ("name", "hectares", "holes")
        print(json.dumps([dict(zip(keys, row, strict=True)) for row in rows]))
    else:
        print_table([_table_row(*row) for row in rows])
    for note in reading_notes(fields, opened.questions):
        print(note, file=sys.stderr if asked.json else sys.stdout)


def _table_row(name: str, hectares: float, holes: int) -> dict[str, str]:
    acres = f"{hectares * 10_000 / ACRE_M2:,.2f}"
    return {"Field": name, "Hectares": f"{hectares:,.2f}", "Acres": acres, "Holes": str(holes)}


def reading_notes(fields: Sequence[Field], guesses: Sequence[Question]) -> list[str]:
    """Return notes on what was repaired or assumed. One that every field has is given once."""
    common = [note for note in fields[0].notes if all(note in field.notes for field in fields)]
    own = [
        f"{field.name}: {note}" for field in fields for note in field.notes if note not in common
    ]
    swap = ["Add --swap-axes if that is wrong."] if any(f.order_assumed for f in fields) else []
    kinds = {guess.finding.kind for guess in guesses}
    hints = [hint for kind, hint in _HINTS.items() if kind in kinds]
    return [f"Note: {note}" for note in (*common, *swap, *own, *hints)]
