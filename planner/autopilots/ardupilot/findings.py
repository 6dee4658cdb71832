"""What the pilot of an ArduPilot drone must know and check."""

from __future__ import annotations

import numpy as np

from planner.flight import pump
from planner.flight.dose import dose_along
from planner.flight.flow import SERVO_FULL_US, SERVO_OFF_US
from planner.flight.heights import uses_rangefinder
from planner.flight.pump import has_constant_flow
from planner.geometry.shapes import lengths
from planner.model.autopilot import OwnChecks
from planner.model.findings import Finding, advice, danger, phrase, shortfall
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

ROOM_M = 1.0  # beyond the rotors: ArduCopter strays this far from its route
MOTOR_OUTPUTS = 8  # the first outputs, which an octocopter's motors take
LANE_END_M = 5.0  # in its simulator, the sprayer is over 10% off only so near an end
NOTABLE_SHARE = 0.05  # of the lanes' length; less than this is not worth a warning


def checks(plan: Plan, output: float) -> OwnChecks:
    runs_on = "In a return, ArduPilot goes on spraying all the way home."
    if has_constant_flow(plan.sorties[0], plan.settings.drone):
        runs_on = "In a pause or a return, ArduPilot leaves the pump running, even after landing."
    stop = (
        "To stop it, flick the Sprayer switch (a spare channel with RCn_OPTION 15) on and then off."
    )
    set_up = advice(
        "set_up",
        "Once: the pump alone is on output {servo}, off at {off_us} µs and full at {full_us}. Set "
        "up the Sprayer switch. Write the parameter file, restart, and write it again: "
        "SPRAY_ENABLE hides some of it.",
        servo=plan.settings.pump_servo,
        off_us=SERVO_OFF_US,
        full_us=SERVO_FULL_US,
    )
    reach = advice(
        "rangefinder_reach",
        "ArduPilot will not arm if the rangefinder does not reach that far.",
        "Then set RTL_ALT_TYPE to 0, and add the highest ground's rise from the site to the "
        "height.",
    )
    return OwnChecks(
        stopping=danger("pump_runs_on", runs_on, stop),
        set_up=set_up,
        pump_control=phrase("the Servo tab"),
        of_return=(reach,) if uses_rangefinder(plan) else (),
    )


def dangers(plan: Plan) -> list[Finding]:
    found, settings = [], plan.settings
    if settings.clearance_m < ROOM_M and not plan.ground.no_fly.is_empty:
        wording = (
            "The obstacle clearance is under {room_m:short_length}, which the drone may stray "
            "from its route, and fences may cut into obstacles."
        )
        found.append(danger("small_clearance", wording, "Raise it.", room_m=ROOM_M))
    if settings.pump_servo <= MOTOR_OUTPUTS:
        wording = (
            "The parameter file makes output {servo} the pump's. If a motor is on that output, it "
            "would stop:"
        )
        remedy = "do not load the file, and give the pump's own output."
        found.append(danger("pump_on_motor_output", wording, remedy, servo=settings.pump_servo))
    return found


def uneven_dose(plan: Plan) -> list[Finding]:
    """Return a warning of the sprayer's lag, which tells most on short lanes."""
    drone = plan.settings.drone
    lagging = [sortie for sortie in plan.sorties if not has_constant_flow(sortie, drone)]
    doses = np.concatenate([[], *(_lane_end_doses(sortie, drone) for sortie in lagging)])
    lanes_m = sum(sortie.legs_m[sortie.pumping].sum() for sortie in lagging)
    uneven_m = LANE_END_M * np.sum(abs(doses - 1) > 0.1)
    if uneven_m <= NOTABLE_SHARE * lanes_m:
        return []
    lag = shortfall(
        "sprayer_lags",
        "ArduPilot's sprayer lags at the lanes' ends, so about {share:.0%} of their length gets a "
        "dose that is over 10% off, by up to {most_off:.0%}.",
        "With the pump command set to servo it is more even, but the pump then runs on in a pause.",
        share=uneven_m / lanes_m,
        most_off=abs(doses - 1).max(),
    )
    return [lag]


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
