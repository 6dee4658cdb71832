"""The Learn page's step from one field's launch sites to a whole farm's stops."""

from __future__ import annotations

from itertools import chain

import numpy as np
import shapely
import streamlit as st

from planner.actions import planning
from planner.farm.day import route_of, stop_name
from planner.farm.drives import roads_of
from planner.farm.stops.giving import Choice, with_stops
from planner.geometry.projection import Projection
from planner.ground.survey import mark_shape
from planner.model.field import OPENSTREETMAP, OPENSTREETMAP_CREDIT
from planner.model.job import FieldJob, Job
from planner.model.solves import outcome
from planner.sheets.palette import DAY_COLOURS, GROUND_COLOURS, GROUND_LABELS, INK, sortie_colour
from planner.study.sample_farm import sample_farm
from planner.ui import waiting
from planner.ui.learn.lesson import Lesson, StepMap
from planner.ui.map.scene import Pen, layer
from planner.ui.text import figures

MOST_FIELDS = 30
MOVE_MINUTES = (0.0, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0)
BARRIERS = ("obstacle", "no_ferry")


def shared_stops(lesson: Lesson) -> StepMap:
    """Choose and show the stops of the user's farm, or of a made-up one."""
    desk = lesson.desk
    field_jobs = [
        field_job
        for field_job in desk.job.ticked
        if not (field_job.done or field_job.field.marked("parked", "pinned"))
    ]
    if not 1 < len(field_jobs) <= MOST_FIELDS:
        field_jobs = list(sample_farm(desk.settings).field_jobs)
        st.caption("This is a made-up farm, with your drone. Open several fields to see your own.")
    minutes = st.select_slider(
        "A truck move takes",
        MOVE_MINUTES,
        value=5.0,
        format_func=lambda move_min: f"{move_min:g} min",
    )
    changes = {"truck_move_min": minutes, "paper_rules": False, "sorties_per_site": None}
    job = Job(
        tuple(
            FieldJob(field_job.field.without("stop"), field_job.settings.changed(changes))
            for field_job in field_jobs
        )
    )
    call = (planning.choose_stops, job, [field_job.name for field_job in field_jobs])
    requests = tuple(field_job.request for field_job in job.field_jobs)
    made = waiting.results(desk, "stops", requests, [call])
    choice: Choice = made[0] if made else Choice({})
    if report := choice.report:
        figures(
            {
                "Fields": str(len(field_jobs)),
                "Places offered": str(len(choice.offered)),
                "Stops": str(len({stop for own in choice.stops.values() for stop in own})),
                "Solved in": f"{report.seconds:.2f} s",
            }
        )
        st.caption(
            f"{report.variables:,} variables and {report.constraints:,} constraints: "
            f"{outcome([report]).removeprefix('all ')}. Each field has its stop's colour."
        )
    if any(
        mark.source == OPENSTREETMAP for field_job in field_jobs for mark in field_job.field.marks
    ):
        st.caption(f"Surroundings {OPENSTREETMAP_CREDIT}.")
    return _picture(job, choice)


def _picture(job: Job, choice: Choice) -> StepMap:
    """Return the roads, the barriers, the places offered, and each field in its stop's colour."""
    farm = shapely.GeometryCollection([field_job.field.boundary for field_job in job.field_jobs])
    projection = Projection.around(farm)
    pen, metres = Pen(projection), projection.to_metres
    route = route_of(with_stops(job, choice.stops))
    chosen = set(chain(*choice.stops.values()))
    stops = [stop for place in route.way if (stop := route.places.positions[place]) in chosen]
    points = projection.metres(np.reshape(stops, (-1, 2)))
    legend = {"Road or track": DAY_COLOURS["Road or track"], "Place offered": INK}
    shapes = [
        pen.line(shapely.get_coordinates(metres(road)), legend["Road or track"], 6)
        for road in roads_of(job.field_jobs)
    ]
    marks = dict.fromkeys(mark for field_job in job.field_jobs for mark in field_job.field.marks)
    for mark in marks:
        if mark.kind in BARRIERS:
            legend[GROUND_LABELS[mark.kind]] = colour = GROUND_COLOURS[mark.kind]
            shapes.append(pen.area(mark_shape(mark, projection), colour, 0.4))
    for field_job in job.field_jobs:
        own = [stops.index(stop) for stop in choice.stops.get(field_job.name, ())]
        outline = metres(field_job.field.boundary)
        shapes.append(pen.area(outline, sortie_colour(own[0]) if own else INK, tip=field_job.name))
        ferries = shapely.shortest_line(shapely.points(points[own]), outline)
        shapes += [
            pen.line(shapely.get_coordinates(ferry), sortie_colour(k), 9)
            for k, ferry in zip(own, ferries, strict=True)
        ]
    shapes.append(pen.dots(projection.metres(np.reshape(choice.offered, (-1, 2))), INK, 3))
    shapes += [pen.badge(point, stop_name(k), sortie_colour(k)) for k, point in enumerate(points)]
    return StepMap([layer("", shapes, legend=legend)], view=pen.view(farm.bounds, metres(farm)))
