"""Exporting plans and jobs. It changes no job, and gives every file or else none."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from planner.farm.day import day_of
from planner.missions import Export, ExportError, Request
from planner.missions.bundle import export_fields, warnings_of_all, with_plan_file, zipped
from planner.missions.fitting import plan_for_sheet
from planner.missions.job_export import export_job
from planner.model.findings import Finding, danger, gravest_first
from planner.model.job import FieldJob, Job
from planner.model.names import folded, safe_file_name

LIKEWISE = "{first} Likewise, with other figures: {names}."


def export_plans(field_jobs: Sequence[FieldJob], request: Request, *, zips: bool = False) -> Export:
    """Return these planned fields' files side by side or, with `zips`, in a zip for each field."""
    asked = [(field_job, request) for field_job in field_jobs]
    exports, files = export_fields(asked, names_field=len(asked) > 1), list[tuple[str, bytes]]()
    for field_job, (own, _) in zip(field_jobs, exports, strict=True):
        if zips:
            assert field_job.plan
            shown, _ = plan_for_sheet(field_job.plan, request)  # the zip reopens as its sheet
            whole = with_plan_file(own, replace(field_job, settings=shown.settings, plan=shown))
            files.append((f"{safe_file_name(field_job.name)}.zip", zipped(whole)))
        else:
            files += own.items()
    warnings, by_name = warnings_of_all(exports), dict[str, bytes]()
    for path, content in files:
        if by_name.setdefault(folded(path), content) != content:
            wording = "Two fields would both write {path}:"
            clash = danger("same_file", wording, "rename one of them.", path=path)
            raise ExportError(clash, warnings)
    return Export(dict(files), warnings)


def said_once(
    by_field: Mapping[str, Sequence[Finding]], *, in_brief: bool = False
) -> list[Finding]:
    """Return each of an export's warnings once, gravest first, after the names of its fields.

    `in_brief`, warnings that differ only in their figures are given by the first of them.
    """
    fields_of: dict[str, dict[str, None]] = {}  # by a warning's text
    alike: dict[str, list[Finding]] = {}
    for name, findings in by_field.items():
        for finding in findings:
            fields_of.setdefault(finding.text, {})[name] = None
            is_folded = in_brief and len(by_field) > 1 and finding.kind != "verbatim"
            alike.setdefault(finding.kind if is_folded else finding.text, []).append(finding)
    said = []
    for first, *others in alike.values():
        shown = first.about(", ".join(fields_of[first.text]) if len(by_field) > 1 else "")
        differing = (fields_of[other.text] for other in others if other.text != first.text)
        if names := list(dict.fromkeys(chain(*differing))):
            figures = {"first": shown, "names": names}
            shown = Finding(first.kind, first.severity, LIKEWISE, figures=figures)
        said.append(shown)
    return gravest_first(said)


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
