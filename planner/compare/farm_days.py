"""A farm's day with each field's own stops, beside the same day with shared ones."""

from __future__ import annotations

from dataclasses import replace

from planner.compare.comparison import Difference
from planner.compare.figures import Basis, main_figures, rounded_figure, to_spray
from planner.farm.day import Day, day_of
from planner.farm.shared_marks import shared_marks, with_marks_in_reach
from planner.farm.stops.giving import Stops, can_move, why_not_shared, with_stops
from planner.model.errors import PlanningError
from planner.model.field import OPENSTREETMAP, OPENSTREETMAP_CREDIT
from planner.model.job import Job
from planner.model.units import Units, counted

SHARE_STOPS = "Share stops between fields?"


def farm_to_compare(job: Job) -> Job:
    """Return the job with only the fields still to fly ticked. Refuse it if none could share."""
    job = replace(
        job,
        left_out=job.left_out | {field_job.name for field_job in job.field_jobs if field_job.done},
    )
    if len(job.ticked) < 2:
        raise PlanningError(
            "This is a question about several fields: open a farm on the Plan page, and tick the "
            "fields to spray."
        )
    if not any(map(can_move, job.ticked)):
        fixed = "Every field is begun or has launch sites of yours, so no stop can be moved."
        raise PlanningError(next(iter(why_not_shared(job.ticked)), fixed))
    return job


def both_ways(job: Job, stops: Stops) -> tuple[Job, Job]:
    """Return the job with separate stops, and with these. A field that got none is left out."""
    job = replace(job, left_out=job.left_out | {name for name, own in stops.items() if not own})
    marks = shared_marks(job.field_jobs)

    def given(chosen: Stops) -> Job:
        field_jobs = with_stops(job, chosen).field_jobs
        return replace(
            job, field_jobs=tuple(with_marks_in_reach(field_job, marks) for field_job in field_jobs)
        )

    return given(dict.fromkeys(stops, ())), given(stops)


def compare_days(separate: Job, shared: Job, units: Units) -> Difference[Day]:
    """Return the difference between the two days. Every ticked field must be planned."""
    days = _whole_day(separate), _whole_day(shared)
    area_m2 = sum(to_spray(field.plan).area for field in days[0].planned)
    basis = Basis(
        is_like=True,
        field_m2=(area_m2, area_m2),
        covered_pct=(_covered_pct(days[0]), _covered_pct(days[1])),
        covered="the fields",
        note="",
    )
    figures = main_figures(
        seconds=[day.seconds for day in days],
        litres=[day.litres for day in days],
        costs=[day.cost for day in days],
        currency=days[1].settings.currency,
        basis=basis,
        units=units,
    )
    plans = [[field.plan for field in day.planned] for day in days]
    counts = {
        "Truck moves": [len(day.stops) - 1 for day in days],
        "Flights": [sum(len(plan.sorties) for plan in of_day) for of_day in plans],
        "Battery charges": [sum(field.totals.batteries for field in day.planned) for day in days],
    }
    figures |= {label: rounded_figure(label, values) for label, values in counts.items()}
    flown = [sum(f.totals.distance_m for f in day.planned) / units.length_m for day in days]
    figures["distance"] = rounded_figure("Distance flown", flown, unit=units.length_unit)
    of_farm = f" of “{shared.title}”" if shared.title else ""
    notes = [
        f"For {counted(len(plans[0]), 'field')}{of_farm}, the truck makes "
        f"{counted(len(days[1].stops), 'stop')} instead of {len(days[0].stops)}. From a shared "
        "stop the drone flies across to each field. Both days count the drives."
    ]
    if any(field_job.field.mapped is None for field_job in shared.ticked):
        notes.append("Without surroundings, nothing is known of the roads and wires between them.")
    if any(
        mark.source == OPENSTREETMAP
        for field_job in shared.field_jobs
        for mark in field_job.field.marks
    ):
        notes.append(f"Surroundings {OPENSTREETMAP_CREDIT}.")
    sides = (("Separate stops", days[0]), ("Shared stops", days[1]))
    return Difference(
        sides=sides,
        units=units,
        basis=basis,
        figures=figures,
        subject="shared stops",
        notes=tuple(notes),
        question=SHARE_STOPS,
    )


def _whole_day(job: Job) -> Day:
    """Return the day of the job's plans from start to finish, whatever has been flown of them."""
    return day_of(job.with_field_jobs(replace(own, flown=()) for own in job.field_jobs))


def _covered_pct(day: Day) -> float:
    target_m2 = sum(field.plan.metrics.target_m2 for field in day.planned)
    return 100 * sum(field.totals.sprayed_m2 for field in day.planned) / target_m2
