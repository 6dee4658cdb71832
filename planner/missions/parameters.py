"""The autopilot's parameters that a plan's missions need, as ground stations load them."""

from __future__ import annotations

import math
from collections import Counter
from typing import NamedTuple

from planner.flight import autopilot as pace
from planner.flight import pump, px4
from planner.flight.autopilot import has_constant_flow
from planner.flight.heights import uses_rangefinder, way
from planner.flight.returning import return_height
from planner.flight.timing import top_speeds_m_s, transit_speed_m_s
from planner.geometry.shapes import lengths
from planner.missions.mission import (
    ACCEPTANCE_M,
    SERVO_FULL_US,
    SERVO_OFF_US,
    full_flow_l_min,
    greatest_flow_l_min,
)
from planner.model.plan import Plan

FENCE_SPARE_M = 10
FENCE_CEILING_M = 100  # ArduCopter's default
ALL_FENCES, RETURN_OR_LAND = 7, 1  # ArduCopter: the ceiling, the circle and the polygons
SPRAYER_PUMP = 22  # ArduCopter's output function, which a servo command may drive too
SPRAYER_LEAST_CM_S = 0  # its default, 100, leaves the ends of every lane dry
TERRAIN_MARGIN_M = 2  # off its height by this, ArduCopter stops; its default, 10, is underground
PX4_FASTEST_M_S = 12  # its default limit
PX4_HEIGHT_M = 0.5  # within this of a waypoint's height, it counts as reached
PX4_RETURN = 3  # at a fence; its default is to hover there, with the pump running
INT8, INT16, INT32, FLOAT = 2, 4, 6, 9  # MAVLink's parameter types


class Parameter(NamedTuple):
    name: str
    value: float
    kind: int = FLOAT


class Parameters(NamedTuple):
    aircraft: list[Parameter]  # set once: the same for all of a drone's jobs
    job: list[Parameter]


def fence_radius_m(plan: Plan) -> int:
    """Return the radius of a circle round its site that holds any of the plan's sorties."""
    reach_m = max(lengths(each.track - each.track[0]).max() for each in plan.sorties)
    return max(30, 10 * math.ceil((reach_m + FENCE_SPARE_M) / 10))


def working_speed_m_s(plan: Plan) -> float:
    """Return the speed of most of the spraying. The autopilot resumes at it after a pause."""
    drone, metres = plan.settings.drone, Counter[float]()
    for sortie in plan.sorties:
        speeds = top_speeds_m_s(sortie, drone)[sortie.pumping].round(3).tolist()
        for speed_m_s, leg_m in zip(speeds, sortie.legs_m[sortie.pumping], strict=True):
            metres[speed_m_s] += leg_m
    return max(metres, key=metres.__getitem__, default=drone.speed_m_s)


def sprayer_rate_pct(plan: Plan) -> float:
    """Return the share of full output at which ArduPilot's sprayer runs the pump at 1 m/s."""
    drone = plan.settings.drone
    full_l_min = full_flow_l_min(plan.settings, greatest_flow_l_min(plan))
    return float(f"{100 * 60 * pump.litres_per_metre(drone, drone.rate_l_ha) / full_l_min:.4g}")


def by_release(plan: Plan) -> dict[str, Parameters]:
    """Return the parameters for each supported release of the plan's autopilot, by its name."""
    if plan.settings.autopilot == "px4":
        return {"PX4 1.14": _px4(plan)}
    return {
        "ArduCopter 4.3-4.6": _arducopter(plan, in_metres=False),
        "ArduCopter 4.7": _arducopter(plan, in_metres=True),
    }


def _px4(plan: Plan) -> Parameters:
    drone = plan.settings.drone
    acceleration = px4.acceleration_m_s2(drone.acceleration_m_s2)
    aircraft = [
        Parameter("MPC_ACC_HOR", acceleration),
        # With higher limits up and down, it creeps to the end of every leg that slopes.
        Parameter("MPC_ACC_UP_MAX", acceleration),
        Parameter("MPC_ACC_DOWN_MAX", acceleration),
        Parameter("MPC_JERK_AUTO", pace.JERK_M_S3),
        Parameter("MPC_Z_V_AUTO_UP", pace.CLIMB_M_S),
        Parameter("MPC_Z_V_AUTO_DN", pace.DESCENT_M_S),
        Parameter("MPC_LAND_SPEED", px4.LANDING_M_S),
        Parameter("NAV_ACC_RAD", ACCEPTANCE_M),
        Parameter("NAV_MC_ALT_RAD", PX4_HEIGHT_M),
        Parameter("GF_ACTION", PX4_RETURN, INT32),
        Parameter("RTL_TYPE", 0, INT32),  # straight home, and not back along the lanes
        Parameter("RTL_CONE_ANG", 0, INT32),  # at the full height, however near home is
    ]
    job = [
        Parameter("MPC_XY_CRUISE", working_speed_m_s(plan)),
        Parameter("RTL_RETURN_ALT", return_height(plan).metres),
    ]
    if (fastest := max(drone.speed_m_s, transit_speed_m_s(drone))) > PX4_FASTEST_M_S:
        job.append(Parameter("MPC_XY_VEL_MAX", fastest))
    return Parameters(aircraft, job)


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
        renamed("WPNAV_JERK", "WP_JERK", pace.JERK_M_S3),
        rescaled("WPNAV_RADIUS", "WP_RADIUS_M", pace.RADIUS_M),
        rescaled("WPNAV_ACCEL", "WP_ACC", drone.acceleration_m_s2),
        rescaled("WPNAV_ACCEL_Z", "WP_ACC_Z", pace.VERTICAL_M_S2),
        rescaled("WPNAV_SPEED_UP", "WP_SPD_UP", pace.CLIMB_M_S),
        rescaled("WPNAV_SPEED_DN", "WP_SPD_DN", pace.DESCENT_M_S),
        rescaled("LAND_SPEED", "LAND_SPD_MS", pace.LANDING_M_S, INT16),
    ]
    return_m = return_height(plan).metres
    highest_m = max(return_m, *(way(each, drone)[1].max() for each in plan.sorties))
    job = [
        rescaled("WPNAV_SPEED", "WP_SPD", working_speed_m_s(plan)),
        rescaled("RTL_ALT", "RTL_ALT_M", return_m, INT32),
        Parameter("RTL_ALT_TYPE", int(uses_rangefinder(plan)), INT8),
        Parameter("FENCE_RADIUS", fence_radius_m(plan)),
        # A return is held under the fence's ceiling.
        Parameter("FENCE_ALT_MAX", max(FENCE_CEILING_M, math.ceil(highest_m) + FENCE_SPARE_M)),
    ]
    if not has_constant_flow(plan.sorties[0], drone):
        job.append(Parameter("SPRAY_PUMP_RATE", sprayer_rate_pct(plan)))
    if uses_rangefinder(plan):
        job += [
            renamed("WPNAV_RFND_USE", "WP_RFND_USE", 1, INT8),
            renamed("WPNAV_TER_MARGIN", "WP_TER_MARGIN", TERRAIN_MARGIN_M),
            # Else, with no rangefinder set up, it would fly by its coarse terrain database.
            Parameter("TERRAIN_ENABLE", 0, INT8),
        ]
    return Parameters(aircraft, job)


def for_mission_planner(release: str, parameters: Parameters) -> bytes:
    """Return a .param file, whose columns are name and value."""
    return _text(release, parameters, "{name},{value:g}")


def for_qgroundcontrol(release: str, parameters: Parameters) -> bytes:
    """Return a .params file, whose columns are vehicle, component, name, value and type."""
    return _text(release, parameters, "1\t1\t{name}\t{value:g}\t{kind}")


def _text(release: str, parameters: Parameters, row: str) -> bytes:
    lines = [
        f"# What this SprayPlan plan needs of {release}. Save your own parameters first.",
        "# Set once for the aircraft:",
        *(row.format(**each._asdict()) for each in parameters.aircraft),
        "# These change with the job:",
        *(row.format(**each._asdict()) for each in parameters.job),
    ]
    return "".join(f"{line}\n" for line in lines).encode()
