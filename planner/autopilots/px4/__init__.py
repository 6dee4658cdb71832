"""PX4."""

from planner.autopilots.px4 import findings, mission, pace, parameters
from planner.model.autopilot import Autopilot, FenceMemory

AUTOPILOT = Autopilot(
    name="PX4",
    mavlink_type=12,
    item_limit=500,
    fence_memory=FenceMemory(size=63, polygon=0, corner=1, circle=1),  # in points
    stray_m=3.0,  # its simulator strayed up to 2.8 m
    wide_fence_gaps_m=(2.8, 2.0, 1.5),
    least_acceleration_m_s2=2.0,  # the lowest that its parameters accept
    take_off_s=pace.take_off_s,
    landing_s=pace.landing_s,
    leg_seconds=pace.leg_seconds,
    leg_progress=pace.leg_progress,
    extra_litres=pace.extra_litres,
    extra_items=mission.extra_items,
    extra_lane_items=3,  # two gates, and the last step's speed
    mission=mission.Px4Mission,
    parameters=parameters.by_release,
    checks=findings.checks,
    uneven_dose=findings.uneven_dose,
)
