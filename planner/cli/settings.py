"""The settings that a command's flags and its drone ask for."""

from __future__ import annotations

import argparse
from collections.abc import Iterable

from planner.actions.drones import fitting_changes, setting_changes
from planner.flight.presets import FITTINGS, drone_in_use, own_drones_fault, read_drones
from planner.model.errors import PlanningError
from planner.model.findings import Finding, advice
from planner.model.settings import OPTIONS, Settings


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
