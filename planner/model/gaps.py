"""Why ground is left unsprayed, what to do about it, and how much that matters."""

from __future__ import annotations

from enum import StrEnum

from planner.model.findings import Finding, Severity


class Reason(StrEnum):
    """The reason for a gap. Plan files store its words, so those must not change."""

    remedy: str
    severity: Severity

    def __new__(
        cls, words: str, remedy: str = "", severity: Severity = Severity.SHORTFALL
    ) -> Reason:
        reason = str.__new__(cls, words)
        reason._value_, reason.remedy, reason.severity = words, remedy, severity
        return reason

    OUT_OF_RANGE = (
        "out of range of every launch site",
        "Allow another launch site, or raise the budget.",
    )
    OVER_BUDGET = (
        "more than the allowed sorties can fly",
        "Allow more sorties, or raise the budget.",
    )
    NOT_WORTH = "not worth the flight at this routing λ", "Lower the routing λ."
    TOO_SMALL = "too small or narrow for a block", "Fly it by hand, or spray it from the ground."
    NO_SAFE_WAY = (
        "behind an obstacle, with no straight way to it",
        "Fly it by hand, or allow a launch site on its side of the obstacle.",
    )
    KEPT_OFF = "a no-spray zone or setback", "That is as you asked.", Severity.ADVICE
    WAITING = (
        "within the downwind buffer, and left for another wind",
        "When the wind has turned, enter it and plan the rest.",
    )
    BESIDE_KEPT_OFF = "too near a no-spray zone or setback", "A smaller spray radius gets closer."
    CLEARANCE = "within the clearance of an obstacle", "Spray it from the ground."
    EDGE_MARGIN = "within the edge margin", "Spray it from the ground, or reduce the margin."
    UPWIND = (
        "could be sprayed only from upwind, off the field",
        "Allow shortcuts, or wait for calmer air.",
    )
    BETWEEN = "slivers between passes, along edges and round obstacles"
    UNDER_OBSTACLES = "taken by wires, poles and the like, and not counted in the coverage"


def gap_finding(words: str, area_m2: float) -> Finding:
    """The warning for a gap. A stored plan may give a reason that is not known, with no remedy."""
    reason = next((reason for reason in Reason if reason == words), None)
    return Finding(
        "unsprayed",
        reason.severity if reason else Severity.SHORTFALL,
        "{area_m2:area} is left unsprayed: {reason}.",
        reason.remedy if reason else "",
        {"area_m2": area_m2, "reason": words},
    )
