"""The rules that the paper's experiments keep, for the setting `paper_rules` and the study."""

from __future__ import annotations

from planner.model.flown_by import IDEAL
from planner.model.settings import OPTIONS, Settings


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


def one_sortie_on_lattice(settings: Settings) -> Settings:
    """Return the settings with no edge fitting, and one sortie a site unless more are set."""
    return settings.changed(
        {"sorties_per_site": settings.sorties_per_site or 1, "fit_edges": False}
    )


def with_paper_sites(settings: Settings, area_m2: float) -> Settings:
    """Return the settings with the paper's number of sites, unless the user has set one."""
    from planner.routing.sites import paper_site_count  # here, so that the help loads no NumPy

    count = paper_site_count(area_m2, settings.budget_m, settings.spray_radius_m)
    return settings.changed({"sites": settings.sites or OPTIONS["sites"].clipped(count)})


def in_force(settings: Settings, area_m2: float) -> Settings:
    """Return the settings with `paper_rules` spelt out as the settings that it stands for."""
    if not settings.paper_rules:
        return settings
    return with_paper_sites(one_sortie_on_lattice(settings), area_m2)
