"""One sheet for a job of several fields: the day at a glance, then each field's own pages."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from planner.job import day as days
from planner.job.mixing import label_lines
from planner.model.errors import PlanningError
from planner.model.job import Job
from planner.model.plan import Plan
from planner.model.units import Units, counted
from planner.writing.exports import NOT_FLOWN
from planner.writing.printed import render
from planner.writing.printed.job_sheet import field_part, mix_part
from planner.writing.printed.svg_map import farm_map

MAP_PIXELS = (700, 340)


def day_sheet(
    job: Job,
    units: Units,
    as_flown: Callable[[Plan], Plan] = lambda plan: plan,
    faults: Sequence[str] = (),
) -> str:
    """`as_flown` gives a plan the settings of the files beside the sheet, for its checklist."""
    day = days.day_of(job)
    if not day.stops:
        raise PlanningError("No field of the job is planned: plan one first.")
    order = {id(work): number for number, work in enumerate(day.works, 1)}
    fields = [
        field_part(stop.work, stop.plan, units, as_flown(stop.plan))
        | {"order": order[id(stop.work)]}
        for stop in day.stops
    ]
    # What holds for every field is said once.
    common = [line for line in fields[0]["checks"] if all(line in f["checks"] for f in fields)]
    for field in fields:
        field["checks"] = [line for line in field["checks"] if line not in common]
    return render(
        "day_sheet.html",
        title="Job sheet for the day" if job.title in ("", "job") else f"Job sheet: {job.title}",
        subtitle=f"{counted(len(day.works), 'field')}, numbered in driving order",
        map=farm_map([work.field for work in day.works], units, *MAP_PIXELS),
        warnings=[*faults, *days.day_warnings(day), *label_lines(day.works, units)],
        figures=days.day_figures(day, units),
        rows=days.field_rows(day, units),
        drive=days.drive_line(day, units),
        mixes=mix_part(day.works, units),
        checks=common,
        fields=fields,
        not_flown=NOT_FLOWN,
    )
