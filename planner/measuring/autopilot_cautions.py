"""What an autopilot cannot do well with a plan, said before it is exported."""

from __future__ import annotations

from planner.flight.presets import with_wider_span
from planner.flight.returning import LEGAL_CEILING_M, return_height
from planner.model.autopilot import autopilot_of
from planner.model.findings import Finding, advice, danger
from planner.model.plan import Plan


def autopilot_cautions(plan: Plan) -> list[Finding]:
    """Return the warnings about the drone that flies a plan."""
    if not (plan.settings.autopilot and plan.sorties):
        return _narrow_span(plan)
    return _high_return(plan) + _narrow_span(plan) + autopilot_of(plan.settings).uneven_dose(plan)


def _high_return(plan: Plan) -> list[Finding]:
    """Return a warning if a return to launch would fly above the usual legal limit."""
    metres, is_assumed = return_height(plan)
    high = danger(
        "high_return",
        "A return to launch must fly {height_m:length} up to clear the ground and the obstacles, "
        "which is above the usual legal limit of {limit_m:length}.",
        ("Give the obstacles their real heights, or launch" if is_assumed else "Launch")
        + " from higher ground or from where no way home passes the tallest.",
        height_m=metres,
        limit_m=LEGAL_CEILING_M,
    )
    return [high] if metres > LEGAL_CEILING_M else []


def _narrow_span(plan: Plan) -> list[Finding]:
    """Return a warning if the plan allows for a narrower span than its drone's.

    Release 1.1's drones gave their longer side as the span, and stored plans keep it.
    """
    settings = plan.settings
    drone = with_wider_span(settings)
    if not drone or (plan.ground.no_fly.is_empty and not settings.edge_margin_m):
        return []
    narrow = advice(
        "narrow_span",
        "The {drone}'s rotors sweep {span_m:short_length} across the diagonal, and this plan "
        "allows {planned_m:short_length}.",
        "Choose the drone again, or set its span, for the full clearance.",
        drone=drone.name,
        span_m=drone.applied_to(settings).span_m,
        planned_m=settings.span_m,
    )
    return [narrow]
