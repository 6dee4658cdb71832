"""The parameters that PX4 needs for a plan, in each supported release."""

from __future__ import annotations

from planner.autopilots.px4 import pace
from planner.autopilots.px4.mission import ACCEPTANCE_M
from planner.flight.returning import return_height
from planner.flight.s_curves import CLIMB_M_S, DESCENT_M_S, JERK_M_S3
from planner.flight.timing import transit_speed_m_s, working_speed_m_s
from planner.model.autopilot import INT32, Parameter, Parameters, autopilot_of
from planner.model.plan import Plan

FASTEST_M_S = 12  # its default limit
HEIGHT_REACHED_M = 0.5  # within this of a waypoint's height, it counts as reached
RETURN = 3  # at a fence; its default is to hover there, with the pump running


def by_release(plan: Plan) -> dict[str, Parameters]:
    drone = plan.settings.drone
    acceleration = autopilot_of(drone).acceleration_m_s2(drone)
    aircraft = [
        Parameter("MPC_ACC_HOR", acceleration),
        # With higher limits up and down, it creeps to the end of every leg that slopes.
        Parameter("MPC_ACC_UP_MAX", acceleration),
        Parameter("MPC_ACC_DOWN_MAX", acceleration),
        Parameter("MPC_JERK_AUTO", JERK_M_S3),
        Parameter("MPC_Z_V_AUTO_UP", CLIMB_M_S),
        Parameter("MPC_Z_V_AUTO_DN", DESCENT_M_S),
        Parameter("MPC_LAND_SPEED", pace.LANDING_M_S),
        Parameter("NAV_ACC_RAD", ACCEPTANCE_M),
        Parameter("NAV_MC_ALT_RAD", HEIGHT_REACHED_M),
        Parameter("GF_ACTION", RETURN, INT32),
        Parameter("RTL_TYPE", 0, INT32),  # straight home, and not back along the lanes
        Parameter("RTL_CONE_ANG", 0, INT32),  # at the full height, however near home is
    ]
    job = [
        Parameter("MPC_XY_CRUISE", working_speed_m_s(plan)),
        Parameter("RTL_RETURN_ALT", return_height(plan).metres),
    ]
    if (fastest := max(drone.speed_m_s, transit_speed_m_s(drone))) > FASTEST_M_S:
        job.append(Parameter("MPC_XY_VEL_MAX", fastest))
    return {"PX4 1.14": Parameters(aircraft, job)}
