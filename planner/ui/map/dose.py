"""The dose laid against the dose asked for, as one picture."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from planner.geometry import scanline
from planner.ground.footprint import Footprint
from planner.measuring.dose import (
    TOLERANCE,
    Dose,
    asked_crossings,
    dose_of,
    laid_crossings,
    layers_of,
)
from planner.model.plan import Plan
from planner.model.stage_settings import Sprayer
from planner.sheets.palette import DOSE_COLOURS
from planner.ui.map.coverage import picture_grid, picture_of
from planner.ui.map.scene import Layer, Shape, layer

MAX_PIXELS = 500_000
# The limits between the classes of DOSE_COLOURS, as shares of the rate asked for.
CLASS_LIMITS = (0.005, 1 - TOLERANCE - 1e-3, 1 + TOLERANCE + 1e-3, 1.5)

_pictures: WeakKeyDictionary[Dose, Shape] = WeakKeyDictionary()


def dose_layer(plan: Plan) -> Layer:
    """Return the layer, whose picture is kept for as long as the plan's measured dose is."""
    if (dose := dose_of(plan)) not in _pictures:
        _pictures[dose] = picture_of(plan.ground, *dose_classes(plan), DOSE_COLOURS.values())
    return layer("Dose", [_pictures[dose]], shown=False, legend=DOSE_COLOURS)


def dose_classes(plan: Plan) -> tuple[np.ndarray, np.ndarray, float]:
    """Return a grid of dose classes, its south-west corner and its pitch.

    Rows run from the south. Class 0 is clear, and class k has the kth of DOSE_COLOURS.
    """
    sprayer = Sprayer.of(plan.settings)
    origin, pitch_m, shape = picture_grid(plan.ground, plan.sorties, sprayer, MAX_PIXELS)
    laid, asked, zones = (
        _at_cell_centres(crossings, pitch_m, shape)
        for crossings in (
            laid_crossings(layers_of(plan), Footprint.of(sprayer), pitch_m, np.eye(2), origin),
            *asked_crossings(plan, pitch_m, np.eye(2), origin),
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
