"""One sheet for a job of several fields: the day at a glance, then each field's own pages."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from planner.farm import day_findings
from planner.farm.day import PlannedField, day_of
from planner.farm.mixing import label_warnings
from planner.measuring.surroundings import UNMAPPED
from planner.model.caveats import NOT_FLOWN
from planner.model.errors import PlanningError
from planner.model.findings import Voice
from planner.model.job import Job
from planner.model.plan import Plan
from planner.model.units import Units, counted
from planner.sheets import day_text, render
from planner.sheets.day_map import day_map
from planner.sheets.job_sheet import field_part, mix_part

MAP_PIXELS, STOPS_MAP_PIXELS = (700, 340), (700, 430)


def day_sheet(
    job: Job,
    units: Units,
    as_flown: Callable[[Plan], Plan] = lambda plan: plan,
    faults: Sequence[str] = (),
) -> str:
    """Return the day's sheet as HTML, with any `faults` at its head.

    `as_flown` gives a plan the settings of the files beside the sheet, for its checklist.
    """
    day, voice = day_of(job), Voice(units)
    if not day.planned:
        raise PlanningError("No field of the job is planned: plan one first.")
    fields = [
        field_part(planned.field_job, planned.plan, units, as_flown(planned.plan))
        | {"order": planned.number, "stops": _stops_line(planned) if day.names_stops else ""}
        for planned in day.planned
    ]
    # What holds for every field is said once.
    common = [line for line in fields[0]["checks"] if all(line in own["checks"] for own in fields)]
    for field in fields:
        field["checks"] = [line for line in field["checks"] if line not in common]
        field["warnings"] = [line for line in field["warnings"] if line != UNMAPPED.text]
    order = "driving order"
    if day.names_stops:
        order = f"flying order, from {counted(len(day.stops), 'lettered stop')}"
    return render(
        "day_sheet.html",
        title="The day's plan" + ("" if job.title in ("", "job") else f": {job.title}"),
        subtitle=f"{counted(len(day.field_jobs), 'field')}, numbered in {order}",
        map=day_map(day, units, *(STOPS_MAP_PIXELS if day.names_stops else MAP_PIXELS)),
        warnings=[
            *faults,
            *voice.lines([*day_findings.day_warnings(day), *label_warnings(day.field_jobs)]),
        ],
        surroundings=voice.lines(day_findings.map_findings(day)),
        figures=day_text.day_figures(day, units),
        stops=day_text.stop_rows(day, units),
        ferries=day_text.ferry_lines(day, units),
        confirm_ferries=day_findings.CONFIRM_FERRIES,
        rows=day_text.field_rows(day, units),
        drive=voice.paragraph(day_findings.drive_notes(day)),
        mixes=mix_part(day.field_jobs, units),
        checks=common,
        fields=fields,
        not_flown=NOT_FLOWN,
    )


def _stops_line(field: PlannedField) -> str:
    pairs = zip(field.visits, field.stops, strict=True)
    return " ".join(f"Site {visit.site + 1} is stop {stop.name}." for visit, stop in pairs)
