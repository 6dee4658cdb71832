"""What is on the ground: rates, earlier spray, where no drone may fly, and the surroundings."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal, filled
from planner.ground.survey import mark_shape, mark_shapes, sprayed_ground
from planner.measuring.ferries import ferries_of
from planner.model.field import OPENSTREETMAP_CREDIT, Field, Mark, MarkKind
from planner.model.findings import Voice
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.units import Units
from planner.sheets.palette import GROUND_COLOURS, GROUND_LABELS, INK
from planner.sheets.rate_shades import SEAM_M, shaded_zones
from planner.ui.map.editing import marks_legend, shape_name
from planner.ui.map.scene import Layer, Pen, Shape, layer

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


def field_layers(field: Field, plan: Plan | None, units: Units) -> tuple[Layer, ...]:
    """Return the layers of a field's ground, from its plan or, until it has one, from its marks."""
    if field.boundary.is_empty:
        return ()
    return _ground_layers(field, plan.ground if plan else None, units)


def obstacles_layer(marks: Iterable[Mark], around: BaseGeometry) -> Layer:
    """Return the user's own obstacles for the farm's map, which has no `field_layers`."""
    if around.is_empty:
        return layer("", [])
    pen = Pen(Projection.around(around))
    own = (mark for mark in marks if mark.kind == "obstacle" and not mark.source)
    return layer("", (no_fly_shape(pen, mark_shape(mark, pen.projection)) for mark in own))


def no_fly_shape(pen: Pen, area: BaseGeometry, fill: float = 0.6, **more: Any) -> Shape:
    """Return an area in yellow, which shows on a dark map, with an edge that shows on any other."""
    return pen.area(area, INK, fill, fillColor=GROUND_COLOURS["obstacle"], **more)


@lru_cache(maxsize=4)
def _ground_layers(field: Field, ground: Ground | None, units: Units) -> tuple[Layer, ...]:
    if ground:
        pen, rates = Pen(ground.projection), list(ground.rates)
        sprayed, no_fly = ground.sprayed, ground.no_fly
    else:
        projection = Projection.around(field.boundary)
        pen = Pen(projection)
        outline = areal(shapely.make_valid(projection.to_metres(field.boundary)))
        rates = [
            (mark_shape(mark, projection), mark.rate_l_ha)
            for mark in field.marked("target")
            if mark.rate_l_ha
        ]
        obstacles = [mark_shape(mark, projection) for mark in field.marked("obstacle")]
        no_fly = shapely.union_all([filled(outline).difference(outline), *obstacles])
        sprayed, _ = sprayed_ground(field.marked("sprayed"), projection)
    zones, green = shaded_zones(rates, units), GROUND_COLOURS["sprayed"]
    shaded = [pen.area(zone, colour, fill=0.8, weight=0, pane="zones") for _, colour, zone in zones]
    done = pen.area(sprayed.simplify(5 * SEAM_M), green, fill=0.7, weight=0, pane="zones")
    barred = no_fly_shape(pen, no_fly, fill=0.75, pane="zones")
    layers = (
        layer("Rates", shaded, legend={label: colour for label, colour, _ in zones}),
        layer("Sprayed earlier", [done], legend={"Sprayed earlier": green}),
        layer("", [barred], legend={GROUND_LABELS["obstacle"]: GROUND_COLOURS["obstacle"]}),
    )
    return tuple(drawn for drawn in layers if drawn["shapes"])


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
