"""The flags of `sprayplan plan`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from planner.cli.flags import add_output, add_settings, add_units, in_unit
from planner.cli.flags.actual import add_flown
from planner.cli.flags.commands import add_reading_choices, add_source
from planner.cli.flags.mix import add_mix
from planner.model.settings import EVERYDAY, OPTIONS

if TYPE_CHECKING:
    from planner.model.field import MarkKind

MARK_FILES: dict[MarkKind, tuple[str, str]] = {
    "obstacle": ("--obstacles", "polygons, poles and power lines to keep clear of"),
    "no_spray": ("--no-spray", "zones that may be overflown but not sprayed"),
    "target": ("--targets", "weed patches or weed points: only these are sprayed"),
    "stand": ("--stands", "points, lines or areas where the truck can stand"),
}
MARK_POSITIONS: dict[MarkKind, tuple[str, str]] = {
    "parked": ("--parked", "launch only from here"),
    "pinned": ("--pin-site", "a launch site that must be used"),
    "forbidden": ("--forbid-site", "no launch site within 15 m of here"),
}
RATE_CHOICES = {
    "--rate-column": ("NAME", "its column, band or product, where it has several"),
    "--rate-unit": ("UNIT", "where the file does not say: L/ha, gal/ac, mL/ha, fl oz/ac, ..."),
    "--rate-task": ("NAME", "of several maps in the file: its product, or a task's id or name"),
    "--zone-rates": ("1=20,2=0", "a rate for each zone number, in --rate-unit or else L/ha"),
}


def add_plan(parser: argparse.ArgumentParser) -> None:
    parser.usage = "sprayplan plan FILE --out DIR [--field NAME | --all] [options]"
    add_source(parser)
    add_output(parser)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--field", metavar="NAME", help="one field of several")
    which.add_argument("--all", action="store_true", help="every field in the file")
    parser.add_argument(
        "--share-stops",
        action="store_true",
        help="choose the truck's stops for all the fields together, so that neighbours share them",
    )
    parser.add_argument("--drone", help="a preset from drones.toml, such as t40; flags override it")
    add_units(parser)
    add_settings(parser, EVERYDAY, heading="Everyday settings")
    add_reading_choices(parser)
    marks = parser.add_argument_group("On the ground (each may be repeated)")
    for metavar, kinds in (("FILE", MARK_FILES), ("LAT,LON", MARK_POSITIONS)):
        for kind, (flag, words) in kinds.items():
            marks.add_argument(
                flag,
                dest=kind,
                type=Path if metavar == "FILE" else str,
                action="append",
                default=[],
                metavar=metavar,
                help=words,
            )
    marks.add_argument(
        "--surroundings",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="roads, wires, water and buildings from OpenStreetMap: .osm, .osm.pbf or GeoJSON",
    )
    for flag, words in (
        ("--obstacle-radius", "of poles and lines that have none in their file (default: 5 m)"),
        ("--target-radius", "of weed points that have none in their file (default: 2 m)"),
    ):
        marks.add_argument(flag, type=lambda text: in_unit(text, "m"), metavar="M", help=words)
    marks.add_argument("--weight-column", metavar="NAME", help="of the targets; zero means skip")
    rates = parser.add_argument_group("Variable rate")
    rates.add_argument("--rates", type=Path, metavar="FILE", help="a rate map; zero is not sprayed")
    for flag, (metavar, words) in RATE_CHOICES.items():
        rates.add_argument(flag, metavar=metavar, help=words)
    rates.add_argument(
        "--trust-rates", action="store_true", help="spray a rate that is many times the rest"
    )
    heights = parser.add_argument_group("Terrain")
    heights.add_argument(
        "--terrain",
        type=Path,
        action="append",
        metavar="DEM",
        help="a ground model to follow: a file, or several tiles, or a folder of them",
    )
    heights.add_argument(
        "--terrain-unit", choices=("m", "ft"), help="of its heights (default: what the file says)"
    )
    heights.add_argument("--terrain-band", metavar="NAME", help="where it has several")
    heights.add_argument(
        "--trust-terrain", action="store_true", help="follow a cliff or pit that was refused"
    )
    add_flown(parser, "Plan only what a plan file's flights have left")
    add_mix(parser)
    add_settings(parser, [name for name in OPTIONS if name not in EVERYDAY])
