"""The flags of the mix and of the spray record."""

from __future__ import annotations

import argparse

from planner.cli.flags import in_unit
from planner.model.mix import LABEL_UNITS
from planner.writing.exports import RECORD_FIELDS


def add_mix(parser: argparse.ArgumentParser) -> None:
    mix = parser.add_argument_group("The mix")
    units = ", ".join(LABEL_UNITS).replace("%", "%%")
    mix.add_argument(
        "--mix",
        action="append",
        metavar="NAME=RATE",
        help=f"a product as on its label, such as 'Glyphosate=32 fl oz/acre'; may be repeated. "
        f"Units: {units}",
    )
    mix.add_argument(
        "--batch",
        type=lambda text: in_unit(text, "L"),
        metavar="N",
        help="litres mixed at a time, or gallons as in 100gal (default: the drone's tank)",
    )


def add_record(parser: argparse.ArgumentParser) -> None:
    record = parser.add_argument_group("Spray record, on the job sheet")
    for key, label in RECORD_FIELDS.items():
        record.add_argument(f"--{key}", metavar="TEXT", help=label)
