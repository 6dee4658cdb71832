"""The flags of `sprayplan study`."""

from __future__ import annotations

import argparse

from planner.cli.flags import add_output, add_settings, reader
from planner.cli.flags.fields import add_reading_choices, add_source
from planner.model.settings import OPTIONS, ROUTE_SETTINGS
from planner.study.grid import AXES, EXPERIMENTS, FIXED_BY_STUDY

AXIS_FLAGS = {
    "node_reduction": "--node-reductions",
    "seed_fraction": "--seed-fractions",
    "swap_rounds": "--swaps",
    "spacing_m": "--spacings",
    "subgroups": "--subgroup-counts",
}


def add(parser: argparse.ArgumentParser) -> None:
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
    # The wind limit changes no run, but scripts may give it.
    shaping = ROUTE_SETTINGS - set(FIXED_BY_STUDY)
    add_settings(parser, [name for name in OPTIONS if name in shaping])
