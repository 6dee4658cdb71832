"""The autopilot's parameters that a plan's times and mix assume, as ground stations load them."""

from __future__ import annotations

import math

from planner.flight import autopilot as pace
from planner.flight.autopilot import has_constant_flow
from planner.flight.timing import transit_speed_m_s
from planner.geometry.shapes import lengths
from planner.model.plan import Plan
from planner.writing.exports.mission import ACCEPTANCE_M, uses_rangefinder

Parameters = dict[str, float]
FENCE_SPARE_M = 10
SPRAYER_LEAST_CM_S = 10  # its default, 100, leaves the ends of every lane dry
PX4_FASTEST_M_S = 12  # its default limit
FLOAT, INT8, INT16 = 9, 2, 4  # MAVLink's parameter types
SWITCHES = ("SPRAY_ENABLE", "WPNAV_RFND_USE", "WP_RFND_USE")


def fence_radius_m(plan: Plan) -> int:
    """Of a circle round the site that holds every sortie."""
    reach_m = max(lengths(each.track - each.track[0]).max() for each in plan.sorties)
    return max(30, 10 * math.ceil((reach_m + FENCE_SPARE_M) / 10))


def by_release(plan: Plan) -> dict[str, Parameters]:
    """ArduCopter 4.7 renamed its parameters, and changed centimetres to metres."""
    drone = plan.settings.drone
    if drone.autopilot == "px4":
        fastest = max(drone.speed_m_s, transit_speed_m_s(drone))
        px4 = {
            "MPC_ACC_HOR": max(drone.acceleration_m_s2, 2),  # the least that it takes
            "MPC_JERK_AUTO": pace.JERK_M_S3,
            "MPC_Z_V_AUTO_UP": pace.CLIMB_M_S,
            "MPC_Z_V_AUTO_DN": pace.DESCENT_M_S,
            "NAV_ACC_RAD": ACCEPTANCE_M,
            "NAV_MC_ALT_RAD": pace.RADIUS_M,
        }
        return {
            "PX4 1.14": px4 | ({"MPC_XY_VEL_MAX": fastest} if fastest > PX4_FASTEST_M_S else {})
        }
    rows = [
        ("WPNAV_JERK", "WP_JERK", pace.JERK_M_S3, 1),
        ("WPNAV_RADIUS", "WP_RADIUS_M", pace.RADIUS_M, 100),
        ("WPNAV_ACCEL", "WP_ACC", drone.acceleration_m_s2, 100),
        ("WPNAV_ACCEL_Z", "WP_ACC_Z", pace.VERTICAL_M_S2, 100),
        ("WPNAV_SPEED_UP", "WP_SPD_UP", pace.CLIMB_M_S, 100),
        ("WPNAV_SPEED_DN", "WP_SPD_DN", pace.DESCENT_M_S, 100),
        ("LAND_SPEED", "LAND_SPD_MS", pace.LANDING_M_S, 100),
    ]
    if uses_rangefinder(plan):
        rows.append(("WPNAV_RFND_USE", "WP_RFND_USE", 1, 1))
    alike: Parameters = {"FENCE_RADIUS": fence_radius_m(plan)}
    if not has_constant_flow(plan.sorties[0], drone):
        alike |= {"SPRAY_ENABLE": 1, "SPRAY_SPEED_MIN": SPRAYER_LEAST_CM_S}
    return {
        "ArduCopter 4.3-4.6": {old: value * scale for old, _, value, scale in rows} | alike,
        "ArduCopter 4.7": {new: value for _, new, value, _ in rows} | alike,
    }


def for_mission_planner(release: str, parameters: Parameters) -> bytes:
    return _text(release, [f"{name},{value:g}" for name, value in parameters.items()])


def for_qgroundcontrol(release: str, parameters: Parameters) -> bytes:
    """Vehicle, component, name, value and type."""
    types = dict.fromkeys(SWITCHES, INT8) | {"LAND_SPEED": INT16}
    return _text(
        release,
        [
            f"1\t1\t{name}\t{value:g}\t{types.get(name, FLOAT)}"
            for name, value in parameters.items()
        ],
    )


def _text(release: str, lines: list[str]) -> bytes:
    heading = f"# What this SprayPlan plan assumes of {release}. Save your own parameters first."
    return "".join(f"{line}\n" for line in [heading, *lines]).encode()
