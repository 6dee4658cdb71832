"""A whole job's files: a folder for each planned field, in driving order."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from planner.job.day import day_of
from planner.model.errors import PlanningError
from planner.model.job import Job
from planner.model.names import safe_file_name
from planner.storage.plan_file import encode_job
from planner.writing.exports import FORMATS_TO_FLY, Request
from planner.writing.exports.bundle import export_work
from planner.writing.exports.fitting import as_flown, on_paper
from planner.writing.exports.gate import checked_day_sheet


def export_job(job: Job, request: Request) -> dict[str, bytes]:
    """Every file by its relative path, with the job's own file; or PlanningError, and none."""
    day, name = day_of(job), safe_file_name(job.name)
    if not day.planned:
        raise PlanningError("No ticked field has a plan: plan the fields first.")
    if request.sortie is not None:
        raise PlanningError("A sortie belongs to one field: export that field alone.")
    files = {f"{name}.geojson": encode_job(job)}
    request, digits = replace(request, farm=job.works), max(2, len(str(len(day.works))))
    shown = {}
    for field in day.planned:
        work, own = field.work, request
        if work.done:  # it has nothing left to fly
            own = replace(own, formats=tuple(set(own.formats) - {*FORMATS_TO_FLY}), autopilot=None)
        try:
            exported = export_work(work, own)
        except PlanningError as error:
            raise PlanningError(f"{work.name}: {error}") from error
        folder = f"{field.number:0{digits}}_{safe_file_name(work.name)}"
        files |= {f"{folder}/{path}": content for path, content in exported.items()}
        shown[work.name] = replace(work, plan=on_paper(field.plan, own)[0])
    if "sheet" in request.formats:
        job = replace(job, works=tuple(shown.get(work.name, work) for work in job.works))
        sheet = checked_day_sheet(job, request.units, partial(as_flown, request=request))
        files[f"{name}_day_sheet.html"] = sheet.encode()
    return files
