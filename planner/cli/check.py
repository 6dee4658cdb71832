"""`sprayplan check`: whether missions, perhaps edited, are safe to fly as their plan."""

from __future__ import annotations

import argparse
import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

from planner.cli.printing import terminal_voice
from planner.cli.settings import chosen_settings
from planner.farm.launches import launches_of
from planner.inspection import Inspection, Rule, inspect_job
from planner.measuring.cautions import plan_dangers
from planner.missions.flown_ground import flown_findings
from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.names import one_line
from planner.model.units import counted
from planner.reading.boundaries.sources import MAX_FILES, ZIP_ERRORS, extract
from planner.storage.plan_file import read_job


def run(asked: argparse.Namespace) -> int:
    """Print the verdict on the missions. Return 1 if they have a fault, or else 0."""
    job = read_job(asked.plan)
    # The flags say how the files were written. They never move the plan's lift-offs.
    plans = [
        (
            replace(field_job.plan, settings=chosen_settings(asked, field_job.settings)),
            launches_of(field_job.plan),
        )
        for field_job in job.field_jobs
        if field_job.plan
    ]
    if not plans:
        raise PlanningError(f"{asked.plan.name} holds no routes: give the plan that was exported.")
    files = {name: content for path in asked.missions for name, content in _files(path)}
    report = inspect_job(
        plans,
        files,
        [field_job.field for field_job in job.field_jobs],
        partial_fences=asked.partial_fences,
    )
    for fault in report.faults:
        if fault.kind == Rule.UNREADABLE:
            raise PlanningError(fault)
    for fault in report.faults:
        print(one_line(terminal_voice().say(fault)))
    if report.faults:
        return 1
    if not report.missions and not report.boundaries:
        raise PlanningError("No mission is among those files: give .plan or .waypoints files.")
    dangers = [
        f"Warning: {field_job.name}: {line}"
        for field_job in job.field_jobs
        if field_job.plan and field_job.plan.field in report.fields
        for line in (
            *flown_findings(field_job),
            *terminal_voice().lines(plan_dangers(field_job.plan, field_job.mix)),
        )
    ]
    verdict = "No fault, but heed the plan's warnings" if dangers else "No fault found"
    if report.missions:
        print(
            f"{verdict}: {_what_was_checked(report, passed_over=len(files) - len(report.judged))}"
        )
    elif any(plan.blocks for plan, _ in plans if plan.field in report.fields):
        print(
            f"No fault in {counted(len(report.judged), 'file')} of blocks: outlines, spray, "
            "straight ways home, cards and rates. Not checked: the lanes that the drone lays, "
            "what is entered on its controller, and whatever is not marked on the map."
        )
    else:
        print(
            f"No fault: no obstacle or no-spray zone lies in {counted(report.boundaries, 'file')} "
            "of boundaries. Not checked: the lanes that the drone lays."
        )
    for line in dangers:
        print(one_line(line))
    return 0


def _what_was_checked(report: Inspection, passed_over: int) -> str:
    unchecked = []
    if report.sorties_absent:
        unchecked.append(f"{counted(report.sorties_absent, 'sortie')} with no mission given")
    if report.unfenced:
        unchecked.append(f"the fence of {counted(report.unfenced, 'mission')}")
    if not report.has_sheet:
        unchecked.append("the job sheet")
    if passed_over:
        unchecked.append(counted(passed_over, "other file"))
    unchecked.append(
        "the drone's parameters, slopes that no ground model shows, "
        "and whatever is not marked on the map"
    )
    return (
        f"{counted(report.missions, 'mission')} checked for clearance, "
        "height, pump and dose, no-spray zones, battery, tank and separation"
        f"{', with fences' if report.unfenced < report.missions else ''}. "
        f"Not checked: {', '.join(unchecked)}."
    )


def _files(path: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of a file, or of all in a folder, with zips opened.

    Hidden files are left out, as they belong to the operating system.
    """
    try:
        paths = [path]
        if path.is_dir():
            paths = sorted(file for file in path.rglob("[!.]*") if file.is_file())
        _check_size(path, [file.stat().st_size for file in paths])
        for file in paths:
            if file.suffix.lower() == ".zip":
                yield from _unzipped(file, file.read_bytes())
            else:
                yield file.as_posix(), file.read_bytes()
    except OSError as error:
        raise PlanningError(f"{path} cannot be read ({error.strerror}): check the path.") from None


def _unzipped(path: Path, content: bytes) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            _check_size(path, [member.file_size for member in members])
            for member in members:
                if not PurePosixPath(member.filename).name.startswith("."):
                    yield f"{path.as_posix()}/{member.filename}", extract(archive, member)
    except PlanningError:
        raise
    except (*ZIP_ERRORS, RuntimeError):
        raise PlanningError(f"{path} is damaged or has a password: unzip it first.") from None


def _check_size(path: Path, sizes: list[int]) -> None:
    if len(sizes) > MAX_FILES or sum(sizes) > limits.MAX_UNZIPPED_BYTES:
        raise PlanningError(f"{path} holds too much to be an export: give only the missions.")
