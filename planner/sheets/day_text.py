"""A day's figures and tables, as the app, the command line and the sheet give them."""

from __future__ import annotations

from planner.farm.day import Day, PlannedField, Visit, sprayed
from planner.farm.waiting import waiting_m2
from planner.model.findings import Voice
from planner.model.flown import shares_flown
from planner.model.job import FieldJob
from planner.model.units import Row, Units, duration, money, position_text
from planner.records.overlap import unplaced_m2

# Each figure's heading before the first flight, and after it.
LEFT = {
    "To spray": "Left to spray",
    "Takes": "Time left",
    "Mix": "Mix left",
    "Tank fills": "Fills left",
    "Battery charges": "Charges left",
    "Cost": "Cost left",
}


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
    """Return the day's totals: what is done, if anything is, and what the plans have left."""
    planned, ticked = day.planned, len(day.field_jobs)
    head = {"Fields": f"{len(planned)} of {ticked}" if len(planned) < ticked else str(ticked)}
    if day.is_under_way:
        area_m2, litres = sprayed(day.field_jobs)
        done = sum(field_job.done and not waiting_m2(field_job) for field_job in day.field_jobs)
        head = {
            "Fields done": f"{done} of {ticked}",
            "Sprayed": units.area(area_m2),
            "Mix used": units.volume(litres),
        }
    elif day.names_stops and planned:
        head["Stops"] = str(len(day.stops))
    labels = [_heading(day, label) for label in LEFT]
    if not any(field.flights for field in planned):
        return head | (dict.fromkeys(labels, "–") if len(planned) < ticked or not ticked else {})
    figures = (
        units.area(sum(field.area_m2 for field in planned)),
        duration(day.seconds),
        units.volume(day.litres),
        str(sum(field.loads for field in planned)),
        str(sum(field.batteries for field in planned)),
        money(day.cost, day.settings.currency),
    )
    if day.has_blocks and not day.is_under_way:
        labels[1] = "Estimated time"
    return head | dict(zip(labels, figures, strict=True))


def _heading(day: Day, label: str) -> str:
    """Return a figure's heading, which says "left" once the day is under way."""
    heading = LEFT[label] if day.is_under_way else label
    return f"{heading} (est.)" if day.has_blocks and label == "Takes" else heading


def field_rows(day: Day, units: Units) -> list[Row]:
    """Return a row for each planned field. Its cost includes its share of the truck's moves."""

    def row(field: PlannedField) -> Row:
        area_m2, litres = sprayed([field.field_job])
        done = f"{units.area(area_m2)}, {units.volume(litres)}" if field.field_job.flown else "–"
        way_there = {"Stops": ", ".join(stop.name for stop in field.stops)}
        if not day.names_stops:
            way_there = {
                "Drive there": _time(field.stops[0].move_s),
                "Starts after": _time(field.visits[0].start_s if field.flights else 0),
            }

        def left(label: str, figure: str) -> Row:
            return {_heading(day, label): figure if field.flights else "–"}

        return {
            "Order": str(field.number),
            "Field": field.field_job.name,
            **({"Sprayed": done} if day.is_under_way else {}),
            **left("To spray", units.area(field.area_m2)),
            **way_there,
            **left("Takes", duration(field.seconds)),
            "Sorties": str(len(field.plan.sorties)),
            **left("Mix", units.volume(field.litres)),
            **left("Tank fills", str(field.loads)),
            **left("Cost", money(field.cost, field.plan.settings.currency)),
            "Progress": progress_of(field.field_job),
        }

    return list(map(row, day.planned))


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
                    "Starts after": _time(visit.start_s if visit.flights else 0),
                    "Field": f"{visit.number}. {visit.field_job.name}",
                    "Fly": _flown_text(visit),
                    _heading(day, "Takes"): _time(visit.seconds),
                    _heading(day, "Mix"): units.volume(visit.litres) if visit.flights else "–",
                    "Ferry": ferry_text(visit, units) or "–",
                }
            )
    return rows


def _flown_text(visit: Visit) -> str:
    """Return what a visit has left to fly, such as "sorties 1 to 3", "block 2" or "done"."""
    noun, indices = "sortie", {flight.sortie for flight in visit.flights}
    if visit.plan.blocks:
        noun, indices = "block", {visit.plan.sorties[index].block or 0 for index in indices}
    numbers = sorted(index + 1 for index in indices)
    if len(numbers) < 2:
        return f"{noun} {numbers[0]}" if numbers else "done"
    if len(numbers) > 2 and numbers[-1] - numbers[0] < len(numbers):
        return f"{noun}s {numbers[0]} to {numbers[-1]}"
    return f"{noun}s {', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"


def ferry_text(visit: Visit, units: Units) -> str:
    """Return a visit's ferry, such as "84 m NE", or "" where the stop is beside the field."""
    return Voice(units).say(visit.ferry.way) if visit.ferry else ""


def ferry_lines(day: Day, units: Units) -> list[str]:
    """Return a line for each ferry that is still to be flown."""
    return [
        f"From stop {stop.name} to {visit.field_job.name} (no. {visit.number}): {ferry}."
        for stop in day.stops
        for visit in stop.visits
        if (ferry := ferry_text(visit, units)) and visit.flights
    ]


def _time(seconds: float) -> str:
    return duration(seconds) if seconds else "–"
