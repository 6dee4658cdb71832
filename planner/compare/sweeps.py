"""Trying a range of settings, and picking out the best trade-offs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from planner.compare.questions import spaced
from planner.measuring.totals import totals
from planner.model.plan import Plan
from planner.model.settings import OPTIONS, Settings

SPACING_RADII = (1.56, 1.65, 1.73, 1.82, 1.9, 2.0, 2.1, 2.2)
SCALES = (0.5, 0.67, 0.83, 1.0, 1.25, 1.5, 2.0)
STEPS = {
    "overlap_pct": (0, 2.5, 5, 10, 15, 20),
    "truck_moves": (0, 1, 2, 3, 4, 6),
    "drones": (1, 2, 3, 4),
}
SWEPT = ("spacing_m", "spray_radius_m", "budget_m", *STEPS)


def swept(settings: Settings) -> tuple[str, ...]:
    """Return the names of the settings that are worth stepping through. Blocks leave few."""
    return ("spray_radius_m", "budget_m", "truck_moves") if settings.pattern == "blocks" else SWEPT


def sweep(name: str, settings: Settings) -> list[Settings]:
    """Return copies of the settings, with the one named stepped through its useful range."""
    if name == "spacing_m":
        return [spaced(settings, radii) for radii in SPACING_RADII]
    if name == "overlap_pct":
        settings = replace(settings, pattern="lanes")
    values = STEPS.get(name) or [round(scale * getattr(settings, name), 1) for scale in SCALES]
    tried = [settings.changed({name: OPTIONS[name].clipped(value)}) for value in values]
    if name == "spray_radius_m":  # the spacing keeps its proportion, or the sweep would test that
        radii = settings.spacing_m / settings.spray_radius_m
        tried = [replace(spaced(each, radii), pattern=settings.pattern) for each in tried]
    return list(dict.fromkeys(tried))


def ways_to_fly(settings: Settings) -> list[Settings]:
    """Return the settings to try that need no other equipment: both patterns, closer and wider."""
    if settings.pattern == "blocks":
        return list(dict.fromkeys([settings, replace(settings, truck_moves=0)]))
    lanes = [
        replace(settings, pattern="lanes", overlap_pct=overlap, edge_pass=edge_pass)
        for overlap, edge_pass in ((0, False), (5, False), (0, True), (5, True))
    ]
    parked = replace(lanes[0], truck_moves=0)
    return [*lanes, parked, *sweep("spacing_m", settings)]


def cheapest(plans: Sequence[Plan], coverage_pct: float) -> Plan | None:
    """Return the cheapest plan that has at least this coverage, or None."""
    enough = [plan for plan in plans if plan.metrics.coverage_pct >= coverage_pct]
    return min(enough, key=lambda plan: totals(plan).cost, default=None)


def best_trade_offs(points: Sequence[tuple[float, float]]) -> list[bool]:
    """Return, for each (price, coverage), whether none is as good on both and better on one."""
    return [
        not any(
            other != (price, coverage) and other[0] <= price and other[1] >= coverage
            for other in points
        )
        for price, coverage in points
    ]
