"""Exporting plans and jobs. It changes no job, and gives every file or else none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from planner.farm.day import day_of
from planner.missions import Export, Request
from planner.missions.bundle import export_fields, warnings_of_all, with_plan_file, zipped
from planner.missions.fitting import plan_for_sheet
from planner.missions.job_export import export_job
from planner.model.job import FieldJob, Job
from planner.model.names import safe_file_name


def export_plans(field_jobs: Sequence[FieldJob], request: Request, *, zips: bool = False) -> Export:
    """Return these planned fields' files side by side or, with `zips`, in a zip for each field."""
    asked = [(field_job, request) for field_job in field_jobs]
    exports, files = export_fields(asked, names_field=len(asked) > 1), dict[str, bytes]()
    for field_job, (own, _) in zip(field_jobs, exports, strict=True):
        if zips:
            assert field_job.plan
            shown, _ = plan_for_sheet(field_job.plan, request)  # the zip reopens as its sheet
            whole = with_plan_file(own, replace(field_job, settings=shown.settings, plan=shown))
            files[f"{safe_file_name(field_job.name)}.zip"] = zipped(whole)
        else:
            files |= own
    return Export(files, warnings_of_all(exports))


def export_as_one_file(job: Job, place: int | None, request: Request) -> Export:
    """Return the field at `place`, or else the whole job, as one file: a zip of several."""
    if place is None:
        files, warnings = export_job(job, request)
        return Export({f"{safe_file_name(job.name)}.zip": zipped(files)}, warnings)
    field_job = job.field_jobs[place]
    request = replace(request, farm=job.field_jobs, stop_letters=day_of(job).stop_letters)
    files, warnings = export_plans([field_job], request)
    if len(files) > 1:
        part = f"_sortie{request.sortie}" if request.sortie else ""
        whole = with_plan_file(files, field_job)
        files = {f"{safe_file_name(field_job.name)}{part}.zip": zipped(whole)}
    return Export(files, warnings)
