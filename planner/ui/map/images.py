"""A plan's layers that are drawn as one image each: its coverage, its dose and its relief.

Thousands of discs would slow the map.
"""

from __future__ import annotations

import io
from collections.abc import Iterable
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from PIL import Image, ImageColor

from planner.geometry import scanline
from planner.geometry.shapes import edges
from planner.ground.footprint import Footprint
from planner.ground.relief import Relief
from planner.measuring import dose
from planner.measuring.metrics import spray_crossings
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Sprayer
from planner.model.terrain import Terrain
from planner.model.units import Units
from planner.sheets.palette import COVERAGE_COLOURS, DOSE_COLOURS
from planner.ui.map.scene import Layer, Pen, Shape, layer

MAX_PIXELS, MAX_DOSE_PIXELS, MAX_RELIEF_PIXELS = 4_000_000, 500_000, 250_000
PIXELS_PER_RADIUS = 14
# The limits between the classes of DOSE_COLOURS, as shares of the rate asked for.
CLASS_LIMITS = (0.005, 1 - dose.TOLERANCE - 1e-3, 1 + dose.TOLERANCE + 1e-3, 1.5)
LOW_COLOUR, HIGH_COLOUR = "#CFE0C3", "#F3DFC1"  # pale, so that routes show
EXAGGERATION = 2  # farm slopes are gentle
LIGHT = np.array([-0.5, 0.5, 0.707])  # from the north-west, as on maps

_dose_pictures: WeakKeyDictionary[dose.Dose, Shape] = WeakKeyDictionary()


def coverage_layer(plan: Plan, *, shown: bool) -> Layer:
    """Return the picture of ground sprayed once, sprayed twice, missed or wetted outside."""
    picture = _coverage_image(plan.ground, plan.sorties, Sprayer.of(plan.settings))
    legend = {name.capitalize(): colour for name, colour in COVERAGE_COLOURS.items()}
    return layer("Coverage", [picture], shown=shown, legend=legend)


def coverage_classes(
    ground: Ground, sorties: tuple[Sortie, ...], sprayer: Sprayer
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return a grid of coverage classes, its south-west corner and its pitch.

    Rows run from the south. Class 0 is clear, and class k has the kth of COVERAGE_COLOURS.
    """
    footprint = Footprint.of(sprayer)
    origin, pitch_m, shape = _grid(ground, sorties, sprayer, MAX_PIXELS)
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


def dose_layer(plan: Plan) -> Layer:
    """Return the layer, whose picture is kept for as long as the plan's measured dose is."""
    if (measured := dose.dose_of(plan)) not in _dose_pictures:
        _dose_pictures[measured] = _image(plan.ground, *dose_classes(plan), DOSE_COLOURS.values())
    return layer("Dose", [_dose_pictures[measured]], shown=False, legend=DOSE_COLOURS)


def dose_classes(plan: Plan) -> tuple[np.ndarray, np.ndarray, float]:
    """Return a grid of dose classes, its south-west corner and its pitch.

    Rows run from the south. Class 0 is clear, and class k has the kth of DOSE_COLOURS.
    """
    sprayer = Sprayer.of(plan.settings)
    origin, pitch_m, shape = _grid(plan.ground, plan.sorties, sprayer, MAX_DOSE_PIXELS)
    laid, asked, zones = (
        _at_cell_centres(crossings, pitch_m, shape)
        for crossings in (
            dose.laid_crossings(
                dose.layers_of(plan), Footprint.of(sprayer), pitch_m, np.eye(2), origin
            ),
            *dose.asked_crossings(plan, pitch_m, np.eye(2), origin),
        )
    )
    classes, inside = np.zeros(shape, dtype=np.uint8), zones > 0.5
    classes[inside] = 1 + np.searchsorted(
        CLASS_LIMITS, laid[inside] * zones[inside] / asked[inside]
    )
    return classes, origin, pitch_m


def _at_cell_centres(
    crossings: scanline.Crossings, pitch_m: float, shape: tuple[int, int]
) -> np.ndarray:
    """Return the value at each cell's centre. A mean would fringe each edge with a wrong class."""
    on_cells = crossings._replace(x=np.ceil(crossings.x / pitch_m - 0.5))
    return scanline.raster(on_cells, 1, shape)


def _grid(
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
def _coverage_image(ground: Ground, sorties: tuple[Sortie, ...], sprayer: Sprayer) -> Shape:
    classes = coverage_classes(ground, sorties, sprayer)
    return _image(ground, *classes, COVERAGE_COLOURS.values())


def _image(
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


def relief_layer(plan: Plan, units: Units) -> Layer:
    """Return the relief, or an empty layer where the field has no ground model."""
    if not plan.field.terrain:
        return layer("Relief", [])
    picture, rise_m = _relief_image(plan.field.terrain, plan.ground, plan.field.name)
    legend = {"Lowest ground": LOW_COLOUR, f"{units.figure(rise_m, 'm')} higher": HIGH_COLOUR}
    return layer("Relief", [picture], legend=legend)


@lru_cache(maxsize=4)
def _relief_image(terrain: Terrain, ground: Ground, field_name: str) -> tuple[Shape, float]:
    """Return the image, and the height from the lowest ground to the highest.

    A pixel's colour gives its height, and its brightness how squarely its slope faces the light.
    """
    relief = Relief(terrain, ground, field_name)
    corners = np.reshape(ground.crop.bounds, (2, 2))
    size_m = corners[1] - corners[0]
    pitch_m = max(0.5, np.sqrt(size_m.prod() / MAX_RELIEF_PIXELS))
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
