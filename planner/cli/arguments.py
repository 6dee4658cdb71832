"""The commands, and the settings that their flags ask for."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from planner.actions.drones import fitting_changes, setting_changes
from planner.cli.flags import commands
from planner.cli.flags.actual import STOPPED
from planner.cli.flags.plan import MARK_POSITIONS, add_plan
from planner.flight.presets import FITTINGS, drone_in_use, own_drones_fault, read_drones
from planner.model.errors import PlanningError
from planner.model.findings import Finding, advice
from planner.model.settings import OPTIONS, Settings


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


def chosen_settings(asked: argparse.Namespace, base: Settings) -> Settings:
    """Return `base`, changed by the drone preset and then by each flag that was given."""
    if key := getattr(asked, "drone", None):
        base = _with_drone(base, key)
    return base.changed({name: value for name, value in vars(asked).items() if name in OPTIONS})


def drone_notes(asked: argparse.Namespace, saved: Iterable[Settings]) -> list[Finding]:
    """Return what to say of --drone: a broken file of drones, and what became of the fittings."""
    if not asked.drone:
        return []
    drone, found = read_drones()[asked.drone], own_drones_fault()
    unasked = [name for name in FITTINGS if name not in asked]
    wording = "The file's setting is kept, in place of the {drone}'s. {label}{@*name}: {now}."
    for before in saved:
        chosen = chosen_settings(asked, before)
        kept = setting_changes(drone.applied_to(chosen), chosen, unasked)
        found += [advice("fitting_kept", wording, drone=drone.name, **one.figures) for one in kept]
        if before != Settings():  # a boundary's file has no settings to lose
            found += fitting_changes(before, chosen, unasked)
    return found


def _with_drone(base: Settings, key: str) -> Settings:
    """Return the settings with this drone.

    An autopilot or a fitting that was asked for, and did not come with a drone, outlasts a new
    drone that does not give its own.
    """
    drones = read_drones()
    if key not in drones:
        unknown = f"There is no drone {key!r}: choose {', '.join(drones)}."
        raise PlanningError(" ".join([unknown, *map(str, own_drones_fault())]))
    earlier, _ = drone_in_use(base, drones.values())
    asked_for = earlier.changes(base) if earlier else {*FITTINGS, "flown_by"}
    new = drones[key].applied_to(base)
    kept = asked_for.intersection(FITTINGS).difference(drones[key].figures)
    if base.autopilot and "flown_by" in asked_for and not new.autopilot:
        kept.add("autopilot")
    return new.changed({name: getattr(base, name) for name in kept})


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
