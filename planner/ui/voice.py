"""The app's voice. It says where a control is, as the command line's voice names a flag."""

from __future__ import annotations

from planner.model.findings import Voice
from planner.model.settings import MAIN, OPTIONS, PATTERN, SITES, in_groups
from planner.model.units import Units

# These settings are always in view, so a finding need not say where they are.
ON_FIRST_SCREEN = ("pattern", "rate_l_ha", *in_groups(MAIN))
# Where the app takes an input that is not a setting, or a setting that is not under More settings.
# An input that is not listed is asked for beside the finding that mentions it.
PLACES = {
    "paper_rules": "in the app, switch on Our improvements",
    "strength": "under Mix",
    "mix": "under Mix",
    "terrain": "under Open",
    "rates": "under Open",
    "surroundings": "under Open",
    "flown": "under Flown",
}


def app_voice(units: Units) -> Voice:
    return Voice(units, _pointer)


def group_title(group: str) -> str:
    """Return the title under which More settings shows a group of settings."""
    return {PATTERN: "Lanes", SITES: "Sites"}.get(group, group)


def _pointer(name: str, _value: str) -> str:
    name = name.removeprefix("no_")  # as a flag turns a setting off
    if name in PLACES:
        return f" ({PLACES[name]})"
    if name in OPTIONS and name not in ON_FIRST_SCREEN:
        return f" (under More settings, {group_title(OPTIONS[name].group)})"
    return ""
