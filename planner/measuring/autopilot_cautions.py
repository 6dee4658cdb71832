"""What an autopilot cannot do well with a plan, said before it is exported."""

from __future__ import annotations

import numpy as np

from planner.flight import pump
from planner.flight.autopilot import has_constant_flow
from planner.flight.dose import dose_along
from planner.flight.flow import STEADY, level_tops_m_s, pump_steps
from planner.flight.presets import with_wider_span
from planner.flight.returning import LEGAL_CEILING_M, return_height
from planner.flight.timing import course_of
from planner.geometry.shapes import lengths
from planner.model.findings import Finding, Severity, said_danger, verbatim
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone
from planner.model.units import Units, counted

# From PX4's simulator, on the parts of a lane where the drone speeds up or brakes.
UNEVEN_SHARE, HIGHEST_DOSE = 0.45, 1.7  # of 5 m stretches over 10% off; times the rate
NOTABLE_SHARE = 0.15
LANE_END_M = 5.0  # in its simulator, ArduPilot's sprayer is over 10% off only so near an end
SPRAYER_SHARE = 0.05  # of the lanes' length; less than this is not worth a warning


def autopilot_cautions(plan: Plan, units: Units) -> list[Finding]:
    found = list(map(verbatim, narrow_span_lines(plan, units)))
    if plan.settings.autopilot and plan.sorties:
        found += map(said_danger, high_return_lines(plan, units))
        found += (verbatim(line, Severity.SHORTFALL) for line in uneven_dose_lines(plan))
    return found


def high_return_lines(plan: Plan, units: Units) -> list[str]:
    """Return a warning if a return to launch would fly above the usual legal limit."""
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
    """Return a warning if the plan's autopilot doses much of the lanes over 10% off the rate."""
    return _px4_dose_lines(plan) if plan.settings.autopilot == "px4" else _sprayer_dose_lines(plan)


def _sprayer_dose_lines(plan: Plan) -> list[str]:
    """Return the warning for ArduPilot's sprayer, whose lag tells most on short lanes."""
    drone = plan.settings.drone
    lagging = [each for each in plan.sorties if not has_constant_flow(each, drone)]
    doses = np.concatenate([[], *(_lane_end_doses(each, drone) for each in lagging)])
    lanes_m = sum(each.legs_m[each.pumping].sum() for each in lagging)
    uneven_m = LANE_END_M * np.sum(abs(doses - 1) > 0.1)
    if uneven_m <= SPRAYER_SHARE * lanes_m:
        return []
    return [
        f"ArduPilot's sprayer lags at the lanes' ends, so about {uneven_m / lanes_m:.0%} of their "
        f"length gets a dose that is over 10% off, by up to {abs(doses - 1).max():.0%}. With the "
        "pump command set to servo it is more even, but the pump then runs on in a pause."
    ]


def _lane_end_doses(sortie: Sortie, drone: Drone) -> np.ndarray:
    """Return dose over rate at both ends of each lane that is long enough to have two."""
    parts, litres = dose_along(sortie, drone)
    along_m = np.append(0, lengths(parts[:, 1] - parts[:, 0]).cumsum())
    sprayed_m = np.append(0, np.where(sortie.pumping, sortie.legs_m, 0).cumsum())
    is_switched = np.diff(sortie.pumping, prepend=False, append=False)
    starts_m, ends_m = sprayed_m[is_switched].reshape(-1, 2).T
    from_m = np.array([starts_m, ends_m - LANE_END_M])[:, ends_m - starts_m >= 2 * LANE_END_M]
    before_l, after_l = np.interp(
        [from_m, from_m + LANE_END_M], along_m, np.append(0, litres.cumsum())
    )
    return (after_l - before_l).ravel() / LANE_END_M / pump.litres_per_metre(drone, drone.rate_l_ha)


def _px4_dose_lines(plan: Plan) -> list[str]:
    """Return the warning for PX4.

    It all but stops at every waypoint, and its pump follows only the speed that was planned.
    """
    drone = plan.settings.drone
    stops, ramps_m, lanes_m = 0, 0.0, 0.0
    for sortie in plan.sorties:
        if sortie.pumping.any():
            course = course_of(sortie, drone)
            steps = pump_steps(sortie, course, drone)
            steps_m = steps.to_m - steps.from_m
            is_ramp = steps_m < STEADY * level_tops_m_s(course)[steps.legs] * steps.seconds
            stops += int(np.sum(course.pumping[1:] & course.pumping[:-1]))
            ramps_m += steps_m[is_ramp].sum()
            lanes_m += steps_m.sum()
    if not lanes_m or (share := UNEVEN_SHARE * ramps_m / lanes_m) <= NOTABLE_SHARE:
        return []
    within = f", and {counted(stops, 'time')} within them for a slope or a bend" if stops else ""
    return [
        f"PX4 all but stops at the lanes' ends{within}. Going by its simulator, about "
        f"{5 * round(20 * share)}% of the lanes' length gets a dose that is over 10% off, and a "
        f"few metres up to {HIGHEST_DOSE:g} times the rate. ArduPilot sprays this more evenly."
    ]


def narrow_span_lines(plan: Plan, units: Units) -> list[str]:
    """Return a warning if the plan allows for a narrower span than its drone's.

    Release 1.1's drones gave their longer side as the span, and stored plans keep it.
    """
    settings = plan.settings
    drone = with_wider_span(settings)
    if not drone or (plan.ground.no_fly.is_empty and not settings.edge_margin_m):
        return []
    spans = (drone.applied_to(settings).span_m, settings.span_m)
    real, planned = (units.figure(span_m, "m") for span_m in spans)
    return [
        f"The {drone.name}'s rotors sweep {real} across the diagonal, and this plan allows "
        f"{planned}. Choose the drone again, or set its span, for the full clearance."
    ]
