"""The parameters that ArduCopter needs for a plan, in each supported release."""

from __future__ import annotations

import math

from planner.autopilots.ardupilot import pace
from planner.flight import pump
from planner.flight.flow import SERVO_FULL_US, SERVO_OFF_US, full_flow_l_min, greatest_flow_l_min
from planner.flight.heights import flown_heights, uses_rangefinder
from planner.flight.pump import has_constant_flow
from planner.flight.returning import FENCE_SPARE_M, fence_radius_m, return_height
from planner.flight.s_curves import CLIMB_M_S, DESCENT_M_S, JERK_M_S3, VERTICAL_M_S2
from planner.flight.timing import working_speed_m_s
from planner.model.autopilot import FLOAT, INT8, INT16, INT32, Parameter, Parameters
from planner.model.plan import Plan

FENCE_CEILING_M = 100  # its default
ALL_FENCES, RETURN_OR_LAND = 7, 1  # the ceiling, the circle and the polygons
SPRAYER_PUMP = 22  # an output's function, which a servo command may drive too
SPRAYER_LEAST_CM_S = 0  # its default, 100, leaves the ends of every lane dry
TERRAIN_MARGIN_M = 2  # off its height by this, it stops; its default, 10, is underground


def by_release(plan: Plan) -> dict[str, Parameters]:
    return {
        "ArduCopter 4.3-4.6": _arducopter(plan, in_metres=False),
        "ArduCopter 4.7": _arducopter(plan, in_metres=True),
    }


def sprayer_rate(plan: Plan) -> Parameter:
    """Return the per cent of full output at which the sprayer runs the pump at 1 m/s."""
    drone = plan.settings.drone
    full_l_min = full_flow_l_min(plan.settings, greatest_flow_l_min(plan))
    rate_pct = 100 * 60 * pump.litres_per_metre(drone, drone.rate_l_ha) / full_l_min
    return Parameter("SPRAY_PUMP_RATE", float(f"{rate_pct:.4g}"))


def _arducopter(plan: Plan, in_metres: bool) -> Parameters:
    """Return ArduCopter's parameters. `in_metres` is for release 4.7.

    That release renamed many parameters, and changed their centimetres to metres.
    """

    def renamed(old: str, new: str, value: float, kind: int = FLOAT) -> Parameter:
        return Parameter(new if in_metres else old, value, kind)

    def rescaled(old: str, new: str, metres: float, old_kind: int = FLOAT) -> Parameter:
        return Parameter(new, metres) if in_metres else Parameter(old, 100 * metres, old_kind)

    drone, servo = plan.settings.drone, f"SERVO{plan.settings.pump_servo}"
    aircraft = [
        Parameter(f"{servo}_FUNCTION", SPRAYER_PUMP, INT16),
        Parameter(f"{servo}_MIN", SERVO_OFF_US, INT16),
        Parameter(f"{servo}_TRIM", SERVO_OFF_US, INT16),
        Parameter(f"{servo}_MAX", SERVO_FULL_US, INT16),
        Parameter("SPRAY_ENABLE", 1, INT8),
        Parameter("SPRAY_SPEED_MIN", SPRAYER_LEAST_CM_S),
        Parameter("SPRAY_PUMP_MIN", 0, INT8),
        Parameter("FENCE_ENABLE", 1, INT8),
        Parameter("FENCE_TYPE", ALL_FENCES, INT8),
        Parameter("FENCE_ACTION", RETURN_OR_LAND, INT8),
        Parameter("RTL_CONE_SLOPE", 0),  # at the full height, however near home is
        renamed("WPNAV_JERK", "WP_JERK", JERK_M_S3),
        rescaled("WPNAV_RADIUS", "WP_RADIUS_M", pace.RADIUS_M),
        rescaled("WPNAV_ACCEL", "WP_ACC", drone.acceleration_m_s2),
        rescaled("WPNAV_ACCEL_Z", "WP_ACC_Z", VERTICAL_M_S2),
        rescaled("WPNAV_SPEED_UP", "WP_SPD_UP", CLIMB_M_S),
        rescaled("WPNAV_SPEED_DN", "WP_SPD_DN", DESCENT_M_S),
        rescaled("LAND_SPEED", "LAND_SPD_MS", pace.LANDING_M_S, INT16),
    ]
    return_m = return_height(plan).metres
    highest_m = max(return_m, *(flown_heights(sortie, drone)[1].max() for sortie in plan.sorties))
    job = [
        rescaled("WPNAV_SPEED", "WP_SPD", working_speed_m_s(plan)),
        rescaled("RTL_ALT", "RTL_ALT_M", return_m, INT32),
        Parameter("RTL_ALT_TYPE", int(uses_rangefinder(plan)), INT8),
        Parameter("FENCE_RADIUS", fence_radius_m(plan)),
        # A return is held under the fence's ceiling.
        Parameter("FENCE_ALT_MAX", max(FENCE_CEILING_M, math.ceil(highest_m) + FENCE_SPARE_M)),
    ]
    if not has_constant_flow(plan.sorties[0], drone):
        job.append(sprayer_rate(plan))
    if uses_rangefinder(plan):
        job += [
            renamed("WPNAV_RFND_USE", "WP_RFND_USE", 1, INT8),
            renamed("WPNAV_TER_MARGIN", "WP_TER_MARGIN", TERRAIN_MARGIN_M),
            # Else, with no rangefinder set up, it would fly by its coarse terrain database.
            Parameter("TERRAIN_ENABLE", 0, INT8),
        ]
    return Parameters(aircraft, job)
