"""A job's fields on the map. static/editing.js labels them, and reports a click on one."""

from __future__ import annotations

import numpy as np
import shapely

from planner.geometry.projection import unwrap
from planner.geometry.shapes import polygons
from planner.job.day import Day, progress_of
from planner.model.job import Job, Work
from planner.ui.map.scene import Layer, Shape, layer
from planner.writing.palette import COVERAGE_COLOURS, GREEN, GREY, INK, SORTIE_COLOURS

NAMED = 12  # with more fields than this, only the ticked ones have a label: their number
SHOWN_DEGREES = 2e-5  # outlines are simplified by about 2 m
STATES = {
    "not ticked": GREY,
    "to plan": "#FFFFFF",
    "cannot be planned": COVERAGE_COLOURS["missed"],
    "planned": SORTIE_COLOURS[0],
    "done": GREEN,
}


def farm_layer(job: Job, day: Day, failed: set[str]) -> Layer:
    numbers = {work.name: number for number, work in enumerate(day.works, 1)}
    lon, shapes, used = job.works[0].field.boundary.bounds[0], [], set()
    for work in job.works:
        number = numbers.get(work.name, "")
        state = _state(work, bool(number), work.name in failed)
        label = f"{number} {work.name[:24]}".strip() if len(job.works) <= NAMED else str(number)
        shapes.append(_outline(work, lon, STATES[state], 0.55 if number else 0.2, label))
        used.add(state)
    places = {shape["field"]: shape["label_at"] for shape in shapes}
    if len(numbers) > 1:
        drive = [places[name] for name in numbers]
        line = {"type": "line", "places": drive}
        # The white shows on a dark map, and the dashes on a light one.
        shapes.append(line | {"color": "#FFFFFF", "weight": 6})
        shapes.append(line | {"color": INK, "weight": 3, "dash": [6, 6]})
    legend = {name.capitalize(): colour for name, colour in STATES.items() if name in used}
    return layer("", shapes, legend=legend)


def neighbours_layer(job: Job, in_hand: Work) -> Layer:
    others = [work for work in job.works if work is not in_hand]
    lon = in_hand.field.boundary.bounds[0]
    return layer("", (_outline(work, lon, GREY, 0.25, "") for work in others))


def farm_bounds(job: Job) -> list[list[float]]:
    corners = np.reshape([work.field.boundary.bounds for work in job.works], (-1, 2))
    lat_lon = unwrap(corners, corners[0, 0])[:, ::-1]
    return [lat_lon.min(axis=0).tolist(), lat_lon.max(axis=0).tolist()]


def _state(work: Work, ticked: bool, failed: bool) -> str:
    if work.done or not ticked:
        return "done" if work.done else "not ticked"
    return "planned" if work.plan else "cannot be planned" if failed else "to plan"


def _outline(work: Work, near_lon: float, colour: str, fill: float, label: str) -> Shape:
    def places(shape: shapely.Geometry) -> list[list[float]]:
        return unwrap(shapely.get_coordinates(shape), near_lon)[:, ::-1].round(6).tolist()

    boundary = work.field.boundary.simplify(SHOWN_DEGREES)
    return {
        "type": "area",
        "places": [list(map(places, shapely.get_rings(part))) for part in polygons(boundary)],
        "color": GREY if colour == GREY else INK,
        "fillColor": colour,
        "fillOpacity": fill,
        "weight": 2,
        "tip": f"{work.name}: {progress_of(work)}. Click to work on it.",
        "field": work.name,
        "label": label,
        "label_at": places(boundary.representative_point())[0],
    }
