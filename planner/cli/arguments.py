"""The commands. This module imports nothing heavy, so that --help is quick."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from planner.cli.flags import commands
from planner.cli.flags.actual import STOPPED
from planner.cli.flags.plan import MARK_POSITIONS, add_plan
from planner.model.errors import PlanningError


class _Parser(argparse.ArgumentParser):
    def __init__(self, **details: Any) -> None:
        # An abbreviation would break when a later release adds a flag that starts the same.
        super().__init__(allow_abbrev=False, **details)

    def error(self, message: str) -> NoReturn:
        raise PlanningError(f"{message}. See '{self.prog} --help'.")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="sprayplan", description="Plan spray-drone flights. With no command, open the app."
    )
    parser.add_argument("--port", type=int, help="for the app (default: 8501, or the next free)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser window")
    command = parser.add_subparsers(dest="command").add_parser
    commands.add_fields(command("fields", help="list the fields in a file"))
    add_plan(command("plan", help="plan fields and write plan files"))
    commands.add_job(command("job", help="join plans into one job, with a sheet for the day"))
    commands.add_export(command("export", help="write missions and job sheets from a plan"))
    commands.add_check(command("check", help="judge missions, perhaps edited, against a plan"))
    commands.add_record(command("record", help="write one CSV of what was applied"))
    commands.add_study(command("study", help="run the paper's experiments"))
    return parser.parse_args(_signed_values_attached(arguments))


def _signed_values_attached(arguments: Sequence[str]) -> list[str]:
    """Return the arguments with each position or temperature joined to its flag by "=".

    Otherwise argparse would take a southern latitude, such as -33.9,151.2, for a flag.
    """
    signed = {STOPPED, "--temperature", *(flag for flag, _ in MARK_POSITIONS.values())}
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in signed and not argument.startswith("--"):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
