"""A whole job's files: a folder for each planned field, in driving order."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from planner.farm.day import day_of
from planner.missions import FORMATS_TO_FLY, Export, Request
from planner.missions.bundle import export_fields, warnings_of_all
from planner.missions.fitting import as_flown, plan_for_sheet
from planner.missions.gate import checked_day_sheet
from planner.model.errors import PlanningError
from planner.model.job import Job
from planner.model.names import safe_file_name
from planner.storage.plan_file import encode_job


def export_job(job: Job, request: Request) -> Export:
    """Return every file by its relative path, with the job's own file, or raise PlanningError."""
    day, name = day_of(job), safe_file_name(job.name)
    if not day.planned:
        raise PlanningError("No ticked field has a plan: plan the fields first.")
    if request.sortie is not None:
        raise PlanningError("A sortie belongs to one field: export that field alone.")
    files = {f"{name}.geojson": encode_job(job)}
    request = replace(request, farm=job.field_jobs, stop_letters=day.stop_letters)
    digits = max(2, len(str(len(day.field_jobs))))
    # A field that is done has nothing left to fly.
    to_keep = tuple(name for name in request.formats if name not in FORMATS_TO_FLY)
    for_done = replace(request, formats=to_keep, autopilot=None)
    asked = [
        (field.field_job, for_done if field.field_job.done else request) for field in day.planned
    ]
    exports, shown = export_fields(asked), {}
    for field, (field_job, own_request), exported in zip(day.planned, asked, exports, strict=True):
        folder = f"{field.number:0{digits}}_{safe_file_name(field_job.name)}"
        files |= {f"{folder}/{path}": content for path, content in exported.files.items()}
        shown[field_job.name] = replace(field_job, plan=plan_for_sheet(field.plan, own_request)[0])
    if "sheet" in request.formats:
        job = replace(
            job,
            field_jobs=tuple(shown.get(field_job.name, field_job) for field_job in job.field_jobs),
        )
        sheet = checked_day_sheet(job, request.units, partial(as_flown, request=request))
        files[f"{name}_day_sheet.html"] = sheet.encode()
    return Export(files, warnings_of_all(exports))
