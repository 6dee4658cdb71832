"""A job's fields on the map. static/editing.js labels them, and reports a click on one."""

from __future__ import annotations

import numpy as np
import shapely

from planner.farm.day import Day
from planner.geometry.projection import unwrap
from planner.geometry.shapes import polygons
from planner.model.job import FieldJob, Job
from planner.model.units import Units, position_text
from planner.sheets.day_map import label_positions
from planner.sheets.day_text import ferry_text, progress_of
from planner.sheets.palette import COVERAGE_COLOURS, DAY_COLOURS, GREEN, GREY, INK, SORTIE_COLOURS
from planner.ui.map.scene import Layer, Pen, Shape, layer, shape_of

MAX_NAMED_FIELDS = 12  # with more, or with stops, a label is only a ticked field's number
SIMPLIFY_DEGREES = 2e-5  # outlines are simplified by about 2 m
STATE_COLOURS = {
    "not ticked": GREY,
    "to plan": "#FFFFFF",
    "cannot be planned": COVERAGE_COLOURS["missed"],
    "planned": SORTIE_COLOURS[0],
    "done": GREEN,
}


def farm_layer(job: Job, day: Day, failed: set[str]) -> Layer:
    """Return every field in the colour of its state, and the day's way from one to the next.

    `failed` names the fields that could not be planned.
    """
    numbers = {field_job.name: number for number, field_job in enumerate(day.field_jobs, 1)}
    lon = job.field_jobs[0].field.boundary.bounds[0]
    shapes, states_used = [], set()
    labels_at = _places(label_positions(day), lon)
    for field_job in job.field_jobs:
        number = numbers.get(field_job.name, "")
        state = _state(field_job, ticked=bool(number), failed=field_job.name in failed)
        is_named = len(job.field_jobs) <= MAX_NAMED_FIELDS and not day.names_stops
        label = f"{number} {field_job.name[:24]}".strip() if is_named else str(number)
        fill = 0.55 if number else 0.2
        shapes.append(_outline(field_job, lon, STATE_COLOURS[state], fill=fill, label=label))
        if number and day.names_stops:
            shapes[-1]["label_at"] = labels_at[int(number) - 1]
        states_used.add(state)
    legend = {
        name.capitalize(): colour for name, colour in STATE_COLOURS.items() if name in states_used
    }
    if len(numbers) > 1 and not day.names_stops:
        places = {shape["field"]: shape["label_at"] for shape in shapes}
        shapes += _rimmed([places[name] for name in numbers], INK, dash=[6, 6])
    return layer("", shapes, legend=legend)


def stops_layer(job: Job, day: Day, units: Units) -> Layer:
    """Return the day's stops, with the drives between them and the ferries to the fields.

    A drive that follows no road is dashed.
    """
    lon, colour = job.field_jobs[0].field.boundary.bounds[0], DAY_COLOURS["Drive"]
    drives, ferries, stops = list[Shape](), list[Shape](), list[Shape]()
    for stop in day.stops if day.names_stops else ():
        if drive := stop.drive:
            drives += _rimmed(_places(drive.way, lon), colour, [] if drive.is_by_road else [6, 6])
        for visit in stop.visits:
            pen = Pen(visit.plan.ground.projection)
            tip = f"Ferry to {visit.field_job.name}: {ferry_text(visit, units)}"
            ways = map(shapely.get_coordinates, visit.ferry.ways.geoms if visit.ferry else ())
            ferries += (pen.line(way, DAY_COLOURS["Ferry"], 8, tip=tip) for way in ways)
        names = ", ".join(visit.field_job.name for visit in stop.visits)
        tip = f"Stop {stop.name}, at {position_text(*stop.position[::-1])}, for {names}"
        place = _places(np.array([stop.position]), lon)
        stops.append(shape_of("badge", place, color=colour, text=stop.name, tip=tip))
    legend = {
        name: DAY_COLOURS[name] for name, own in (("Drive", drives), ("Ferry", ferries)) if own
    }
    return layer("", [*drives, *ferries, *stops], legend=legend)


def neighbours_layer(job: Job, in_hand: FieldJob) -> Layer:
    """Return the job's other fields in grey, for the map of the field in hand."""
    others = [field_job for field_job in job.field_jobs if field_job is not in_hand]
    lon = in_hand.field.boundary.bounds[0]
    return layer("", (_outline(field_job, lon, GREY, fill=0.25, label="") for field_job in others))


def farm_view(job: Job, number: int) -> dict[str, object]:
    """Return a view of the ticked fields, or of the whole farm if none is ticked.

    The map moves there when the number or the bounds change.
    """
    corners = np.reshape(
        [field_job.field.boundary.bounds for field_job in job.ticked or job.field_jobs], (-1, 2)
    )
    lat_lon = unwrap(corners, job.field_jobs[0].field.boundary.bounds[0])[:, ::-1]
    bounds = [lat_lon.min(axis=0).tolist(), lat_lon.max(axis=0).tolist()]
    return {"name": f"{number} {bounds}", "bounds": bounds}


def _rimmed(places: list[list[float]], colour: str, dash: list[int]) -> list[Shape]:
    """Return a line with a white rim, which shows on a dark map."""
    rim = shape_of("line", places, color="#FFFFFF", weight=9)
    return [rim, shape_of("line", places, color=colour, weight=5, dash=dash)]


def _places(lon_lat: np.ndarray, near_lon: float) -> list[list[float]]:
    """Return Leaflet's [latitude, longitude] pairs, on `near_lon`'s side of the date line."""
    return unwrap(lon_lat, near_lon)[:, ::-1].round(6).tolist()


def _state(field_job: FieldJob, ticked: bool, failed: bool) -> str:
    if field_job.done:
        return "done"
    if not ticked:
        return "not ticked"
    if field_job.plan:
        return "planned"
    return "cannot be planned" if failed else "to plan"


def _outline(field_job: FieldJob, near_lon: float, colour: str, fill: float, label: str) -> Shape:
    def places(shape: shapely.Geometry) -> list[list[float]]:
        return _places(shapely.get_coordinates(shape), near_lon)

    boundary = field_job.field.boundary.simplify(SIMPLIFY_DEGREES)
    return {
        "type": "area",
        "places": [list(map(places, shapely.get_rings(part))) for part in polygons(boundary)],
        "color": GREY if colour == GREY else INK,
        "fillColor": colour,
        "fillOpacity": fill,
        "weight": 2,
        "tip": f"{field_job.name}: {progress_of(field_job)}. Click to work on it.",
        "field": field_job.name,
        "label": label,
        "label_at": places(boundary.representative_point())[0],
    }
