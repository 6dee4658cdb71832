"""What was flown, over what was planned."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.ground.survey import sprayed_ground
from planner.model.field import Field, Mark
from planner.model.flown import Flown, flights_of_plan
from planner.model.units import Units
from planner.records.logs.log import Log
from planner.sheets.palette import GROUND_COLOURS, INK
from planner.ui.map.scene import Layer, Pen, layer

SIMPLIFY_M = 0.2
OFF_PLAN_COLOUR = GROUND_COLOURS["off_plan"]


def flown_layers(field: Field, flown: Sequence[Flown], units: Units) -> list[Layer]:
    """Return a layer of the logged tracks and the ground sprayed since the plan, if any.

    The plan's own layers show the ground that was sprayed before it was made.
    """
    marks = tuple(mark for flight in flights_of_plan(field, flown) for mark in flight.marks)
    if field.boundary.is_empty or not (marks or any(flight.log for flight in flown)):
        return []
    pen, green = Pen(Projection.around(field.boundary)), GROUND_COLOURS["sprayed"]
    sprayed = _sprayed_ground(marks, pen.projection)
    shapes = [pen.area(sprayed, green, fill=0.55, weight=0, tip="Sprayed")]
    legend = {"Sprayed": green} if marks else {}
    for flight in flown:
        spill = f"Spray off the plan: about {units.volume(flight.off_plan_l)}"
        for label, lines, colour, weight, tip in (
            ("Logged track", flight.track, INK, 1.2, flight.log),
            ("Off the plan", flight.off_plan, OFF_PLAN_COLOUR, 6, spill),
        ):
            for line in shapely.get_parts(pen.projection.to_metres(lines)):
                shapes.append(pen.line(shapely.get_coordinates(line), colour, weight, tip=tip))
                legend[label] = colour
    return [layer("Flown", shapes, legend=legend)]


def stray_layer(log: Log) -> Layer:
    """Return the track of a log that was flown somewhere else."""
    pen = Pen(Projection(*log.lon_lat[0]))
    track = shapely.LineString(pen.projection.metres(log.lon_lat)).simplify(SIMPLIFY_M)
    return layer("", [pen.line(shapely.get_coordinates(track), OFF_PLAN_COLOUR, 3, tip=log.name)])


@lru_cache(maxsize=4)
def _sprayed_ground(marks: tuple[Mark, ...], projection: Projection) -> BaseGeometry:
    return sprayed_ground(marks, projection)[0].simplify(SIMPLIFY_M)
