"""The day's map as SVG: the fields by number, the stops by letter, the drives and the ferries."""

from __future__ import annotations

import numpy as np
import shapely
from markupsafe import Markup
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal
from planner.ground.survey import mark_shape
from planner.job.day import Day
from planner.job.drives import roads_of
from planner.job.shared_marks import shared_marks
from planner.model.units import Units
from planner.writing.palette import DAY_COLOURS, GROUND_LABELS, INK
from planner.writing.printed.svg_map import Frame


def day_map(day: Day, units: Units, width: int, height: int) -> Markup:
    """Where the stops go unnamed, a line joins the fields in their order."""
    boundaries = [work.field.boundary for work in day.works]
    projection = Projection.around(shapely.GeometryCollection(boundaries))
    outlines = list(map(projection.to_metres, boundaries))
    middles = shapely.get_coordinates(shapely.point_on_surface(outlines))
    stops = day.stops if day.names_stops else ()
    places = projection.metres(np.reshape([stop.position for stop in stops], (-1, 2)))
    drives = [projection.metres(stop.drive.way) for stop in stops if stop.drive]
    frame = Frame(np.vstack([shapely.get_coordinates(outlines), places, *drives]), width, height)
    fields = {
        "field": "".join(map(frame.area, outlines)),
        "labels": [(x, y, INK) for x, y in frame.placed(middles).tolist()],
    }
    if not stops:
        return frame.drawn(
            units, routes=[(INK, frame.lines(middles), "", "")], stroke=1.6, **fields
        )

    def drawn(shapes: list[BaseGeometry]) -> str:
        parts = shapely.get_parts(shapely.intersection(shapes, frame.ground))
        return frame.lines(*(shapely.get_coordinates(part) for part in parts if part.length))

    ferries = [
        projection.to_metres(visit.plan.ground.projection.to_degrees(visit.ferry.ways))
        for visit in day.visits
        if visit.ferry
    ]
    lines = {
        "Road or track": (drawn(list(map(projection.to_metres, roads_of(day.farm)))), 1),
        "Drive": (frame.lines(*drives), 2.5),
        "Ferry": (drawn(ferries), 3),
    }
    obstacles = [mark for mark in shared_marks(day.farm) if mark.kind == "obstacle"]
    no_fly = shapely.union_all([mark_shape(mark, projection) for mark in obstacles])
    no_fly = areal(no_fly.intersection(frame.ground))
    return frame.drawn(
        units,
        areas=[(GROUND_LABELS["obstacle"], INK, frame.area(no_fly))] if no_fly.area else [],
        lines=[(name, DAY_COLOURS[name], *line) for name, line in lines.items() if line[0]],
        stops=[(*xy, stop.name) for xy, stop in zip(frame.placed(places), stops, strict=True)],
        **fields,
    )
