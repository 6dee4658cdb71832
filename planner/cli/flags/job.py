"""The flags of `sprayplan job`, and those that say what has been flown."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from planner.cli.flags import add_output, add_units
from planner.cli.flags.actual import add_actual, day
from planner.cli.flags.mix import add_mix, add_record
from planner.model.report import AREA_UNITS_M2

STOPPED = "--stopped"


def add(parser: argparse.ArgumentParser) -> None:
    parser.usage = "sprayplan job PLAN... --out DIR [options]"
    parser.add_argument("files", type=Path, nargs="+", metavar="PLAN", help="plan files, or jobs")
    add_output(parser)
    parser.add_argument("--name", help="of the job and its files")
    parser.add_argument("--field", metavar="NAME", help="the one that the other flags are for")
    add_units(parser)
    add_flown(parser, "What has been flown, for the record")
    add_mix(parser)
    add_record(parser)


def add_flown(parser: argparse.ArgumentParser, title: str) -> None:
    flown = parser.add_argument_group(f"{title} (each may be repeated)")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    several = repeated | {"action": "extend", "nargs": "+"}
    numbers = repeated | {"action": "extend", "type": _ranges, "metavar": "1,2"}
    add = flown.add_argument
    add("--done", help="sorties flown to the end; 1-4 and all work too", **numbers)
    add("--done-blocks", help="the same for blocks", **numbers)
    words = "where a sortie broke off: it was flown as far as that"
    add(STOPPED, metavar="LAT,LON", help=words, **repeated)
    words = "a .tlog or .bin from ArduPilot, a .ulg from PX4, or DJI's flight workbook and KML"
    add("--flown", type=Path, metavar="LOG", help=words, **several)
    add("--trust-logs", action="store_true", help="take a log that was refused as implausible")
    add("--area-unit", choices=AREA_UNITS_M2, help="of DJI's workbook, where nothing settles it")
    words = "this field's name in DJI's workbook, where it has another"
    add("--flown-field", metavar="NAME", help=words, **repeated)
    words = "take only these days from DJI's workbook"
    add("--flown-on", type=day, metavar="DATE", help=words, **several)
    words = "what those flights carried, where the mix has changed since: as the question lists it"
    add("--flown-mix", metavar="MIX", help=words)
    words = "the flights that those figures, or the correction, are for: as numbered when listed"
    add_actual(parser).add_argument("--flights", help=words, **numbers)


def _ranges(text: str) -> list[tuple[int, int | None]]:
    """Read "1,3-5" or "all" as pairs of first and last. A last of None is the plan's last."""
    if text.strip().lower() == "all":
        return [(1, None)]
    series: list[tuple[int, int | None]] = []
    for part in text.strip(", ").replace(",", " ").split() or [""]:
        first, dash, last = part.partition("-")
        last = last if dash else first
        if not (first.isdecimal() and last.isdecimal() and int(first) <= int(last)):
            raise argparse.ArgumentTypeError(f"{text!r} lists no sorties: give numbers, as in 1,2")
        series.append((int(first), int(last)))
    return series
