"""Each command's flags. These modules import nothing heavy, so that --help is quick."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from planner.cli.printing import flag_of, terminal_voice
from planner.model.errors import PlanningError
from planner.model.settings import OPTIONS, Settings
from planner.model.units import UNITS, read_amount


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
    if (amount := read_amount(text, unit)) is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not an amount: give a number of {unit}")
    return amount


def reader(name: str) -> Callable[[str], Any]:
    """Return the function that argparse calls to read and check this setting's value."""
    declared = OPTIONS[name]

    def read(text: str) -> Any:
        if declared.unset and text.lower() in ("auto", "none"):
            return None
        amount = None if declared.choices else read_amount(text, declared.unit)
        try:
            return declared.checked(name, text if amount is None else amount)
        except PlanningError as error:
            raise argparse.ArgumentTypeError(
                terminal_voice().say(error.finding).rstrip(".")
            ) from None

    return read
