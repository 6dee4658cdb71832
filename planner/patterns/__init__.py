"""The ways to spray a field, each in a folder of its own. `interface.py` says what one answers for.

Other code asks `pattern_of(settings)`, and never which pattern that is. Any layer may import this
module, which loads no NumPy and no solver.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from planner.patterns.blocks import BlocksPattern
from planner.patterns.interface import Pattern
from planner.patterns.lanes import LanesPattern
from planner.patterns.waypoints import WaypointsPattern

if TYPE_CHECKING:
    from planner.model.settings import Settings

# In the order in which they are offered.
PATTERNS: dict[str, Pattern] = {
    pattern.name: pattern for pattern in (WaypointsPattern(), LanesPattern(), BlocksPattern())
}
# The settings that apply to some patterns only.
PATTERN_SETTINGS = frozenset(name for pattern in PATTERNS.values() for name in pattern.own_settings)


def pattern_of(settings: Settings) -> Pattern:
    return PATTERNS[settings.pattern]


def applies(settings: Settings, name: str) -> bool:
    """Whether the named setting has any effect under these settings' pattern."""
    return name not in PATTERN_SETTINGS or name in pattern_of(settings).own_settings


def is_in_use(settings: Settings, name: str) -> bool:
    """Whether the named setting both applies and is on, or has a value."""
    return applies(settings, name) and bool(getattr(settings, name))


def offered_patterns(settings: Settings) -> list[Pattern]:
    """The patterns that can be chosen without changing the drone."""
    return [
        pattern
        for pattern in PATTERNS.values()
        if settings.own_lanes or not pattern.is_for_controller
    ]


def working_pattern(*, own_lanes: bool) -> Pattern:
    """The first pattern that such a drone flies in real work, where it sprays on the move."""
    return next(
        pattern
        for pattern in PATTERNS.values()
        if pattern.is_for_controller == own_lanes and not pattern.sprays_in_bursts
    )


def can_fly(settings: Settings) -> bool:
    """Whether the drone can fly the pattern. One that lays its own lanes takes no routes."""
    return pattern_of(settings).is_for_controller == settings.own_lanes


def flyable(settings: Settings) -> Settings:
    """The settings, with a pattern that their drone can fly."""
    return settings if can_fly(settings) else settings.with_working_pattern()


def without_bursts(settings: Settings) -> Settings:
    """The settings, with a pattern that sprays on the move if theirs stops for each burst."""
    if not pattern_of(settings).sprays_in_bursts:
        return settings
    return settings.changed({"pattern": working_pattern(own_lanes=False).name})
