"""A day's figures, tables and warnings, as the app, the command line and the sheet give them."""

from __future__ import annotations

from collections import Counter

from planner.farm.day import Day, PlannedField, Stop, Visit
from planner.farm.drives import ROAD_FACTOR, ROAD_M_S
from planner.farm.shared_marks import clash_lines
from planner.farm.waiting import waiting_m2
from planner.measuring.ferries import lost_stop_lines
from planner.measuring.summary import Row
from planner.measuring.surroundings import UNMAPPED, off_road_sites
from planner.model.flown import shares_flown
from planner.model.job import FieldJob
from planner.model.units import METRIC, Units, compass_point, counted, duration, money
from planner.records.overlap import unplaced_m2

FIGURES = ("Fields", "To spray", "Takes", "Mix", "Tank fills", "Battery charges", "Cost")
CONFIRM_FERRIES = (
    "A ferry is the flight between a stop and a field. Look along each one before you fly it, "
    "for wires, trees, buildings, traffic and people."
)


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
    labels = ["Estimated time" if day.has_blocks and each == "Takes" else each for each in FIGURES]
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
            "Position": position_text(stop),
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


def position_text(stop: Stop) -> str:
    lon, lat = stop.position
    return f"{lat:.6f}, {(lon + 180) % 360 - 180:.6f}"


def _flown_text(visit: Visit) -> str:
    """Return what a visit flies, such as "sorties 1 to 3", or "block 2" for a plan in blocks."""
    noun, ends = "sortie", [visit.flights[end].sortie for end in (0, -1)]
    if visit.plan.blocks:
        noun, ends = "block", [visit.plan.sorties[each].block or 0 for each in ends]
    first, last = (each + 1 for each in ends)
    if first == last:
        return f"{noun} {first}"
    return f"{noun}s {first} {'and' if last == first + 1 else 'to'} {last}"


def ferry_text(visit: Visit, units: Units) -> str:
    """Return a visit's ferry, such as "84 m NE", or "" where the stop is beside the field."""
    ferry = visit.ferry
    return f"{units.length(ferry.length_m)} {compass_point(ferry.bearing_deg)}" if ferry else ""


def ferry_lines(day: Day, units: Units) -> list[str]:
    """Return a line for each ferry that is still to be flown."""
    return [
        f"From stop {stop.name} to {visit.field_job.name} (no. {visit.number}): {ferry}."
        for stop in day.stops
        for visit in stop.visits
        if (ferry := ferry_text(visit, units)) and not visit.field_job.done
    ]


def surroundings_lines(day: Day) -> list[str]:
    """Return the map's limits and credit, and a warning of the stops that no road serves."""
    off_road = [
        stop.name for stop in day.stops if day.names_stops and all(map(_is_off_road, stop.visits))
    ]
    lines = [UNMAPPED] if any(field_job.field.mapped is not None for field_job in day.farm) else []
    unmapped = [each.name for each in day.field_jobs if each.field.mapped is None and not each.done]
    if lines and unmapped:
        lines.append(
            f"No surroundings were read for {', '.join(unmapped)}, so wires and water there are "
            "missing from the map and the plan. Read them again, with every field ticked."
        )
    if off_road:
        lines.append(
            f"No mapped road or track leads to {'stops' if off_road[1:] else 'stop'} "
            f"{', '.join(off_road)}. Check that the truck can get there."
        )
    return lines


def _is_off_road(visit: Visit) -> bool:
    return visit.plan.field.mapped is not None and visit.site in off_road_sites(visit.plan)


def drive_line(day: Day, units: Units) -> str:
    """Return a note of how the truck's moves are estimated, or "" if there is none to tell of."""
    drives = [stop.drive for stop in day.stops if stop.drive]
    if not drives or (len(day.planned) < 2 and not day.names_stops):
        return ""
    speed = f"{3.6 * ROAD_M_S:.0f} km/h" if units == METRIC else units.figure(ROAD_M_S, "m/s", 0)
    way = f"{ROAD_FACTOR} times the straight line"
    if by_road := sum(drive.is_by_road for drive in drives):
        elsewhere = "" if by_road == len(drives) else f", or {way} where none joins two stops,"
        way = f"along the mapped roads and tracks{elsewhere}"
    move = duration(60 * day.settings.truck_move_min)
    return (
        f"The hours include {duration(day.moves_s)} for moving the truck. That is an estimate: "
        f"{way} at {speed}, and {move} each time to pack and set up."
    )


def day_warnings(day: Day) -> list[str]:
    """Return warnings of plans that are unsafe beside the other fields, and of unsound totals."""
    lines = [*clash_lines(day.field_jobs, day.farm), *_battery_lines(day)]
    for field in day.planned:
        lost = [] if field.field_job.done else lost_stop_lines(field.plan)
        lines += (f"{field.field_job.name}: {line}" for line in lost)
    boundaries = Counter(
        field_job.field.boundary for field_job in day.field_jobs if not field_job.done
    )
    if twice := [
        field_job.name for field_job in day.field_jobs if boundaries[field_job.field.boundary] > 1
    ]:
        lines.append(f"{' and '.join(twice)} are the same ground, which would be sprayed twice.")
    first_at: dict[tuple[float, float], Stop] = {}
    for stop in day.stops:
        if (first := first_at.setdefault(stop.position, stop)) is not stop:
            lines.append(
                f"Stop {stop.name} is stop {first.name} again, because the fields' plans visit "
                "their sites in opposite orders. Choose the stops again to visit it once."
            )
    ferried = (v.field_job for v in day.visits if v.ferry and v.field_job.field.marked("stop"))
    if blind := [
        field_job.name
        for field_job in ferried
        if field_job.field.mapped is None and not field_job.done
    ]:
        lines.append(
            f"No surroundings are loaded for {', '.join(dict.fromkeys(blind))}, so nothing is "
            "known of the wires, buildings, woods and roads under the ferries. Walk each one."
        )
    settings = [field.plan.settings for field in day.planned]
    if missing := len(day.field_jobs) - len(day.planned):
        lines.append(f"The totals leave out {counted(missing, 'field')} with no plan.")
    if len({(each.tank_l, each.rate_l_ha, each.spray_radius_m) for each in settings}) > 1:
        lines.append("The fields were planned for different tanks, rates or swaths: check each.")
    if len({each.currency for each in settings}) > 1:
        lines.append("The fields are priced in different currencies, so the total cost is unsound.")
    return lines


def _battery_lines(day: Day) -> list[str]:
    """Return a warning for each sortie that keeps a battery that another field has since used.

    A field's own plan may keep a battery between its sites, unaware of the fields between.
    """
    lines, last_flown = [], dict[int, int]()
    for visit in day.visits:
        for flight in visit.flights:
            is_taken_up = last_flown.get(flight.drone) != visit.number
            if is_taken_up and not flight.new_battery and not visit.field_job.done:
                lines.append(
                    f"Fit a fresh battery for sortie {flight.sortie + 1} of "
                    f"{visit.field_job.name}. "
                    "Its own sheet keeps the last one, but another field is flown in between."
                )
            last_flown[flight.drone] = visit.number
    return lines


def _time(seconds: float) -> str:
    return duration(seconds) if seconds else "–"
