"""The marks that came from a map, such as roads and wires, and a plan's ferries among them."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import shapely

from planner.geometry.projection import Projection
from planner.ground.survey import mark_shapes
from planner.measuring.ferries import ferries_of
from planner.model.field import OPENSTREETMAP_CREDIT, Mark, MarkKind
from planner.model.findings import Voice
from planner.model.plan import Plan
from planner.model.units import Units
from planner.sheets.palette import GROUND_COLOURS
from planner.ui.map.editing import marks_legend, shape_name
from planner.ui.map.scene import Layer, Pen, layer
from planner.ui.map.zones import no_fly_shape

SIMPLIFY_M = 0.3
# What each kind of mark means for a plan. They are drawn in this order, from the bottom up.
MEANINGS: dict[MarkKind, str] = {
    "no_ferry": "not flown over",
    "road": "for drives between stops",
    "stand": "the truck can stand here",
    "no_spray": "not sprayed",
    "obstacle": "kept clear of",
}
FILLS: dict[MarkKind, float] = {"no_ferry": 0.2, "no_spray": 0.35}


@lru_cache(maxsize=4)
def surroundings_layer(marks: tuple[Mark, ...], units: Units) -> Layer:
    """Return the marks as one layer, with a tooltip that says what each is.

    While the map's delete tool is in use, static/editing.js offers each shape that is `removable`.
    """
    if not marks:
        return layer("", [])
    pen, shapes = Pen(Projection.around(marks[0].geometry)), []
    for kind, meaning in MEANINGS.items():
        own, colour = [mark for mark in marks if mark.kind == kind], GROUND_COLOURS[kind]
        for mark, shape in zip(own, mark_shapes(own, pen.projection), strict=True):
            high = "" if mark.height_m is None else f", taken as {units.length(mark.height_m)} high"
            about: dict[str, Any] = {
                "tip": f"{mark.label.capitalize()}{high}: {meaning}. From {mark.source}.",
                "removable": shape_name(mark.geometry, kind),
            }
            shape = shape.simplify(SIMPLIFY_M)
            if kind == "obstacle":
                shapes.append(no_fly_shape(pen, shape, weight=0.6, **about))
            elif kind in FILLS:
                shapes.append(pen.area(shape, colour, FILLS[kind], weight=0.6, **about))
            else:
                weight = 2.5 if kind == "stand" else 1.2
                shapes.append(pen.line(shapely.get_coordinates(shape), colour, weight, **about))
    legend = marks_legend(marks)
    return layer("Surroundings", shapes, legend=legend) | {"credit": OPENSTREETMAP_CREDIT}


def ferries_layer(plan: Plan | None, units: Units) -> Layer:
    """Return the ways that the drone flies from each distant site to the field."""
    if not plan:
        return layer("", [])
    pen, colour, shapes = Pen(plan.ground.projection), GROUND_COLOURS["ferry"], []
    for site, ferry in ferries_of(plan).items():
        tip = f"Ferry from site {site + 1}: {Voice(units).say(ferry.way)}"
        ways = map(shapely.get_coordinates, shapely.get_parts(ferry.ways))
        shapes += [pen.line(way, colour, 5, tip=tip) for way in ways]
    return layer("", shapes, legend={"Ferry": colour} if shapes else None)
