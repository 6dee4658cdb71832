"""Continuous spray along straight lines, from the sites that finish soonest. See `method.py`.

A run is a straight stretch flown with the pump on, and a link is the flight between two runs.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from planner.model.findings import Finding, advice, phrase
from planner.model.stage_settings import StageSettings
from planner.patterns.interface import Pattern

if TYPE_CHECKING:
    from planner.model.settings import Settings


@dataclass(frozen=True)
class LaneStyle(StageSettings):
    """How lanes are laid out."""

    heading_deg: float | None
    overlap_pct: float
    edge_pass: bool


class LanesPattern(Pattern):
    name, label = "lanes", "Lanes"
    summary = "continuous spray along straight lines"
    manner = "in lanes"
    notice = "a working drone sprays as it flies"
    lanes_hint = ""
    own_settings = (*LaneStyle.names(), "seed")
    ways_differ = ", closer and wider"

    def less_overlap(self, settings: Settings, excess: float) -> Finding | None:
        is_the_cause = excess * (1 - settings.overlap_pct / 100) < 1
        return phrase("Set the lane overlap to 0") if is_the_cause else None

    def ways_to_fly(self, settings: Settings) -> list[Settings]:
        ways = [
            settings.changed({"overlap_pct": overlap_pct, "edge_pass": edge_pass})
            for edge_pass in (False, True)
            for overlap_pct in (0, 5)
        ]
        return [*ways, ways[0].changed({"truck_moves": 0})]

    def described(self, settings: Settings) -> Finding:
        wording = "lanes overlapping by {overlap_pct:g}%" if settings.overlap_pct else "lanes"
        edge = ", a pass round the edge" if settings.edge_pass else ""
        return advice("way_to_fly", wording + edge, overlap_pct=settings.overlap_pct)

    def spacings(self, settings: Settings) -> tuple[Settings, Settings, str]:
        wider, closer = (settings.changed({"overlap_pct": pct}) for pct in (0, 10))
        return wider, closer, "Wider lanes just touch. Closer ones overlap by a tenth."
