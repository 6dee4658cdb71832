"""What an autopilot cannot do well with a plan, said before it is exported."""

from __future__ import annotations

import numpy as np

from planner.flight.flow import STEADY, level_tops_m_s, pump_steps
from planner.flight.presets import with_wider_span
from planner.flight.returning import LEGAL_CEILING_M, return_height
from planner.flight.timing import course_of
from planner.model.caution import Caution, danger
from planner.model.plan import Plan
from planner.model.units import Units, counted

# From PX4's simulator, on the parts of a lane where the drone speeds up or brakes.
UNEVEN_SHARE, HIGHEST_DOSE = 0.45, 1.7  # of 5 m stretches over 10% off; times the rate
NOTABLE_SHARE = 0.15


def autopilot_cautions(plan: Plan, units: Units) -> list[Caution]:
    found = _span_cautions(plan, units)
    if plan.settings.autopilot and plan.sorties:
        found += map(danger, high_return_lines(plan, units))
    if plan.settings.autopilot == "px4":
        found += map(Caution, uneven_dose_lines(plan))
    return found


def high_return_lines(plan: Plan, units: Units) -> list[str]:
    metres, is_assumed = return_height(plan)
    if metres <= LEGAL_CEILING_M:
        return []
    remedy = "Give the obstacles their real heights, or launch" if is_assumed else "Launch"
    return [
        f"A return to launch must fly {units.length(metres)} up to clear the ground and the "
        f"obstacles, which is above the usual legal limit of {units.length(LEGAL_CEILING_M)}. "
        f"{remedy} from higher ground or from where no way home passes the tallest."
    ]


def uneven_dose_lines(plan: Plan) -> list[str]:
    """PX4 all but stops at every waypoint, and its pump follows only the speed that was planned."""
    drone, stops, ramps_m, lanes_m = plan.settings.drone, 0, 0.0, 0.0
    for sortie in plan.sorties:
        if sortie.pumping.any():
            course = course_of(sortie, drone)
            steps = pump_steps(sortie, course, drone)
            steps_m = steps.to_m - steps.from_m
            is_ramp = steps_m < STEADY * level_tops_m_s(course)[steps.legs] * steps.seconds
            stops += int(np.sum(course.pumping[1:] & course.pumping[:-1]))
            ramps_m, lanes_m = ramps_m + steps_m[is_ramp].sum(), lanes_m + steps_m.sum()
    if not lanes_m or (share := UNEVEN_SHARE * ramps_m / lanes_m) <= NOTABLE_SHARE:
        return []
    within = f", and {counted(stops, 'time')} within them for a slope or a bend" if stops else ""
    return [
        f"PX4 all but stops at the lanes' ends{within}. Going by its simulator, about "
        f"{5 * round(20 * share)}% of the lanes' length gets a dose that is over 10% off, and a "
        f"few metres up to {HIGHEST_DOSE:g} times the rate. ArduPilot sprays this more evenly."
    ]


def _span_cautions(plan: Plan, units: Units) -> list[Caution]:
    """Release 1.1's drones gave their longer side as the span, and stored plans keep it."""
    settings = plan.settings
    drone = with_wider_span(settings)
    if not drone or (plan.ground.no_fly.is_empty and not settings.edge_margin_m):
        return []
    spans = (drone.applied_to(settings).span_m, settings.span_m)
    real, planned = (units.figure(span_m, "m") for span_m in spans)
    return [
        Caution(
            f"The {drone.name}'s rotors sweep {real} across the diagonal, and this plan allows "
            f"{planned}. Choose the drone again, or set its span, for the full clearance."
        )
    ]
