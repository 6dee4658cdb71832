"""A whole job's files: a folder for each planned field, in driving order."""

from __future__ import annotations

from dataclasses import replace

from planner.job.day import day_of
from planner.model.errors import PlanningError
from planner.model.job import Job
from planner.model.names import safe_file_name
from planner.storage.plan_file import encode_job
from planner.writing.exports import Request
from planner.writing.exports.bundle import export_work
from planner.writing.exports.mission import flown_by
from planner.writing.printed.day_sheet import day_sheet


def export_job(job: Job, request: Request) -> dict[str, bytes]:
    """Every file by its relative path, with the job's own file; or PlanningError, and none."""
    day, name = day_of(job), safe_file_name(job.name)
    if not day.stops:
        raise PlanningError("No ticked field has a plan: plan the fields first.")
    if request.sortie is not None:
        raise PlanningError("A sortie belongs to one field: export that field alone.")
    files = {f"{name}.geojson": encode_job(job)}
    if "sheet" in request.formats:
        shown = _as_flown(job, request.autopilot) if request.has_missions else job
        sheet = day_sheet(shown, request.units, request.autopilot)
        files[f"{name}_day_sheet.html"] = sheet.encode()
    digits = max(2, len(str(len(day.works))))
    for stop in day.stops:
        work = stop.work
        try:
            exported = export_work(work, request)
        except PlanningError as error:
            raise PlanningError(f"{work.name}: {error}") from error
        folder = f"{stop.number:0{digits}}_{safe_file_name(work.name)}"
        files |= {f"{folder}/{path}": content for path, content in exported.items()}
    return files


def _as_flown(job: Job, autopilot: str | None) -> Job:
    """The autopilot sets the pace and the pump, and so the minutes and litres on the sheet."""
    works = (replace(work, plan=work.plan and flown_by(work.plan, autopilot)) for work in job.works)
    return replace(job, works=tuple(works))
