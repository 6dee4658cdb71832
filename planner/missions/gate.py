"""The last step of every export: its files are read back, and a fault stops them."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from planner.farm.launches import launches_of
from planner.inspection import inspect, inspect_job, inspect_routes
from planner.missions import Request
from planner.model.errors import PlanningError
from planner.model.findings import Finding, danger
from planner.model.flown import is_done
from planner.model.job import Job
from planner.model.plan import Plan
from planner.model.units import Units
from planner.sheets.day_sheet import day_sheet


def refuse_faults(files: Mapping[str, bytes], flown: Plan, shown: Plan, request: Request) -> None:
    """Raise PlanningError if the inspector finds a fault in these files.

    `flown` is the plan under the settings that the files are for. `shown` is the plan whose
    schedule the sheet gives.
    """
    launches, fields = launches_of(shown), [field_job.field for field_job in request.farm]
    # Mission Planner's fence is a second file, which may always leave out what it has no room for.
    partial_fences = request.partial_fences or "qgc" not in request.formats
    faults = inspect(flown, files, launches, fields, partial_fences=partial_fences)
    if not request.has_missions and not is_done(flown, request.flown):
        faults += inspect_routes(flown, launches, fields)
    if faults:
        raise PlanningError(_first_of(faults, "Nothing is exported."))


def checked_day_sheet(
    job: Job, units: Units, as_flown: Callable[[Plan], Plan] = lambda plan: plan
) -> str:
    """Return the day's sheet, inspected.

    The sheet also holds the records, so a fault is printed at its head and does not stop it.
    """
    sheet = day_sheet(job, units, as_flown)
    plans = [field_job.plan for field_job in job.ticked if field_job.plan and not field_job.done]
    report = inspect_job(
        [(plan, launches_of(plan)) for plan in plans],
        {"The day's sheet.html": sheet.encode()},
        [field_job.field for field_job in job.field_jobs],
    )
    if not report.faults:
        return sheet
    return day_sheet(job, units, as_flown, [_first_of(report.faults, "Do not fly.").text])


def _first_of(faults: list[Finding], verdict: str) -> Finding:
    more = " ({more:# more fault}.)" if len(faults) > 1 else ""
    return danger("faults", verdict + " {first}" + more, first=faults[0], more=len(faults) - 1)
