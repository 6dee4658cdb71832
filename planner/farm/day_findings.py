"""What the crew should know about a day, beyond what each field's own plan says."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from planner.farm.day import Day, Visit
from planner.farm.drives import ROAD_FACTOR, ROAD_M_S
from planner.farm.shared_marks import ignored_marks
from planner.measuring.ferries import lost_stop_warnings
from planner.measuring.surroundings import UNMAPPED, off_road_sites
from planner.model.findings import Finding, advice, danger, phrase, shortfall
from planner.routing.schedule import schedule

CONFIRM_FERRIES = advice(
    "confirm_ferries",
    "A ferry is the flight between a stop and a field.",
    "Look along each one before you fly it, for wires, trees, buildings, traffic and people.",
)


def day_warnings(day: Day) -> Iterator[Finding]:
    """Yield warnings of plans that are unsafe beside the other fields, and of unsound totals."""
    yield from ignored_marks(day.field_jobs, day.farm)
    yield from _battery_warnings(day)
    for field in day.planned:
        if not field.field_job.done:
            yield from (lost.about(field.field_job.name) for lost in lost_stop_warnings(field.plan))
    boundaries = Counter(job.field.boundary for job in day.field_jobs if not job.done)
    if twice := [job.name for job in day.field_jobs if boundaries[job.field.boundary] > 1]:
        wording = "{names} are the same ground, which would be sprayed twice."
        yield danger("same_ground", wording, names=" and ".join(twice))
    for name, visits in Counter(stop.name for stop in day.stops).items():
        if visits > 1:
            wording = (
                "The truck comes back to stop {stop}, because the fields' plans visit their sites "
                "in opposite orders. Choose the stops again to visit it once."
            )
            yield advice("stop_visited_twice", wording, stop=name)
    mixes = Counter(job.mix.in_the_tank for job in day.field_jobs if not job.done)
    if len(mixes) > 1:
        wording = "The fields still to spray have {mixes} different mixes:"
        yield shortfall("several_mixes", wording, "check before each fill.", mixes=len(mixes))
    ferried = [visit.field_job.field for visit in ferries_to_fly(day)]
    if blind := [own.name for own in ferried if own.marked("stop") and own.mapped is None]:
        wording = (
            "No surroundings are loaded for {names}, so nothing is known of the wires, buildings, "
            "woods and roads under the ferries."
        )
        yield danger("blind_ferries", wording, "Walk each one.", names=list(dict.fromkeys(blind)))
    in_use = [field.plan.settings for field in day.planned]
    if missing := len(day.field_jobs) - len(day.planned):
        wording = "The totals leave out {fields:# field} with no plan."
        yield shortfall("unplanned_fields", wording, fields=missing)
    if len({(own.tank_l, own.rate_l_ha, own.spray_radius_m) for own in in_use}) > 1:
        wording = "The fields were planned for different tanks, rates or swaths:"
        yield shortfall("mixed_settings", wording, "check each.")
    if len({own.currency for own in in_use}) > 1:
        wording = "The fields are priced in different currencies, so the total cost is unsound."
        yield advice("mixed_currencies", wording)


def _battery_warnings(day: Day) -> Iterator[Finding]:
    """Yield a warning for each sortie that keeps a battery that another field has since used.

    A field's own plan may keep a battery between its sites, unaware of the fields between.
    """
    last_flown: dict[int, int] = {}
    for visit in day.visits:
        left = {flight.sortie for flight in visit.flights}
        for flight in schedule(visit.plan).flights:  # those already flown used batteries too
            if visit.plan.sorties[flight.sortie].site != visit.site:
                continue
            is_taken_up = last_flown.get(flight.drone) != visit.number
            if is_taken_up and not flight.new_battery and flight.sortie in left:
                yield danger(
                    "used_battery",
                    "Fit a fresh battery for sortie {sortie} of {name}. Its own sheet keeps the "
                    "last one, but another field is flown in between.",
                    sortie=flight.sortie + 1,
                    name=visit.field_job.name,
                )
            last_flown[flight.drone] = visit.number


def ferries_to_fly(day: Day) -> list[Visit]:
    """Return the visits that are still to be flown, and that start with a ferry."""
    return [visit for visit in day.visits if visit.ferry and visit.flights]


def map_findings(day: Day) -> Iterator[Finding]:
    """Yield the map's limits and credit, and warn of unmapped fields and stops off the road."""
    if any(job.field.mapped is not None for job in day.farm):
        yield UNMAPPED
        to_spray = [job.field for job in day.field_jobs if not job.done]
        if names := [field.name for field in to_spray if field.mapped is None]:
            wording = (
                "No surroundings were read for {names}, so wires and water there are missing from "
                "the map and the plan. Read them again, with every field ticked."
            )
            yield danger("unmapped_fields", wording, names=names)
    stops = day.stops if day.names_stops else ()
    if off_road := [stop.name for stop in stops if all(map(_is_off_road, stop.visits))]:
        yield advice(
            "stops_off_road",
            "No mapped road or track leads to {noun} {stops}.",
            "Check that the truck can get there.",
            noun="stops" if off_road[1:] else "stop",
            stops=off_road,
        )


def _is_off_road(visit: Visit) -> bool:
    return visit.plan.field.mapped is not None and visit.site in off_road_sites(visit.plan)


def drive_notes(day: Day) -> Iterator[Finding]:
    """Yield a note of how the truck's moves are estimated, if there are any to tell of."""
    by_road = [stop.drive.is_by_road for stop in day.stops if stop.drive]
    if not day.moves_s or not by_road or (len(day.planned) < 2 and not day.names_stops):
        return
    way = "along the mapped roads and tracks"
    if not any(by_road):
        way = "{factor} times the straight line"
    elif not all(by_road):
        way += ", or {factor} times the straight line where none joins two stops,"
    yield advice(
        "drives",
        "The hours include {moves_s:duration} for moving the truck. That is an estimate: {way} at "
        "{speed_m_s:road_speed}, and {setting_up_s:duration} each time to pack and set up.",
        moves_s=day.moves_s,
        way=phrase(way, factor=ROAD_FACTOR),
        speed_m_s=ROAD_M_S,
        setting_up_s=60 * day.settings.truck_move_min,
    )
