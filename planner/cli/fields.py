"""`sprayplan fields`: list what a file holds."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Sequence

from planner.actions.opening import open_files
from planner.cli.printing import print_table
from planner.model.field import Field
from planner.model.job import FieldJob
from planner.model.units import ACRE_M2
from planner.reading.boundaries import ReadingChoices
from planner.reading.boundaries.candidates import CELLS_NOTE
from planner.reading.boundaries.fields import INNER_NOTE, NAMES_NOTE
from planner.reading.boundaries.nesting import net_of_obstacles

_HINTS = {
    INNER_NOTE: "Add --inner-fields if they are fields.",
    CELLS_NOTE: "Add --inner-fields if each shape is a field, or --rates FILE to dose by them.",
    NAMES_NOTE: "Add --name-column NAME to choose the column.",
}


def asked_field_jobs(asked: argparse.Namespace) -> list[FieldJob]:
    """Return a field job for each field of the file given, read as the flags say."""
    choices = ReadingChoices(
        crs=asked.crs,
        swap_axes=asked.swap_axes,
        name_column=asked.name_column,
        inner_fields=asked.inner_fields,
    )
    return list(open_files(asked.file, choices).job.field_jobs)


def asked_fields(asked: argparse.Namespace) -> list[Field]:
    """Return the fields of the file given, without any saved settings or plans."""
    return [field_job.field for field_job in asked_field_jobs(asked)]


def run(asked: argparse.Namespace) -> None:
    fields = asked_fields(asked)
    rows = [(field.name, *net_of_obstacles(field)) for field in fields]
    if asked.json:
        keys = ("name", "hectares", "holes")
        print(json.dumps([dict(zip(keys, row, strict=True)) for row in rows]))
    else:
        print_table([_table_row(*row) for row in rows])
    for note in reading_notes(fields):
        print(note, file=sys.stderr if asked.json else sys.stdout)


def _table_row(name: str, hectares: float, holes: int) -> dict[str, str]:
    acres = f"{hectares * 10_000 / ACRE_M2:,.2f}"
    return {"Field": name, "Hectares": f"{hectares:,.2f}", "Acres": acres, "Holes": str(holes)}


def reading_notes(fields: Sequence[Field]) -> list[str]:
    """Return notes on what was repaired or assumed. One that every field has is given once."""
    common = [note for note in fields[0].notes if all(note in field.notes for field in fields)]
    own = [
        f"{field.name}: {note}" for field in fields for note in field.notes if note not in common
    ]
    swap = ["Add --swap-axes if that is wrong."] if any(f.order_assumed for f in fields) else []
    said = {note for field in fields for note in field.notes}
    hints = [hint for start, hint in _HINTS.items() if any(note.startswith(start) for note in said)]
    return [f"Note: {note}" for note in (*common, *swap, *own, *hints)]
