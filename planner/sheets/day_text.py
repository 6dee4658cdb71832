"""A day's figures and tables, as the app, the command line and the sheet give them."""

from __future__ import annotations

from planner.farm.day import Day, PlannedField, Visit
from planner.farm.waiting import waiting_m2
from planner.model.findings import Voice
from planner.model.flown import shares_flown
from planner.model.job import FieldJob
from planner.model.units import Row, Units, duration, money, position_text
from planner.records.overlap import unplaced_m2

FIGURES = ("Fields", "To spray", "Takes", "Mix", "Tank fills", "Battery charges", "Cost")


def progress_of(field_job: FieldJob) -> str:
    """Return a few words on how far a field has got, such as "2 of 5 flown"."""
    if not field_job.plan:
        return "the rest is not planned" if field_job.flown else "not planned"
    if field_job.done:
        return "the rest waits for another wind" if waiting_m2(field_job) else "done"
    if unplaced_m2(field_job.flown):
        return "partly flown, but where is not known"
    shares = shares_flown(field_job.plan, field_job.flown)
    if any(shares):
        return f"{shares.count(1)} of {len(shares)} flown"
    return "the rest is planned" if field_job.flown else "planned"


def day_figures(day: Day, units: Units) -> Row:
    """Return the day's totals, which count only the fields that are planned."""
    planned, ticked = day.planned, len(day.field_jobs)
    fields = f"{len(planned)} of {ticked}" if len(planned) < ticked else str(ticked)
    if not planned:
        return dict.fromkeys(FIGURES, "–") | {"Fields": fields}
    figures = (
        fields,
        units.area(sum(field.plan.metrics.target_m2 for field in planned)),
        duration(day.seconds),
        units.volume(day.litres),
        str(sum(field.loads for field in planned)),
        str(sum(field.totals.batteries for field in planned)),
        money(day.cost, day.settings.currency),
    )
    stops = {"Stops": str(len(day.stops))} if day.names_stops else {}
    labels = [
        "Estimated time" if day.has_blocks and label == "Takes" else label for label in FIGURES
    ]
    return {"Fields": fields, **stops} | dict(zip(labels, figures, strict=True))


def _takes_heading(day: Day) -> str:
    return "Takes (est.)" if day.has_blocks else "Takes"


def field_rows(day: Day, units: Units) -> list[Row]:
    """Return a row for each planned field. Its cost includes its share of the truck's moves."""

    def way_there(field: PlannedField) -> Row:
        if day.names_stops:
            return {"Stops": ", ".join(stop.name for stop in field.stops)}
        return {
            "Drive there": _time(field.stops[0].move_s),
            "Starts after": _time(field.visits[0].start_s),
        }

    return [
        {
            "Order": str(field.number),
            "Field": field.field_job.name,
            "To spray": units.area(field.plan.metrics.target_m2),
            **way_there(field),
            _takes_heading(day): duration(field.seconds if day.names_stops else field.totals.job_s),
            "Sorties": str(len(field.plan.sorties)),
            "Mix": units.volume(field.totals.litres),
            "Tank fills": str(field.loads),
            "Cost": money(field.cost, field.plan.settings.currency),
            "Progress": progress_of(field.field_job),
        }
        for field in day.planned
    ]


def stop_rows(day: Day, units: Units) -> list[Row]:
    """Return a row for each field at each stop, in flying order, or none if stops go unnamed."""
    rows = []
    for stop in day.stops if day.names_stops else ():
        where = {
            "Stop": stop.name,
            "Position": position_text(*stop.position[::-1]),
            "Drive": units.distance(stop.drive.length_m) if stop.drive else "–",
        }
        for visit in stop.visits:
            rows.append(
                {
                    **(where if visit is stop.visits[0] else dict.fromkeys(where, "")),
                    "Starts after": _time(visit.start_s),
                    "Field": f"{visit.number}. {visit.field_job.name}",
                    "Fly": _flown_text(visit),
                    _takes_heading(day): duration(visit.seconds),
                    "Mix": units.volume(visit.litres),
                    "Ferry": ferry_text(visit, units) or "–",
                }
            )
    return rows


def _flown_text(visit: Visit) -> str:
    """Return what a visit flies, such as "sorties 1 to 3", or "block 2" for a plan in blocks."""
    noun, ends = "sortie", [visit.flights[end].sortie for end in (0, -1)]
    if visit.plan.blocks:
        noun, ends = "block", [visit.plan.sorties[index].block or 0 for index in ends]
    first, last = (index + 1 for index in ends)
    if first == last:
        return f"{noun} {first}"
    return f"{noun}s {first} {'and' if last == first + 1 else 'to'} {last}"


def ferry_text(visit: Visit, units: Units) -> str:
    """Return a visit's ferry, such as "84 m NE", or "" where the stop is beside the field."""
    return Voice(units).say(visit.ferry.way) if visit.ferry else ""


def ferry_lines(day: Day, units: Units) -> list[str]:
    """Return a line for each ferry that is still to be flown."""
    return [
        f"From stop {stop.name} to {visit.field_job.name} (no. {visit.number}): {ferry}."
        for stop in day.stops
        for visit in stop.visits
        if (ferry := ferry_text(visit, units)) and not visit.field_job.done
    ]


def _time(seconds: float) -> str:
    return duration(seconds) if seconds else "–"
