"""The ground from which wind could carry spray onto a no-spray zone.

It is every place that has the zone within the buffer's distance, in a direction within 30° of
the wind's. That is the zone swept by a fan that points upwind (their Minkowski sum).
"""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, edges, grown, roughly_around
from planner.model.stage_settings import WindBuffer

VEER_DEG = 30
FAN_STEP_DEG = 5
MANY_CORNERS = 500  # a zone with more is smoothed first, outwards only
SMOOTHING_M = 0.25


def upwind_of(zones: BaseGeometry, buffer: WindBuffer) -> BaseGeometry:
    """The zones with their buffer, or an empty area if none is set. A calm buffers all round."""
    if zones.is_empty or not buffer.downwind_buffer_m:
        return shapely.Polygon()
    if shapely.get_num_coordinates(zones) > MANY_CORNERS:
        zones = roughly_around(zones, SMOOTHING_M, SMOOTHING_M)
    if not buffer.wind_speed_m_s:
        return areal(grown(zones, buffer.downwind_buffer_m))
    fan = _fan(buffer)
    ends = edges(zones)[:, :, None] + fan
    swept = shapely.convex_hull(shapely.multipoints(ends.reshape(len(ends), -1, 2)))
    return areal(shapely.union_all([zones, *swept]))


def _fan(buffer: WindBuffer) -> np.ndarray:
    """The corners of a sector that points into the wind. Its chords lie outside the true arc."""
    veers_deg = np.arange(-VEER_DEG, VEER_DEG + 1, FAN_STEP_DEG)
    bearings = np.radians(buffer.wind_from_deg + veers_deg)
    reach_m = buffer.downwind_buffer_m / np.cos(np.radians(FAN_STEP_DEG / 2))
    return np.vstack([(0, 0), reach_m * np.column_stack([np.sin(bearings), np.cos(bearings)])])
