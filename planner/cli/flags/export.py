"""The flags of `sprayplan export`."""

from __future__ import annotations

import argparse
from pathlib import Path

from planner.cli.flags import add_output, add_settings, add_units
from planner.cli.flags.mix import add_mix, add_record
from planner.missions import FORMATS
from planner.model.settings import MISSION, OPTIONS, in_groups


def add(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="PLAN", help="plan or job files")
    add_output(parser)
    parser.add_argument(
        "--format", choices=FORMATS, action="append", required=True, help="may be repeated"
    )
    parser.add_argument(
        "--autopilot",
        dest="firmware",
        choices=OPTIONS["autopilot"].choices,
        help="default: the plan's own, or else ardupilot",
    )
    parser.add_argument("--sortie", type=int, metavar="N", help="this sortie alone")
    parser.add_argument("--per-site", action="store_true", help="dji: a boundary for each site")
    parser.add_argument(
        "--partial-fences",
        action="store_true",
        help="qgc: where a fence cannot hold every obstacle, fence the nearest and warn",
    )
    parser.add_argument("--zip", action="store_true", help="a zip for each plan, not loose files")
    add_units(parser)
    add_mix(parser)
    add_record(parser)
    add_settings(parser, in_groups(MISSION))
