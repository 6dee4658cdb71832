"""Each command's flags. These modules import nothing heavy, so that --help is quick."""

from __future__ import annotations

import argparse
import contextlib
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from planner.cli.printing import flag_of, terminal_voice
from planner.model.errors import PlanningError
from planner.model.settings import OPTIONS, Settings
from planner.model.units import UNITS


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")


def add_units(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--units",
        choices=UNITS,
        default="metric",
        help="of what is printed. Flags are metric unless they name a unit: 10ft, 15mph, 2gal/acre",
    )


def add_settings(parser: argparse.ArgumentParser, names: Iterable[str], heading: str = "") -> None:
    """Add a flag for each setting, under `heading` or else under its own group's name."""
    groups: dict[str, Any] = {}
    for name in names:
        declared, default = OPTIONS[name], getattr(Settings, name)
        title = heading or declared.group
        if title not in groups:
            groups[title] = parser.add_argument_group(title)
        details: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
        if declared.kind is not bool:
            details = {"type": reader(name), "metavar": "|".join(declared.choices) or "N"}
        usual = declared.unset if default is None else f"{default} {declared.unit}".strip()
        groups[title].add_argument(
            flag_of(name),
            dest=name,
            default=argparse.SUPPRESS,
            help=f"{declared.help} (default: {usual})".replace("%", "%%"),
            **details,
        )


def in_unit(text: str, unit: str) -> float:
    """Return an amount in the metric `unit`, from text that may name it or its US counterpart."""
    bare = text.lower().replace(" ", "")
    bare = re.sub(r"(gpa|gal/ac?)$", "gal/acre", re.sub(r"gpm$", "gal/min", bare))
    for label, size in [("", 1.0), *(units.shown(unit) for units in UNITS.values())]:
        suffix = label.lower().replace("per ", "/")
        with contextlib.suppress(ValueError):
            return float(bare.removesuffix(suffix)) * size
    raise argparse.ArgumentTypeError(f"{text!r} is not an amount: give a number of {unit}")


def reader(name: str) -> Callable[[str], Any]:
    """Return the function that argparse calls to read and check this setting's value."""
    declared = OPTIONS[name]

    def read(text: str) -> Any:
        if declared.unset and text.lower() in ("auto", "none"):
            return None
        try:
            value = text if declared.choices else in_unit(text, declared.unit)
        except argparse.ArgumentTypeError:
            value = text
        try:
            return declared.checked(name, value)
        except PlanningError as error:
            raise argparse.ArgumentTypeError(
                terminal_voice().say(error.finding).rstrip(".")
            ) from None

    return read
