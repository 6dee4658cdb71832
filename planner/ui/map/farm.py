"""A job's fields on the map. static/editing.js labels them, and reports a click on one."""

from __future__ import annotations

import numpy as np
import shapely

from planner.geometry.projection import unwrap
from planner.geometry.shapes import polygons
from planner.job.day import Day
from planner.job.day_text import ferry_text, position_text, progress_of
from planner.model.job import Job, Work
from planner.model.units import Units
from planner.ui.map.scene import Layer, Pen, Shape, layer
from planner.writing.palette import COVERAGE_COLOURS, DAY_COLOURS, GREEN, GREY, INK, SORTIE_COLOURS
from planner.writing.printed.day_map import label_positions

NAMED = 12  # with more fields than this, or with stops, a label is only a ticked field's number
SHOWN_DEGREES = 2e-5  # outlines are simplified by about 2 m
STATES = {
    "not ticked": GREY,
    "to plan": "#FFFFFF",
    "cannot be planned": COVERAGE_COLOURS["missed"],
    "planned": SORTIE_COLOURS[0],
    "done": GREEN,
}


def farm_layer(job: Job, day: Day, failed: set[str], units: Units) -> Layer:
    numbers = {work.name: number for number, work in enumerate(day.works, 1)}
    lon, shapes, used = job.works[0].field.boundary.bounds[0], [], set()
    labels_at = _places(label_positions(day), lon)
    for work in job.works:
        number = numbers.get(work.name, "")
        state = _state(work, bool(number), work.name in failed)
        is_named = len(job.works) <= NAMED and not day.names_stops
        label = f"{number} {work.name[:24]}".strip() if is_named else str(number)
        shapes.append(_outline(work, lon, STATES[state], 0.55 if number else 0.2, label))
        if number and day.names_stops:
            shapes[-1]["label_at"] = labels_at[int(number) - 1]
        used.add(state)
    legend = {name.capitalize(): colour for name, colour in STATES.items() if name in used}
    if day.names_stops:
        for name, drawn in (("Drive", _drives(day, lon)), ("Ferry", _ferries(day, units))):
            shapes += drawn
            legend |= {name: DAY_COLOURS[name]} if drawn else {}
        shapes += _stops(day, lon)
    elif len(numbers) > 1:
        places = {shape["field"]: shape["label_at"] for shape in shapes}
        shapes += _rimmed([places[name] for name in numbers], INK, dash=[6, 6])
    return layer("", shapes, legend=legend)


def neighbours_layer(job: Job, in_hand: Work) -> Layer:
    others = [work for work in job.works if work is not in_hand]
    lon = in_hand.field.boundary.bounds[0]
    return layer("", (_outline(work, lon, GREY, 0.25, "") for work in others))


def farm_view(job: Job, number: int) -> dict[str, object]:
    """The ticked fields, or with none the whole farm. The map moves there when its name changes."""
    corners = np.reshape([work.field.boundary.bounds for work in job.ticked or job.works], (-1, 2))
    lat_lon = unwrap(corners, job.works[0].field.boundary.bounds[0])[:, ::-1]
    bounds = [lat_lon.min(axis=0).tolist(), lat_lon.max(axis=0).tolist()]
    return {"name": f"{number} {bounds}", "bounds": bounds}


def _drives(day: Day, near_lon: float) -> list[Shape]:
    """An estimated drive is dashed."""
    return [
        shape
        for drive in (stop.drive for stop in day.stops if stop.drive)
        for shape in _rimmed(
            _places(drive.way, near_lon),
            DAY_COLOURS["Drive"],
            dash=[] if drive.is_by_road else [6, 6],
        )
    ]


def _ferries(day: Day, units: Units) -> list[Shape]:
    return [
        Pen(visit.plan.ground.projection).line(
            shapely.get_coordinates(way),
            DAY_COLOURS["Ferry"],
            8,
            tip=f"Ferry to {visit.work.name}: {ferry_text(visit, units)}",
        )
        for visit in day.visits
        if visit.ferry
        for way in shapely.get_parts(visit.ferry.ways)
    ]


def _stops(day: Day, near_lon: float) -> list[Shape]:
    return [
        {
            "type": "badge",
            "places": _places(np.array([stop.position]), near_lon),
            "color": DAY_COLOURS["Drive"],
            "text": stop.name,
            "tip": f"Stop {stop.name}, at {position_text(stop)}, for "
            + ", ".join(visit.work.name for visit in stop.visits),
        }
        for stop in day.stops
    ]


def _rimmed(places: list[list[float]], colour: str, dash: list[int]) -> list[Shape]:
    """A line with a white rim, which shows on a dark map."""
    line = {"type": "line", "places": places}
    return [
        line | {"color": "#FFFFFF", "weight": 9},
        line | {"color": colour, "weight": 5, "dash": dash},
    ]


def _places(lon_lat: np.ndarray, near_lon: float) -> list[list[float]]:
    return unwrap(lon_lat, near_lon)[:, ::-1].round(6).tolist()


def _state(work: Work, ticked: bool, failed: bool) -> str:
    if work.done or not ticked:
        return "done" if work.done else "not ticked"
    return "planned" if work.plan else "cannot be planned" if failed else "to plan"


def _outline(work: Work, near_lon: float, colour: str, fill: float, label: str) -> Shape:
    def places(shape: shapely.Geometry) -> list[list[float]]:
        return _places(shapely.get_coordinates(shape), near_lon)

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
