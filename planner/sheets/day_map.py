"""The day's map as SVG: the fields by number, the stops by letter, the drives and the ferries."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from markupsafe import Markup

from planner.farm.day import Day
from planner.farm.drives import roads_of
from planner.geometry.projection import Projection
from planner.geometry.shapes import areal
from planner.ground.survey import mark_shapes
from planner.model.units import Units
from planner.sheets.palette import DAY_COLOURS, INK
from planner.sheets.svg_map import Frame, ground_area


def label_positions(day: Day) -> np.ndarray:
    """Return a place in each ticked field that is well inside it and clear of the stops."""
    boundaries = np.array([field_job.field.boundary for field_job in day.field_jobs])
    if not (day.names_stops and day.stops):
        return shapely.get_coordinates(shapely.point_on_surface(boundaries))
    span = np.ptp(shapely.get_coordinates(boundaries), axis=0).max()
    stops = shapely.multipoints([stop.position for stop in day.stops])
    clear = shapely.difference(shapely.make_valid(boundaries), stops.buffer(span / 20))
    roomy = [areal(part if part.area else own) for part, own in zip(clear, boundaries, strict=True)]
    return shapely.get_coordinates(shapely.maximum_inscribed_circle(roomy))[::2]


def day_map(day: Day, units: Units, width: int, height: int, *, is_bare: bool = False) -> Markup:
    """Return the day's map. A bare one has no field numbers or surroundings, for a small size.

    Where the stops go unnamed, a line joins the fields in their order.
    """
    boundaries = [field_job.field.boundary for field_job in day.field_jobs]
    projection = Projection.around(shapely.GeometryCollection(boundaries))
    outlines = list(map(projection.to_metres, boundaries))
    middles = projection.metres(label_positions(day))
    stops = day.stops if day.names_stops or is_bare else ()
    places = projection.metres(np.reshape([stop.position for stop in stops], (-1, 2)))
    drives = [projection.metres(stop.drive.way) for stop in stops if stop.drive]
    frame = Frame(np.vstack([shapely.get_coordinates(outlines), places, *drives]), width, height)
    fields: dict[str, Any] = {
        "field": "".join(map(frame.area, outlines)),
        "labels": [] if is_bare else [(x, y, INK) for x, y in frame.placed(middles).tolist()],
    }
    if not stops:
        return frame.drawn(
            units, routes=[(INK, frame.lines(middles), "", "")], stroke=1.6, **fields
        )

    ferries = [
        projection.to_metres(visit.plan.ground.projection.to_degrees(visit.ferry.ways))
        for visit in day.visits
        if visit.ferry
    ]
    roads = [] if is_bare else list(map(projection.to_metres, roads_of(day.farm)))
    lines = {
        "Road or track": (frame.paths(shapely.intersection(roads, frame.ground)), 1),
        "Drive": (frame.lines(*drives), 2.5),
        "Ferry": (frame.paths(shapely.intersection(ferries, frame.ground)), 3),
    }
    marks = dict.fromkeys(mark for field_job in day.field_jobs for mark in field_job.field.marks)
    areas = []
    for kind in () if is_bare else ("no_ferry", "obstacle"):
        shapes = mark_shapes([mark for mark in marks if mark.kind == kind], projection)
        areas.append(ground_area(kind, areal(shapely.union_all(shapes) & frame.ground)))
    return frame.drawn(
        units,
        areas,
        [(name, DAY_COLOURS[name], *line) for name, line in lines.items()],
        stops=[(*xy, stop.name) for xy, stop in zip(frame.placed(places), stops, strict=True)],
        **fields,
    )
