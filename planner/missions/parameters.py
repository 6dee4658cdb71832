"""The figures of a plan that any autopilot's parameters are set from."""

from __future__ import annotations

from collections import Counter

from planner.flight.timing import top_speeds_m_s
from planner.model.plan import Plan


def working_speed_m_s(plan: Plan) -> float:
    """Return the speed of most of the spraying. The autopilot resumes at it after a pause."""
    drone, metres = plan.settings.drone, Counter[float]()
    for sortie in plan.sorties:
        speeds = top_speeds_m_s(sortie, drone)[sortie.pumping].round(3).tolist()
        for speed_m_s, leg_m in zip(speeds, sortie.legs_m[sortie.pumping], strict=True):
            metres[speed_m_s] += leg_m
    return max(metres, key=metres.__getitem__, default=drone.speed_m_s)
