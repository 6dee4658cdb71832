"""Choosing a drone and resetting the settings, and saying how two sets of settings differ."""

from __future__ import annotations

from collections.abc import Iterable

from planner.flight.presets import (
    DRONE_FIGURES,
    FITTINGS,
    Preset,
    drone_in_use,
    drone_name,
    read_drones,
)
from planner.model.autopilot import flown_by_labels
from planner.model.findings import Finding, advice, danger, phrase
from planner.model.flown_by import settings_for
from planner.model.paper_rules import OPENING_SETTINGS, is_papers_drone
from planner.model.plan import Plan
from planner.model.settings import MAIN, OPTIONS, PRICES, Settings, in_groups
from planner.patterns import PATTERNS, applies

FLOWN_BY = ("autopilot", "own_lanes")


def with_drone(settings: Settings, drone: Preset) -> Settings:
    """Return the settings for this drone, in the pattern that it works in."""
    chosen = drone.applied_to(settings)
    return chosen.with_working_pattern() if chosen.tank_l else chosen


def fitting_changes(old: Settings, new: Settings, among: Iterable[str] = FITTINGS) -> list[Finding]:
    """Return a warning if choosing a drone has changed the wiring, the pump's test or the like."""
    changes = [
        phrase("{label} {was} → {now}", **found.figures)
        for found in setting_changes(old, new, among)
    ]
    wording, remedy = "Choosing the drone has changed: {changes}.", "Set again any that still hold."
    return [danger("fittings_change", wording, remedy, changes=changes)] if changes else []


def priced_today(plan: Plan, today: Settings) -> Plan:
    """Return a pinned plan at today's prices. It takes today's wiring only for today's drone."""
    if drone_changes(plan.settings, today):
        today = today.changed({name: getattr(plan.settings, name) for name in FITTINGS})
    return plan.priced_as(today)


def reset(settings: Settings) -> Settings:
    """Return the opening settings, with these prices and this drone.

    The first screen's sliders go back to the drone's own figures, if it is one in the list.
    """
    kept = {name: getattr(settings, name) for name in (*DRONE_FIGURES, *in_groups(PRICES))}
    if drone := drone_in_use(settings, read_drones().values())[0]:
        kept |= {name: getattr(drone.applied_to(Settings()), name) for name in in_groups(MAIN)}
    kept |= settings_for(settings.flown_by)
    if is_papers_drone(settings):
        return OPENING_SETTINGS.changed(kept)
    return Settings().changed(kept).with_working_pattern()


def drone_changes(old: Settings, new: Settings) -> list[Finding]:
    """Return a warning if the settings are for another drone, or one flown in another way."""
    drones = read_drones().values()
    (was, _), (now, _) = in_use = drone_in_use(old, drones), drone_in_use(new, drones)
    found = []
    if was != now:
        names = [drone_name(*pair) for pair in in_use]
        found.append(danger("drone_changes", "Drone: {was} → {now}.", was=names[0], now=names[1]))
    if old.flown_by != new.flown_by:
        ways = [flown_by_labels()[settings.flown_by] for settings in (old, new)]
        found.append(danger("way_changes", "Flown by: {was} → {now}.", was=ways[0], now=ways[1]))
    return found


def setting_changes(old: Settings, new: Settings, among: Iterable[str] = OPTIONS) -> list[Finding]:
    """Return a line for each setting that differs and has an effect, but for how it is flown."""
    return [
        advice(
            "setting_changes",
            "{label}: {was} → {now}.",
            name=name,
            label=OPTIONS[name].label,
            was=_value(old, name),
            now=_value(new, name),
        )
        for name in among
        if getattr(old, name) != getattr(new, name) and applies(new, name) and name not in FLOWN_BY
    ]


def _value(settings: Settings, name: str) -> Finding | str:
    """Return a setting's value as the app shows it."""
    option, value = OPTIONS[name], getattr(settings, name)
    if value is None:
        return option.unset
    if option.limits:
        return phrase("{value:in {unit}}", value=value, unit=option.unit)
    if option.choices:
        return PATTERNS[value].label if name == "pattern" else value
    return "on" if value else "off"
