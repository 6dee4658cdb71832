"""The limits that every autopilot is given, and the time that a leg takes within them.

A leg is flown as an S-curve: the acceleration builds and fades no faster than the jerk allows.
"""

from __future__ import annotations

import numpy as np

from planner.geometry.shapes import lengths
from planner.model.autopilot import Course

JERK_M_S3 = 4.0
CLIMB_M_S, DESCENT_M_S = 2.5, 1.5
VERTICAL_M_S2 = 1.0
# Fitted to ArduCopter's simulator.
JERK_RISE_S = 0.4  # the jerk itself takes time to build
SETTLE_S = 0.1  # at a stop, until the waypoint counts as reached

Figures = np.ndarray | float  # one number, or one for each leg


def hop_seconds(length_m: Figures, top_m_s: Figures, acceleration: Figures) -> np.ndarray:
    """The time to fly a level leg from one stop to the next."""
    return s_curve(np.maximum(length_m, 1e-6), top_m_s, acceleration)[0] + SETTLE_S


def legs_of(course: Course, acceleration: float) -> tuple[np.ndarray, ...]:
    """Each leg's length, unit direction, top speed and greatest acceleration.

    On a slope, the vertical limits may lower the last two.
    """
    steps = np.diff(course.places, axis=0)
    length_m = np.maximum(np.linalg.norm(steps, axis=1), 1e-6)
    heading = steps / length_m[:, None]
    level, steep = np.maximum(lengths(heading), 1e-9), np.maximum(abs(heading[:, 2]), 1e-9)
    top = np.minimum(
        course.top_m_s / level, np.where(steps[:, 2] > 0, CLIMB_M_S, DESCENT_M_S) / steep
    )
    return length_m, heading, top, np.minimum(acceleration / level, VERTICAL_M_S2 / steep)


def s_curve(
    length_m: np.ndarray, top_m_s: Figures, max_acceleration: Figures
) -> tuple[np.ndarray, np.ndarray]:
    """The seconds to fly a leg from rest to rest, and how many of them go on speeding up."""

    def ramp_s(speed: np.ndarray) -> np.ndarray:
        hardest = np.minimum(max_acceleration, np.sqrt(speed * JERK_M_S3))
        return speed / hardest + hardest / JERK_M_S3 + JERK_RISE_S

    peak = np.minimum(top_m_s, np.sqrt(max_acceleration * length_m))
    for _ in range(4):  # converge on the speed at which speeding up and braking fill the leg
        peak = np.minimum(top_m_s, np.sqrt(peak * length_m / ramp_s(peak)))
    return length_m / peak + ramp_s(peak), ramp_s(peak)
