"""The flags of the mix and of the spray record."""

from __future__ import annotations

import argparse

from planner.cli.flags import in_unit
from planner.model.mix import LABEL_UNITS
from planner.records.details import DETAILS, REGIONS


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
    mix.add_argument(
        "--strength",
        type=lambda text: in_unit(text, "%"),
        metavar="N",
        help="mix products at this per cent of their rates, to allow for overlaps (default: 100)",
    )


def add_details(parser: argparse.ArgumentParser) -> None:
    record = parser.add_argument_group("Spray record")
    record.add_argument("--region", choices=REGIONS, help="which details the record shows")
    for key, detail in DETAILS.items():
        record.add_argument(f"--{key.replace('_', '-')}", metavar="TEXT", help=detail.label)
    record.add_argument(
        "--remember",
        action="store_true",
        help="keep the region and the operator's, pilot's and aircraft's details for later jobs",
    )
