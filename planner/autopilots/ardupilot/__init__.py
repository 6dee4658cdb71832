"""ArduPilot, as ArduCopter flies it."""

from planner.autopilots.ardupilot import findings, mission, pace, parameters
from planner.model.autopilot import Autopilot, FenceMemory

AUTOPILOT = Autopilot(
    name="ArduPilot",
    mavlink_type=3,
    item_limit=650,
    fence_memory=FenceMemory(size=555, polygon=2, corner=8, circle=13),  # in bytes
    follows_rangefinder=True,
    take_off_s=pace.take_off_s,
    landing_s=pace.landing_s,
    leg_seconds=pace.leg_seconds,
    leg_progress=pace.leg_progress,
    mission=mission.ArduPilotMission,
    parameters=parameters.by_release,
    sprayer_rate=parameters.sprayer_rate,
    checks=findings.checks,
    dangers=findings.dangers,
    uneven_dose=findings.uneven_dose,
)
