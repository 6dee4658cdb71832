"""When the setting `paper_rules` is on: the app opens with it, and real work goes without.

`patterns/waypoints/rules.py` says what the rules are.
"""

from __future__ import annotations

from planner.model.flown_by import IDEAL
from planner.model.settings import Settings


def as_in_the_paper(settings: Settings) -> Settings:
    """Return the settings under the paper's rules, flying the stitched routes."""
    return settings.changed({"paper_rules": True, "straighten": False})


def improved(settings: Settings) -> Settings:
    """Return the settings with our departures: sorties as needed, fitted edges, straight rows."""
    return settings.changed({"paper_rules": False, "straighten": True})


OPENING_SETTINGS = as_in_the_paper(Settings())  # of the app, when it has no stored work


def for_comparing(settings: Settings) -> Settings:
    """Return quick settings without the paper's rules.

    Those rules would charge every plan that is compared with truck moves and unsprayed ground.
    """
    return (improved(settings) if settings.paper_rules else settings).quick()


def is_papers_drone(settings: Settings) -> bool:
    """Whether the drone is the paper's ideal one, which only its budget limits."""
    return settings.flown_by == IDEAL and not (settings.tank_l or settings.endurance_min)


def suited_to_drone(before: Settings, after: Settings) -> Settings:
    """Return `after`, without the paper's rules if a real drone has just replaced the paper's."""
    has_become_real = is_papers_drone(before) and not is_papers_drone(after)
    return improved(after) if has_become_real and after.paper_rules else after
