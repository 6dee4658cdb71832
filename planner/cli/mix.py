"""The mix and the spray record, as flags give them and as a terminal shows them."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

from planner.cli.printing import print_table
from planner.job import mixing
from planner.model.job import Work
from planner.model.mix import Mix
from planner.model.units import Units
from planner.reading.labels import parse_product
from planner.writing.exports import RECORD_FIELDS


def chosen_mix(asked: argparse.Namespace, saved: Mix) -> Mix:
    """Products that are given replace all those that were saved."""
    products = tuple(map(parse_product, asked.mix)) if asked.mix else saved.products
    return Mix(products, saved.batch_l if asked.batch is None else asked.batch)


def chosen_record(asked: argparse.Namespace, work: Work) -> dict[str, str]:
    given = {key: text for key in RECORD_FIELDS if (text := getattr(asked, key)) is not None}
    return dict(work.record) | given


def print_mix(works: Sequence[Work], units: Units) -> None:
    """Only where there is a product or a batch to speak of."""
    for recipe in mixing.recipes([work for work in works if work.mix != Mix()]):
        print(f"\nThe mix for {', '.join(recipe.fields)}")
        print_table(recipe.rows(units))
        for line in recipe.warnings(units):
            print(f"Warning: {line}")
        print(mixing.NO_ADVICE)
