"""A ground model as shaded relief, under the routes.

A pixel's colour gives its height, and its brightness how squarely its slope faces the light.
"""

from __future__ import annotations

import io
from functools import lru_cache

import numpy as np
import shapely
from PIL import Image, ImageColor

from planner.ground.relief import Relief
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.terrain import Terrain
from planner.model.units import Units
from planner.ui.map.scene import Layer, Pen, Shape, layer

LOW_COLOUR, HIGH_COLOUR = "#CFE0C3", "#F3DFC1"  # pale, so that routes show
MAX_PIXELS = 250_000
EXAGGERATION = 2  # farm slopes are gentle
LIGHT = np.array([-0.5, 0.5, 0.707])  # from the north-west, as on maps


def relief_layer(plan: Plan, units: Units) -> Layer:
    """Return the relief, or an empty layer where the field has no ground model."""
    if not plan.field.terrain:
        return layer("Relief", [])
    picture, rise_m = _picture(plan.field.terrain, plan.ground, plan.field.name)
    legend = {"Lowest ground": LOW_COLOUR, f"{units.figure(rise_m, 'm')} higher": HIGH_COLOUR}
    return layer("Relief", [picture], legend=legend)


@lru_cache(maxsize=4)
def _picture(terrain: Terrain, ground: Ground, field_name: str) -> tuple[Shape, float]:
    """Return the image, and the height from the lowest ground to the highest."""
    relief = Relief(terrain, ground, field_name)
    corners = np.reshape(ground.crop.bounds, (2, 2))
    size_m = corners[1] - corners[0]
    pitch_m = max(0.5, np.sqrt(size_m.prod() / MAX_PIXELS))
    east, north = np.meshgrid(
        *(np.linspace(corners[0, k], corners[1, k], int(size_m[k] / pitch_m) + 2) for k in (0, 1))
    )
    heights_m = relief.at(np.column_stack([east.ravel(), north.ravel()])).reshape(east.shape)
    northward, eastward = np.nan_to_num(np.gradient(EXAGGERATION * heights_m, pitch_m))
    normals = np.dstack([-eastward, -northward, np.ones(east.shape)])
    lit = normals @ LIGHT / np.linalg.norm(normals, axis=2) / LIGHT[2]
    low_m, high_m = relief.range_m
    share = np.nan_to_num((heights_m - low_m) / max(high_m - low_m, 0.01)).clip(0, 1)
    low, high = (np.array(ImageColor.getrgb(colour)) for colour in (LOW_COLOUR, HIGH_COLOUR))
    brightness = 0.55 + 0.42 * lit.clip(0, 1.3)
    colours = (low + share[..., None] * (high - low)) * brightness[..., None]
    # Obstacles and zones are drawn beneath, and must show.
    shown = shapely.contains_xy(ground.crop.difference(ground.keep_off), east, north)
    pixels = np.dstack([colours, np.full(east.shape, 255)]).clip(0, 255)
    pixels[~shown] = 0
    png = io.BytesIO()
    Image.fromarray(pixels[::-1].astype(np.uint8)).quantize(128).save(png, "PNG")
    return Pen(ground.projection).image(png.getvalue(), corners, pane="relief"), high_m - low_m
