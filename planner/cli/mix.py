"""The mix and the spray record, as flags give them and as a terminal shows them."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

from planner.cli.kept import keep_details
from planner.cli.printing import print_findings, print_table, terminal_voice
from planner.farm import mixing
from planner.model.job import FieldJob
from planner.model.mix import Mix
from planner.model.names import one_line
from planner.model.units import Units
from planner.reading.labels import parse_product
from planner.records.details import DETAILS, REGION
from planner.sheets.mix_text import recipe_rows


def chosen_mix(asked: argparse.Namespace, saved: Mix) -> Mix:
    """Return the saved mix as the flags change it. Products given replace all those saved."""
    products = tuple(map(parse_product, asked.mix)) if asked.mix else saved.products
    return Mix(
        products=products,
        batch_l=saved.batch_l if asked.batch is None else asked.batch,
        strength_pct=saved.strength_pct if asked.strength is None else asked.strength,
    )


def given_details(asked: argparse.Namespace) -> dict[str, str]:
    """Return the spray record's details that the flags give, by key."""
    texts = {key: getattr(asked, key) for key in (REGION, *DETAILS)}
    return {key: one_line(text) for key, text in texts.items() if text is not None}


def chosen_record(asked: argparse.Namespace, field_job: FieldJob) -> tuple[tuple[str, str], ...]:
    """Return the field's record, with the details that the flags give."""
    return tuple((dict(field_job.record) | given_details(asked)).items())


def remember_details(asked: argparse.Namespace) -> None:
    if asked.remember:
        keep_details(given_details(asked))


def print_mix(field_jobs: Sequence[FieldJob], units: Units) -> None:
    """Print the recipes of the fields that have a product or a batch size."""
    for recipe in mixing.recipes([field_job for field_job in field_jobs if field_job.mix != Mix()]):
        print(f"\nThe mix for {', '.join(recipe.fields)}")
        print_table(recipe_rows(recipe, units))
        print_findings(recipe.warnings(), units)
        print(*terminal_voice(units).lines([*recipe.batch_notes(), mixing.NO_ADVICE]))
