"""What is on the ground: the rate map, what was sprayed earlier, and where no drone may fly."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal, filled
from planner.ground.survey import mark_shape, sprayed_ground
from planner.model.field import Field, Mark
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.units import Units
from planner.sheets.palette import GROUND_COLOURS, GROUND_LABELS, INK
from planner.sheets.rate_shades import SEAM_M, shaded_zones
from planner.ui.map.scene import Layer, Pen, Shape, layer


def field_layers(field: Field, plan: Plan | None, units: Units) -> tuple[Layer, ...]:
    """Return the layers of a field's ground, from its plan or, until it has one, from its marks."""
    if field.boundary.is_empty:
        return ()
    return _layers(field, plan.ground if plan else None, units)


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
def _layers(field: Field, ground: Ground | None, units: Units) -> tuple[Layer, ...]:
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
