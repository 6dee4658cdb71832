"""What an export does about sorties that were flown since their plan was made."""

from __future__ import annotations

from planner.model.errors import PlanningError, refusal
from planner.model.findings import Finding, danger
from planner.model.flown import flights_of_plan, shares_flown
from planner.model.job import FieldJob
from planner.records.cautions import unplaced_findings


def flown_findings(field_job: FieldJob) -> list[Finding]:
    """Return warnings that name the sorties which must not be flown again as they stand."""
    shares = shares_flown(field_job.plan, field_job.flown) if field_job.plan else []
    if field_job.done:
        wording = "Every sortie of this plan is flown. These files would spray the field again."
        return [danger("all_flown", wording)]
    found = unplaced_findings(field_job.flown)
    if whole := [number for number, share in enumerate(shares, 1) if share == 1]:
        wording = "Already flown, and not to be flown again: sortie {sorties}."
        found.append(danger("already_flown", wording, sorties=whole))
    if parts := [number for number, share in enumerate(shares, 1) if 0 < share < 1]:
        wording = "Partly flown: sortie {sorties}. Its mission would spray that part twice,"
        found.append(danger("partly_flown", wording, "so plan the rest first.", sorties=parts))
    return found


def still_to_fly(field_job: FieldJob, indices: list[int]) -> list[int]:
    """Return the indices of the sorties not wholly flown, or all of them if that leaves none."""
    shares = shares_flown(field_job.plan, field_job.flown) if field_job.plan else []
    return [index for index in indices if shares[index] < 1] or indices


def refuse_stale_boundary(field_job: FieldJob) -> None:
    """Refuse a boundary that holds sprayed ground: a drone on its own lanes sprays all of it."""
    if not field_job.done and (unplaced := unplaced_findings(field_job.flown)):
        raise PlanningError(unplaced[0])
    sprayed_m2 = sum(
        flight.reckoned_m2 for flight in flights_of_plan(field_job.field, field_job.flown)
    )
    if sprayed_m2 and not field_job.done:
        raise refusal(
            "boundary_holds_sprayed",
            "{area_m2:area} inside this boundary is already sprayed, and would be sprayed twice:",
            "plan the rest, and export that.",
            area_m2=sprayed_m2,
        )
