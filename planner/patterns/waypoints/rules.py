"""The rules that the paper's experiments keep, for the setting `paper_rules` and the study."""

from __future__ import annotations

from planner.model.settings import OPTIONS, Settings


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
