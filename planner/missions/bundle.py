"""Turn a plan and a request into named files."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterable
from dataclasses import replace

from planner.farm.shared_marks import ignored_marks
from planner.flight.flow import greatest_flow_l_min
from planner.measuring.cautions import autopilot_cautions, plan_dangers
from planner.missions import (
    BLOCK_FORMATS,
    Export,
    ExportError,
    Request,
    boundary_package,
    ground_stations,
    kml,
    table,
)
from planner.missions.fence import fence_for
from planner.missions.fitting import as_flown, plan_for_sheet
from planner.missions.flown_ground import flown_findings, refuse_stale_boundary, still_to_fly
from planner.missions.gate import refuse_faults
from planner.missions.mission import mission_items
from planner.model.autopilot import autopilot_of
from planner.model.errors import PlanningError, refusal
from planner.model.findings import Finding, danger
from planner.model.job import FieldJob
from planner.model.names import safe_file_name
from planner.model.plan import Plan
from planner.model.plan_names import file_stem
from planner.sheets import preflight
from planner.sheets.job_sheet import job_sheet
from planner.storage import plan_file


def export(plan: Plan, request: Request) -> Export:
    """Return a plan's files, once they have passed inspection, or raise ExportError."""
    warnings: list[Finding] = []
    try:
        return Export(_files(plan, request, warnings), {plan.field.name: warnings})
    except PlanningError as error:
        raise ExportError(error.finding, {plan.field.name: warnings}) from None


def export_field_job(field_job: FieldJob, request: Request) -> Export:
    """Return a planned field's files, with its own record, mix and flights on the sheet."""
    assert field_job.plan
    own = replace(request, record=dict(field_job.record), mix=field_job.mix, flown=field_job.flown)
    return export(field_job.plan, own)


def export_fields(
    asked: Iterable[tuple[FieldJob, Request]], *, names_field: bool = True
) -> list[Export]:
    """Return the export of every field, or of none. A refusal may begin with the field's name."""
    exports: list[Export] = []
    for field_job, request in asked:
        try:
            exports.append(export_field_job(field_job, request))
        except ExportError as error:
            cause = error.finding
            if names_field:
                cause = danger("field_refused", "{name}: {cause}", name=field_job.name, cause=cause)
            raise ExportError(cause, warnings_of_all(exports) | error.warnings) from None
    return exports


def warnings_of_all(exports: Iterable[Export]) -> dict[str, list[Finding]]:
    return {name: found for made in exports for name, found in made.warnings.items()}


def _files(plan: Plan, request: Request, warnings: list[Finding]) -> dict[str, bytes]:
    """Return every file by its relative path. `warnings` is added to, even if this refuses."""
    count, field_stem = len(plan.sorties), safe_file_name(plan.field.name)
    if request.sortie is not None and not 1 <= request.sortie <= count:
        raise PlanningError(f"The plan has no sortie {request.sortie}: give 1 to {count}.")
    if plan.blocks:
        _refuse_routes_of_blocks(request)
    chosen = list(range(count)) if request.sortie is None else [request.sortie - 1]
    digits = max(2, len(str(count)))
    stem = file_stem(plan)
    stems = {k: f"{stem}_site{plan.sorties[k].site + 1}_sortie{k + 1:0{digits}}" for k in chosen}
    whole_stem = stem if request.sortie is None else stems[chosen[0]]

    field_job = FieldJob(plan.field, plan.settings, plan, flown=request.flown)
    if request.is_to_fly:
        warnings += flown_findings(field_job)
        warnings += plan_dangers(plan)
    if clash := next(ignored_marks([field_job], request.farm), None):
        raise PlanningError(clash)
    flown = as_flown(plan, request)
    shown, cautions = plan_for_sheet(plan, request)
    files: dict[str, bytes] = {}
    warnings += cautions
    if request.has_missions:
        to_fly = {index: stems[index] for index in still_to_fly(field_job, chosen)}
        files, unfenced = _missions(flown, to_fly, request)
        files |= _parameter_files(flown, field_stem, request)
        cautions += unfenced
        warnings += unfenced + _mission_warnings(plan, flown, request)
    if "kml" in request.formats:
        files[f"{whole_stem}.kml"] = kml.write_routes(flown, chosen)
    if "csv" in request.formats:
        files[f"{whole_stem}_waypoints.csv"] = table.write(flown, chosen)
    if "dji" in request.formats:
        refuse_stale_boundary(field_job)
        sites = sorted({plan.sorties[index].site for index in chosen})
        by_site = request.per_site or request.sortie is not None
        if plan.blocks:
            files |= boundary_package.write_blocks(flown, request)
        else:
            boundaries, left_out = boundary_package.write(plan, sites if by_site else None)
            files |= boundaries
            warnings[:0] = left_out
    if "sheet" in request.formats:
        shown = replace(shown, cautions=(*cautions, *shown.cautions))
        sheet = job_sheet(
            shown,
            request.units,
            request.record,
            mix=request.mix,
            flown=request.flown,
            as_flown=flown,
        )
        files[f"{field_stem}_job_sheet.html"] = sheet.encode()
    refuse_faults(files, flown, shown, request)
    return files


def _refuse_routes_of_blocks(request: Request) -> None:
    """Refuse to export the sorties of a plan in blocks: they are only an estimate."""
    if request.autopilot or not set(request.formats) <= BLOCK_FORMATS.keys():
        raise refusal(
            "blocks_have_no_missions",
            "This plan is in blocks, for a drone that lays its own lanes, and has no missions:",
            "export its blocks{@format:dji}, or plan it in lanes{@pattern:lanes}.",
        )
    if request.sortie is not None:
        raise refusal(
            "blocks_have_no_sorties",
            "A controller flies a whole block, and not one sortie:",
            "export without choosing one{@sortie}.",
        )


def _mission_warnings(plan: Plan, flown: Plan, request: Request) -> list[Finding]:
    found = preflight.autopilot_dangers(flown) + preflight.unknown_flow(flown)
    if plan.settings.own_lanes and not request.autopilot:
        other_drone = danger(
            "flies_no_missions",
            "This plan's drone lays its own lanes and cannot fly missions. These are written for "
            "a drone like it with {autopilot}:",
            "for the drone itself, export its boundary{@format:dji}.",
            autopilot=autopilot_of(flown.settings).name,
        )
        found.append(other_drone)
    found += autopilot_cautions(flown)
    if "waypoints" in request.formats:
        found += preflight.below_site(flown)
    if preflight.is_level(flown):
        found.append(preflight.heights_finding(flown))
    return found


def _missions(
    plan: Plan, stems: dict[int, str], request: Request
) -> tuple[dict[str, bytes], list[Finding]]:
    """Return the missions with their fences, and a warning for each fence that lacks obstacles.

    `stems` has the file name, less its extension, of each sortie to write, by index.
    """
    autopilot, greatest_l_min = autopilot_of(plan.settings), greatest_flow_l_min(plan)
    if plan.settings.rangefinder and preflight.is_level(plan):
        raise refusal(
            "no_rangefinder",
            "{autopilot} missions cannot follow a rangefinder:",
            "plan with a ground model{@terrain}, or fly level{@no_rangefinder}.",
            autopilot=autopilot.name,
        )
    files, unfenced = {}, []
    for index, stem in stems.items():
        items = mission_items(plan, index, greatest_l_min)
        fence = fence_for(plan.ground, plan.sorties[index].track, autopilot, plan.settings.span_m)
        if fence.left_out:
            unfenced.append(_partial_fence(plan, index, fence.left_out, request))
        if "qgc" in request.formats:
            files[f"{stem}.plan"] = ground_stations.qgc_plan(plan, items, fence)
        if "waypoints" in request.formats:
            files[f"{stem}.waypoints"] = ground_stations.waypoints(items)
            # In a folder of their own, so that nobody loads one as a mission.
            files[f"fences/{stem}_fence.waypoints"] = ground_stations.fence_waypoints(
                items[0], fence, plan.ground.projection
            )
    return files, unfenced


def _partial_fence(plan: Plan, index: int, left_out: int, request: Request) -> Finding:
    """Return a warning that a sortie's fence lacks obstacles, or refuse if that is not allowed."""
    lack = "Sortie {sortie} needs more fence points than {autopilot} holds"
    figures = {"sortie": index + 1, "autopilot": autopilot_of(plan.settings).name}
    if "qgc" in request.formats and not request.partial_fences:
        raise refusal(
            "fence_too_large",
            lack + ":",
            "draw one outline round neighbouring obstacles, fence only the "
            "nearest{@partial_fences}, or export .waypoints.",
            **figures,
        )
    return danger(
        "partial_fence",
        lack + ", so its fence leaves out {left_out:# obstacle}. The route still keeps clear of "
        "every one.",
        left_out=left_out,
        **figures,
    )


def _parameter_files(plan: Plan, field_stem: str, request: Request) -> dict[str, bytes]:
    files = {}
    for release, values in autopilot_of(plan.settings).parameters(plan).items():
        stem = f"{field_stem}_{release.replace(' ', '_')}"
        if "qgc" in request.formats:
            files[f"{stem}.params"] = ground_stations.params_file(release, values)
        if "waypoints" in request.formats:
            files[f"{stem}.param"] = ground_stations.param_file(release, values)
    return files


def with_plan_file(files: dict[str, bytes], field_job: FieldJob) -> dict[str, bytes]:
    """Return the files with the plan file added, so that a zip of them reopens as the plan."""
    return files | {f"{safe_file_name(field_job.name)}.geojson": plan_file.encode(field_job)}


def zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
