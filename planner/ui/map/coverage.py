"""Where spray lands and at what dose, as pictures: thousands of discs would slow the map."""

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
from planner.measuring import dose
from planner.measuring.metrics import spray_crossings
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Sprayer
from planner.sheets.palette import COVERAGE_COLOURS, DOSE_COLOURS
from planner.ui.map.scene import Layer, Pen, Shape, layer

MAX_PIXELS, MAX_DOSE_PIXELS = 4_000_000, 500_000
PIXELS_PER_RADIUS = 14
# The limits between the classes of DOSE_COLOURS, as shares of the rate asked for.
CLASS_LIMITS = (0.005, 1 - dose.TOLERANCE - 1e-3, 1 + dose.TOLERANCE + 1e-3, 1.5)

_dose_pictures: WeakKeyDictionary[dose.Dose, Shape] = WeakKeyDictionary()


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
def _picture(ground: Ground, sorties: tuple[Sortie, ...], sprayer: Sprayer) -> Shape:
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
