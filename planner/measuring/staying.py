"""Whether a truck that is already parked should stay. A move must pay for itself."""

from __future__ import annotations

from dataclasses import replace

from planner.measuring.moves import starts_at_the_truck, truck_at, way_to_site
from planner.measuring.totals import totals
from planner.model.findings import danger
from planner.model.plan import Plan
from planner.model.units import duration

WORTH_MOVING_S = 60  # saved, beyond the move itself
WORTH_MOVING_PCT = 2.0  # more coverage, as where the rest is out of the truck's range


def stay_or_move(staying: Plan | None, moving: Plan | None) -> Plan:
    """Return the better of a plan that starts at the truck and a free one, warning of a move.

    One of the two may be None, where it could not be made.
    """
    if staying and moving:
        saved_s = _finish_s(staying) - _finish_s(moving)
        gained_pct = moving.metrics.coverage_pct - staying.metrics.coverage_pct
        if gained_pct >= WORTH_MOVING_PCT:
            return _announced(moving, f"That covers {gained_pct:.0f}% more of what is left.")
        if saved_s >= WORTH_MOVING_S and gained_pct > -WORTH_MOVING_PCT:
            return _announced(moving, f"That saves {duration(saved_s)}, counting the move.")
    chosen = staying or moving
    assert chosen
    return _announced(chosen, "The rest cannot be flown from where it stands.")


def _finish_s(plan: Plan) -> float:
    move_s = 0 if starts_at_the_truck(plan) else 60 * plan.settings.truck_move_min
    return totals(plan).job_s + move_s


def _announced(plan: Plan, reason: str) -> Plan:
    """Return the plan, with a warning in both units if it starts away from the truck."""
    truck = truck_at(plan)
    if truck is None or starts_at_the_truck(plan):
        return plan
    move = danger(
        "move_the_truck",
        "Move the truck before you fly: site 1 is {way:both} from where it stands. {reason}",
        "To stay, mark where you are parked.",
        way=way_to_site(plan, truck, 0),
        reason=reason,
    )
    return replace(plan, cautions=(move, *plan.cautions))
