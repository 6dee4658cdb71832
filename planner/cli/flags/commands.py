"""The flags of every command but `plan`, which has a module of its own."""

from __future__ import annotations

import argparse
from pathlib import Path

from planner.cli.flags import add_output, add_settings, add_units, reader
from planner.cli.flags.actual import add_flown, day
from planner.cli.flags.mix import add_details, add_mix
from planner.missions import FORMATS
from planner.model.settings import MISSION, OPTIONS, ROUTE_SETTINGS, in_groups
from planner.study.grid import AXES, EXPERIMENTS, FIXED_BY_STUDY

AXIS_FLAGS = {
    "node_reduction": "--node-reductions",
    "seed_fraction": "--seed-fractions",
    "swap_rounds": "--swaps",
    "spacing_m": "--spacings",
    "subgroups": "--subgroup-counts",
}


def add_fields(parser: argparse.ArgumentParser) -> None:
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


def add_job(parser: argparse.ArgumentParser) -> None:
    parser.usage = "sprayplan job PLAN... --out DIR [options]"
    parser.add_argument("files", type=Path, nargs="+", metavar="PLAN", help="plan files, or jobs")
    add_output(parser)
    parser.add_argument("--name", help="of the job and its files")
    parser.add_argument("--field", metavar="NAME", help="the one that the other flags are for")
    add_units(parser)
    add_flown(parser, "What has been flown, for the record")
    add_mix(parser)
    add_details(parser)


def add_export(parser: argparse.ArgumentParser) -> None:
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
    add_details(parser)
    add_settings(parser, in_groups(MISSION))


def add_check(parser: argparse.ArgumentParser) -> None:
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


def add_record(parser: argparse.ArgumentParser) -> None:
    parser.usage = "sprayplan record PLAN... --out DIR [--from DATE] [--to DATE] [options]"
    parser.add_argument("files", type=Path, nargs="+", metavar="PLAN", help="plan files, or jobs")
    add_output(parser)
    for flag, name in (("--from", "first"), ("--to", "last")):
        parser.add_argument(
            flag, dest=name, type=day, metavar="DATE", help=f"the {name} day, as in 2026-06-30"
        )
    add_units(parser)


def add_study(parser: argparse.ArgumentParser) -> None:
    parser.usage = "sprayplan study FILE --out DIR [options]"
    add_source(parser)
    add_reading_choices(parser)
    add_output(parser)
    parser.add_argument("--experiments", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    parser.add_argument("--quick", action="store_true", help="a small part of the paper's grid")
    parser.add_argument("--first", type=int, metavar="N", help="only the file's first N fields")
    parser.add_argument("--jobs", type=int, metavar="N", help="runs at once (default: one a core)")
    grid = parser.add_argument_group("The grid (default: the paper's)")
    for name, axis in AXES.items():
        grid.add_argument(
            AXIS_FLAGS[name],
            dest=f"{name}_values",
            nargs="+",
            type=reader(name),
            metavar="N",
            help=" ".join(map(str, axis.paper)),
        )
    shaping = ROUTE_SETTINGS - set(FIXED_BY_STUDY)
    add_settings(parser, [name for name in OPTIONS if name in shaping])
