"""Fields as a still picture, for the moments before the map can be drawn."""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from planner.sheets.palette import INK

# These match static/map.css and editing.js, so that little moves when the map takes over.
FRAME_STYLE = (
    "box-sizing: border-box; padding: 20px 170px 30px 60px; border-radius: 6px; background: #dfe6da"
)
FIELD_STYLE = f"fill: #fff; stroke: {INK}; stroke-width: 2.5; vector-effect: non-scaling-stroke"


def outline_html(boundaries: Sequence[BaseGeometry], height: int) -> str:
    """Return HTML that shows the boundaries in a frame of the map's size."""
    fields = shapely.GeometryCollection(boundaries)
    image = "" if fields.is_empty else _image(fields)
    return f'<div class="outline" style="height: {height}px; {FRAME_STYLE}">{image}</div>'


def _image(fields: BaseGeometry) -> str:
    """Return an <img> of the fields, because Streamlit lets a page hold no inline SVG."""
    west, _, _, north = fields.bounds
    scale = (1e5 * math.cos(math.radians(north)), -1e5)  # to rough metres east and south
    drawn = shapely.transform(fields, lambda lon_lat: (lon_lat - (west, north)) * scale)
    box = f"-2 -2 {drawn.bounds[2] + 4} {drawn.bounds[3] + 4}"
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}">'
        f"<style>path {{ {FIELD_STYLE} }}</style>{drawn.svg()}</svg>"
    )
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return f'<img alt="The field" style="width: 100%; height: 100%" src="{source}">'
