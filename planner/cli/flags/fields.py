"""The flags of `sprayplan fields`, and of every command that reads boundaries."""

from __future__ import annotations

import argparse
from pathlib import Path


def add(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    add_reading_choices(parser)
    parser.add_argument(
        "--json", action="store_true", help="print name, hectares and holes as JSON"
    )


def add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a boundary file or folder")


def add_reading_choices(parser: argparse.ArgumentParser) -> None:
    choices = parser.add_argument_group("Where the file leaves a doubt")
    choices.add_argument("--crs", help="such as EPSG:32615; overrides the file's own")
    choices.add_argument(
        "--swap-axes", action="store_true", help="take the other order where one was assumed"
    )
    choices.add_argument("--name-column", metavar="NAME", help="the column of the fields' names")
    choices.add_argument(
        "--inner-fields",
        action="store_true",
        help="shapes inside a field, and cells side by side, are fields of their own",
    )
