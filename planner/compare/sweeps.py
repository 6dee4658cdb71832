"""Trying a range of settings, and picking out the best trade-offs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from planner.measuring.totals import totals
from planner.model.plan import Plan
from planner.model.settings import OPTIONS, Settings
from planner.patterns import PATTERNS, applies
from planner.patterns.interface import Pattern

SCALES = (0.5, 0.67, 0.83, 1.0, 1.25, 1.5, 2.0)
STEPS = {
    "overlap_pct": (0, 2.5, 5, 10, 15, 20),
    "truck_moves": (0, 1, 2, 3, 4, 6),
    "drones": (1, 2, 3, 4),
}


def sweep(name: str, settings: Settings) -> list[Settings]:
    """Return copies of the settings, with the one named stepped through its useful range."""
    if not applies(settings, name):
        owner = next(pattern for pattern in PATTERNS.values() if name in pattern.own_settings)
        settings = replace(settings, pattern=owner.name)
    values = STEPS.get(name) or [round(scale * getattr(settings, name), 1) for scale in SCALES]
    tried = [settings.changed({name: OPTIONS[name].clipped(value)}) for value in values]
    for pattern in PATTERNS.values():  # all, so that a chosen plan still suits another pattern
        tried = pattern.fitted_sweep(name, settings, tried)
    return list(dict.fromkeys(tried))


def rival_patterns(settings: Settings) -> list[Pattern]:
    """Return the patterns that these settings' drone can fly."""
    return [one for one in PATTERNS.values() if one.is_for_controller == settings.own_lanes]


def ways_to_fly(settings: Settings) -> list[Settings]:
    """Return the settings to try that need no other equipment."""
    ways = (
        way
        for pattern in rival_patterns(settings)
        for way in pattern.ways_to_fly(replace(settings, pattern=pattern.name))
    )
    return list(dict.fromkeys(ways))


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
