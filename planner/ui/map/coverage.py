"""Where spray lands, as one picture: thousands of discs would slow the map."""

from __future__ import annotations

import io
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import shapely
from PIL import Image, ImageColor

from planner.geometry import scanline
from planner.geometry.shapes import edges
from planner.ground.footprint import Footprint
from planner.measuring.metrics import spray_crossings
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Sprayer
from planner.sheets.palette import COVERAGE_COLOURS
from planner.ui.map.scene import Layer, Pen, Shape, layer

MAX_PIXELS = 4_000_000
PIXELS_PER_RADIUS = 14


def coverage_layer(plan: Plan, *, shown: bool) -> Layer:
    """Return the picture of ground sprayed once, sprayed twice, missed or wetted outside."""
    picture = _picture(plan.ground, plan.sorties, Sprayer.of(plan.settings))
    legend = {name.capitalize(): colour for name, colour in COVERAGE_COLOURS.items()}
    return layer("Coverage", [picture], shown=shown, legend=legend)


def coverage_classes(
    ground: Ground, sorties: tuple[Sortie, ...], sprayer: Sprayer
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return a grid of coverage classes, its south-west corner and its pitch.

    Rows run from the south. Class 0 is clear, and class k has the kth of COVERAGE_COLOURS.
    """
    footprint = Footprint.of(sprayer)
    origin, pitch_m, shape = picture_grid(ground, sorties, sprayer, MAX_PIXELS)
    doses, target, crop, waiting = (
        scanline.depths_at_centres(crossings, pitch_m, shape)
        for crossings in (
            spray_crossings(sorties, footprint, pitch_m, np.eye(2), origin),
            scanline.cross_edges(edges(ground.target) - origin, pitch_m),
            scanline.cross_edges(edges(ground.crop) - origin, pitch_m),
            scanline.cross_edges(edges(ground.waiting) - origin, pitch_m),
        )
    )
    wet = doses > 0
    cases = {
        "outside": wet & (crop == 0),
        "twice": doses > 1,
        "once": wet,
        "missed": (target > 0) & (waiting == 0),
    }
    numbers = [np.uint8(1 + list(COVERAGE_COLOURS).index(name)) for name in cases]
    return np.select(list(cases.values()), numbers, np.uint8(0)), origin, pitch_m


def picture_grid(
    ground: Ground, sorties: tuple[Sortie, ...], sprayer: Sprayer, max_pixels: int
) -> tuple[np.ndarray, float, tuple[int, int]]:
    """Return the corner, pitch and (rows, columns) of a grid round the field and all the spray."""
    footprint = Footprint.of(sprayer)
    flown = np.vstack([sortie.track for sortie in sorties])
    points = np.vstack([shapely.get_coordinates(ground.field), flown + footprint.offset])
    origin = points.min(axis=0) - 2 * footprint.reach_m
    far_corner = points.max(axis=0) + 2 * footprint.reach_m
    pitch_m = max(
        sprayer.spray_radius_m / PIXELS_PER_RADIUS,
        np.sqrt(np.prod(far_corner - origin) / max_pixels),
    )
    columns, rows = ((far_corner - origin) / pitch_m + 2).astype(int)
    return origin, float(pitch_m), (rows, columns)


@lru_cache(maxsize=8)
def _picture(ground: Ground, sorties: tuple[Sortie, ...], sprayer: Sprayer) -> Shape:
    classes = coverage_classes(ground, sorties, sprayer)
    return picture_of(ground, *classes, COVERAGE_COLOURS.values())


def picture_of(
    ground: Ground, classes: np.ndarray, origin: np.ndarray, pitch_m: float, colours: Iterable[str]
) -> Shape:
    """Return a grid of classes as an image. Class 0 is clear, and the rest take the colours."""
    image = Image.fromarray(np.ascontiguousarray(classes[::-1]))
    image.putpalette(
        [level for colour in ("#000000", *colours) for level in ImageColor.getrgb(colour)]
    )
    png = io.BytesIO()
    image.save(png, "PNG", transparency=0, bits=4, compress_level=1)
    corners = np.array([origin, origin + pitch_m * np.array(classes.shape[::-1])])
    return Pen(ground.projection).image(png.getvalue(), corners)
