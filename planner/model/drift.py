"""How far the wind carries spray: its speed times the time that a droplet takes to fall."""

from __future__ import annotations

import numpy as np

from planner.model.stage_settings import Sprayer

# Terminal speeds of water drops (Gunn and Kinzer, 1949).
DROPLET_UM = (100, 200, 300, 400, 500)
FALL_SPEED_M_S = (0.27, 0.72, 1.17, 1.62, 2.06)


def mean_drift_m(sprayer: Sprayer) -> float:
    """How far downwind the middle of the spray lands."""
    fall_s = sprayer.height_m / np.interp(sprayer.droplet_um, DROPLET_UM, FALL_SPEED_M_S)
    return float(sprayer.wind_speed_m_s * fall_s * sprayer.drift_scale)


def drift_offset(sprayer: Sprayer) -> np.ndarray:
    """Return the metres east and north from the drone to the middle of where its spray lands."""
    towards = np.radians(270 - sprayer.wind_from_deg)
    return mean_drift_m(sprayer) * np.array([np.cos(towards), np.sin(towards)])
