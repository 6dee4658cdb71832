"""The flags of `sprayplan check`."""

from __future__ import annotations

import argparse
from pathlib import Path

from planner.cli.flags import add_settings
from planner.model.settings import MISSION, in_groups


def add(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN", help="a plan or job file")
    parser.add_argument(
        "missions",
        type=Path,
        nargs="+",
        metavar="MISSION",
        help="missions, fences and job sheets, or folders and zips of them",
    )
    parser.add_argument(
        "--partial-fences", action="store_true", help="accept fences that leave out obstacles"
    )
    add_settings(parser, in_groups(MISSION))
