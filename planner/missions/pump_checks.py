"""What the pilot must know of the pump: how to stop it, how it is wired, and how to test it."""

from __future__ import annotations

from planner.flight.autopilot import has_constant_flow
from planner.missions.mission import (
    SERVO_FULL_US,
    SERVO_OFF_US,
    full_flow_l_min,
    greatest_flow_l_min,
    pulse_us,
)
from planner.missions.parameters import sprayer_rate_pct
from planner.model.plan import Plan
from planner.model.units import Units

PX4_ACTUATOR_FUNCTIONS = 300  # the output function of actuator set n is this plus n


def stopping_line(plan: Plan) -> str:
    """Return how to stop the pump. Neither autopilot does so when a mission is interrupted."""
    if plan.settings.autopilot == "px4":
        return (
            "In Hold or a return, PX4 leaves the pump running: cut its power with a switch on the "
            "transmitter. It also starts the pump on the ground at the next arming. So after any "
            "flight that was cut short, restart the autopilot before you arm it."
        )
    switch = "the Sprayer switch (a spare channel with RCn_OPTION 15)"
    if has_constant_flow(plan.sorties[0], plan.settings.drone):
        return (
            "In a pause or a return, ArduPilot leaves the pump running, even after landing. To "
            f"stop it, flick {switch} on and then off."
        )
    return (
        "In a return, ArduPilot goes on spraying all the way home. To stop it, flick "
        f"{switch} on and then off."
    )


def wiring_line(plan: Plan) -> str:
    """Return how to wire and set up the pump, once for the aircraft."""
    settings = plan.settings
    if settings.autopilot == "px4":
        return (
            "Once: on the Actuators screen, give the pump's output the function Offboard Actuator "
            f"Set {settings.pump_actuator}, with {SERVO_OFF_US} for Disarmed and Minimum and "
            f"{SERVO_FULL_US} for Maximum. Give no output another set: it may be driven. Fit "
            "the pump's power switch."
        )
    return (
        f"Once: the pump alone is on output {settings.pump_servo}, off at {SERVO_OFF_US} µs and "
        f"full at {SERVO_FULL_US}. Set up the Sprayer switch."
    )


def bucket_line(plan: Plan, units: Units) -> str:
    """Return a test, on the ground, that the pump gives the flow that the files assume."""
    settings, flow_l_min = plan.settings, greatest_flow_l_min(plan)
    full_l_min = full_flow_l_min(settings, flow_l_min)
    output = flow_l_min / full_l_min
    where = "the Servo tab"
    if settings.autopilot == "px4":
        function = PX4_ACTUATOR_FUNCTIONS + settings.pump_actuator
        where = (
            f"the MAVLink Console (actuator_test set -f {function} -v {2 * output - 1:.3f} -t 60)"
        )
    line = (
        f"Bucket test, disarmed: a minute at {pulse_us(output)} µs ({output:.0%}) from {where} "
        f"gives {_amount(flow_l_min, units)}"
    )
    if not has_constant_flow(plan.sorties[0], settings.drone):
        at_rest_l = full_l_min * sprayer_rate_pct(plan) / 100
        line += f", and on the Sprayer switch {_amount(at_rest_l, units)}"
    return f"{line}. If not, find the output that does, and export again with that Pump output."


def _amount(litres: float, units: Units) -> str:
    return units.figure(litres, "L", decimals=2)
