"""The flags that say what has been flown, and what those flights really took."""

from __future__ import annotations

import argparse
import contextlib
import re
from datetime import date, datetime, time
from functools import partial
from pathlib import Path
from typing import Any

from planner.cli.flags import in_unit
from planner.model.report import AREA_UNITS_M2
from planner.model.units import MEASURES, celsius, measure_spelt, spellings

PREFIX = "actual_"  # each figure is stored under this and its name in `Actual`
STOPPED = "--stopped"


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
    _add_actual(parser)


def _add_actual(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "What the flights really took (those entered now, or else all that were flown)"
    )
    in_litres, in_m_s = partial(in_unit, unit="L"), partial(in_unit, unit="m/s")
    for flag, name, reader, metavar, words in (
        ("--date", "day", day, "DATE", "such as 2026-06-30, or today"),
        ("--start", "start", _clock, "HH:MM", "in local time"),
        ("--end", "end", _clock, "HH:MM", "in local time"),
        ("--area-treated", "area_m2", _area_m2, "N", "hectares in all, or as in 12acres"),
        ("--mix-used", "litres", in_litres, "N", "litres in all, or as in 25gal"),
        ("--observed-wind", "wind_speed_m_s", in_m_s, "N", "m/s, or as in 6mph"),
        ("--observed-wind-from", "wind_from_deg", float, "DEG", "0 is north, 270 is west"),
        ("--temperature", "temperature_c", _celsius, "N", "°C, or as in 72F"),
        ("--humidity", "humidity_pct", _percent, "N", "per cent"),
    ):
        group.add_argument(flag, dest=PREFIX + name, type=reader, metavar=metavar, help=words)
    group.add_argument(
        "--correct-products",
        action="store_true",
        help="record that they were flown with the mix as it is now, or with --mix",
    )
    words = "the flights that those figures, or the correction, are for: as numbered when listed"
    group.add_argument(
        "--flights", type=_ranges, action="extend", default=[], metavar="1,2", help=words
    )


def day(text: str) -> date:
    """Read a date, or "today". Only the ISO order is taken, as 01/02 is two different days."""
    if text.strip().lower() == "today":
        return datetime.now().astimezone().date()
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text.strip()):
        with contextlib.suppress(ValueError):
            return date(*map(int, found.groups()))
    raise argparse.ArgumentTypeError(f"{text!r} is not a date: give one as in 2026-06-30")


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


def _clock(text: str) -> time:
    if found := re.fullmatch(r"(\d\d?)[:.](\d\d)\s*([ap]m)?", text.strip().lower()):
        hour, minute, half = int(found[1]), int(found[2]), found[3]
        if half and 1 <= hour <= 12:
            hour = hour % 12 + (12 if half == "pm" else 0)
        with contextlib.suppress(ValueError):
            return time(hour, minute)
    raise argparse.ArgumentTypeError(f"{text!r} is not a time: give one as in 14:30")


def _area_m2(text: str) -> float:
    number, unit = _number_and_unit(text, f"{spellings('ha')}|{spellings('acre')}", "hectares")
    return number * MEASURES[measure_spelt(unit) or "ha"].size


def _celsius(text: str) -> float:
    number, unit = _number_and_unit(text.replace("°", ""), "c|f", "°C")
    return celsius(number) if unit == "f" else number


def _percent(text: str) -> float:
    return _number_and_unit(text, "%", "per cent")[0]


def _number_and_unit(text: str, units: str, usual: str) -> tuple[float, str]:
    """Split an amount from its unit, which is "" or matches the pattern `units`."""
    if found := re.fullmatch(rf"(-?\d*\.?\d+)\s*({units})?", text.strip().lower()):
        return float(found[1]), found[2] or ""
    raise argparse.ArgumentTypeError(f"{text!r} is not an amount: give a number of {usual}")
