"""What the pilot of a PX4 drone must know and check."""

from __future__ import annotations

import numpy as np

from planner.flight.flow import SERVO_FULL_US, SERVO_OFF_US, STEADY, level_tops_m_s, pump_steps
from planner.flight.timing import course_of
from planner.model.autopilot import OwnChecks
from planner.model.findings import Finding, advice, danger, phrase, shortfall
from planner.model.plan import Plan

ACTUATOR_FUNCTIONS = 300  # the output function of actuator set n is this plus n
# From its simulator, on the parts of a lane where the drone speeds up or brakes.
UNEVEN_SHARE, HIGHEST_DOSE = 0.45, 1.7  # of 5 m stretches over 10% off; times the rate
NOTABLE_SHARE = 0.15


def checks(plan: Plan, output: float) -> OwnChecks:
    return OwnChecks(
        stopping=danger(
            "pump_runs_on",
            "In Hold or a return, PX4 leaves the pump running:",
            "cut its power with a switch on the transmitter. It also starts the pump on the ground "
            "at the next arming. So after any flight that was cut short, restart the autopilot "
            "before you arm it.",
        ),
        set_up=advice(
            "set_up",
            "Once: on the Actuators screen, give the pump's output the function Offboard Actuator "
            "Set {actuator}, with {off_us} for Disarmed and Minimum and {full_us} for Maximum. "
            "Give no output another set: it may be driven. Fit the pump's power switch. Load the "
            "parameter file, whose first part holds for every job.",
            actuator=plan.settings.pump_actuator,
            off_us=SERVO_OFF_US,
            full_us=SERVO_FULL_US,
        ),
        pump_control=phrase(
            "the MAVLink Console (actuator_test set -f {function} -v {level:.3f} -t 60)",
            function=ACTUATOR_FUNCTIONS + plan.settings.pump_actuator,
            level=2 * output - 1,
        ),
    )


def uneven_dose(plan: Plan) -> list[Finding]:
    """Return a warning if much of the lanes is dosed over 10% off the rate.

    PX4 all but stops at every waypoint, and its pump follows only the speed that was planned.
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
    within = ", and {stops:# time} within them for a slope or a bend" if stops else ""
    uneven = shortfall(
        "stops_dose_unevenly",
        "PX4 all but stops at the lanes' ends" + within + ". Going by its simulator, about "
        "{share:.0%} of the lanes' length gets a dose that is over 10% off, and a few metres up to "
        "{highest:g} times the rate.",
        "ArduPilot sprays this more evenly.",
        stops=stops,
        share=round(20 * share) / 20,
        highest=HIGHEST_DOSE,
    )
    return [uneven]
