"""The flags that say what flights really took. Each is stored under its name in `Actual`."""

from __future__ import annotations

import argparse
import contextlib
import re
from datetime import date, datetime, time
from functools import partial

from planner.cli.flags import in_unit
from planner.model.units import MEASURES, celsius, measure_spelt, spellings

PREFIX = "actual_"


def add_actual(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add the flags, and return their group."""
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
    return group


def day(text: str) -> date:
    """Read a date, or "today". Only the ISO order is taken, as 01/02 is two different days."""
    if text.strip().lower() == "today":
        return datetime.now().astimezone().date()
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text.strip()):
        with contextlib.suppress(ValueError):
            return date(*map(int, found.groups()))
    raise argparse.ArgumentTypeError(f"{text!r} is not a date: give one as in 2026-06-30")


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
