"""The flags of `sprayplan record`."""

from __future__ import annotations

import argparse
from pathlib import Path

from planner.cli.flags import add_output, add_units
from planner.cli.flags.actual import day


def add(parser: argparse.ArgumentParser) -> None:
    parser.usage = "sprayplan record PLAN... --out DIR [--from DATE] [--to DATE] [options]"
    parser.add_argument("files", type=Path, nargs="+", metavar="PLAN", help="plan files, or jobs")
    add_output(parser)
    for flag, name in (("--from", "first"), ("--to", "last")):
        parser.add_argument(
            flag, dest=name, type=day, metavar="DATE", help=f"the {name} day, as in 2026-06-30"
        )
    add_units(parser)
