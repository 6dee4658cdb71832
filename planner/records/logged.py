"""Add a log's flights to the list, with notes on what the user should know of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import shapely

from planner.farm.mixing import pump_flows_l_min
from planner.geometry.projection import Projection
from planner.geometry.shapes import lengths
from planner.model.errors import PlanningError
from planner.model.flown import Flown, flights_of_plan
from planner.model.job import FieldJob
from planner.model.mix import NO_MIX, Mix
from planner.model.plan import Plan
from planner.model.units import Units, duration
from planner.records.copies import WRONG_CLOCK, is_another_time, twins_of
from planner.records.entries import (
    Flights,
    flight_of,
    in_degrees,
    in_place_of,
    of_sortie,
    with_areas,
)
from planner.records.logs.log import Log
from planner.records.matching import OFF
from planner.records.plausibility import check_flights, check_readings
from planner.records.pumped_litres import litres_at_each_point
from planner.records.stretches import length, subtract
from planner.records.tracing import Trace, by_sortie, trace

DATED_FROM_S = 1e9  # a smaller time counts from power-on
DRAWN_TO_M = 0.25
SAME_TRACK_M = 1.0
LONG_SILENCE_S = 5
SHARED_SHARE = 0.01  # of a sortie; a tick and a log that only meet are of two flights


class ElsewhereError(PlanningError):
    """The log is sound, but of another field."""


def in_their_fields(
    field_jobs: Sequence[FieldJob], logs: Sequence[Log], units: Units, *, trusted: bool = False
) -> tuple[list[FieldJob], list[str]]:
    """Enter one file's flights in the fields that they were flown over.

    Return every field job, changed or not, and the notes for the user.
    """
    entered, refusals, notes = list(field_jobs), [], {}
    for k, field_job in enumerate(field_jobs):
        if field_job.plan:
            try:
                flown, notes[k] = with_logs(
                    field_job.plan, field_job.flown, logs, units, field_job.mix, trusted=trusted
                )
                entered[k] = replace(field_job, flown=flown)
            except ElsewhereError as error:
                refusals.append(error)
    if not notes and not refusals:
        raise PlanningError(
            f"{logs[0].name} is a flight log: first open the plan that it was flown from."
        )
    if not notes:
        raise refusals[0]
    # A neighbouring field has nothing to say of a flight that another has taken.
    takers = [k for k in notes if entered[k].flown != field_jobs[k].flown] or list(notes)
    return entered, list(dict.fromkeys(note for k in takers for note in notes[k]))


def with_logs(
    plan: Plan,
    flown: Sequence[Flown],
    logs: Sequence[Log],
    units: Units,
    mix: Mix = NO_MIX,
    *,
    trusted: bool = False,
) -> tuple[Flights, list[str]]:
    """Return the flights with one file's added, and notes. A log replaces its sortie's tick.

    An implausible reading raises ImplausibleError, unless the log is `trusted`.
    """
    near = {log: traced for log in logs if (traced := trace(plan, log))}
    if not near:
        raise ElsewhereError(_elsewhere_message(plan, logs[0], units))
    if not trusted:
        for log in near:
            check_readings(plan, log)
    name, traces = logs[0].name, list(near.values())
    flights, notes = list(flown), []
    # A file of several drones does not say here which of them flew each part.
    rate_pct = next(iter(near)).sprayer_rate_pct if len(near) == 1 else None
    parts = [part for each in traces for part in by_sortie(each)]
    fresh = [(index, part) for index, part in parts if not _is_earlier(plan, flown, name, part)]
    found = [each for index, part in fresh if (each := _flight(plan, name, index, part, mix))]
    found = [replace(each, sprayer_rate_pct=rate_pct) for each in found]
    if not fresh:
        return tuple(flown), [f"{name} is already in the record."]
    if not found:
        return tuple(flown), [
            f"{name}: nothing counts as sprayed, as {_why_nothing_counts(name, fresh)}."
        ]
    if not trusted:
        check_flights(found)
    for flight in found:
        flights, twins = _with_flight(plan, flights, flight)
        if twins:
            notes.append(_twin_note(flight, twins[0]))
    if any(np.isnan(part.drive[0]) for _, part in fresh):
        notes.append(f"{name} does not record the pump, so every run that it follows counts.")
    silent_s = max(_longest_silence_s(log, each) for log, each in near.items())
    if silent_s > LONG_SILENCE_S:
        notes.append(
            f"{name} is silent for {duration(silent_s)} in flight, and may miss ground that was "
            "sprayed: use the drone's own log, or tick the sortie."
        )
    return with_areas(plan, flights, flown), notes


def _with_flight(
    plan: Plan, flights: Sequence[Flown], flight: Flown
) -> tuple[list[Flown], list[Flown]]:
    """Add a logged flight in place of the ticks and other logs of it, keeping the fullest log.

    Return the new list, and the other logs of that flight that were in the old one.
    """
    own = of_sortie(plan, flights, flight.sortie)
    logged = [f for f in flights if f.log and (f in own or f.identity == flight.identity)]
    twins = twins_of(flight, logged)
    best = max([*twins, flight], key=lambda each: each.litres + each.off_plan_l)
    # Telemetry seldom has the parameters that the drone's own log has.
    rates_pct = (each.sprayer_rate_pct for each in (flight, *twins))
    best = replace(best, sprayer_rate_pct=next(filter(None, rates_pct), None))
    # A tick stays if the log is of another part of its sortie.
    ticks = [each for each in own if not each.log and _overlaps(each, flight)]
    if replaced := twins + ticks:
        best = in_place_of(best, replaced[0])
    return [*(each for each in flights if each not in replaced), best], twins


def _flight(plan: Plan, name: str, index: int, part: Trace, mix: Mix) -> Flown | None:
    """Return the entry for one part of a trace, or None if it sprayed nothing here."""
    stretches = [] if index == OFF else part.sprayed(plan.sorties[index])
    spills = part.spills()
    if not stretches:  # a mission of the field next door is no spill here
        spills = [
            each
            for each in spills
            if not part.automatic[each].any()
            and (index != OFF or shapely.contains_xy(plan.ground.field, *part.points[each].T).any())
        ]
    if not stretches and not spills:
        return None
    flight, start_s = flight_of(plan, index + 1, stretches, mix), float(part.times_s[0])
    off_plan_s = float(sum(part.steps_s[each].sum() for each in spills))
    off_plan_l, pumped_l = off_plan_s / 60 * pump_flows_l_min(plan).max(), None
    if stretches and (litres := litres_at_each_point(plan, index, part)) is not None:
        off_plan_l = sum(litres[each].sum() for each in spills)
        pumped_l = float(litres.sum() - off_plan_l)
    off_plan = shapely.MultiLineString([part.points[each] for each in spills])
    return replace(
        flight,
        log=name,
        start=_start(start_s),
        seconds=float(np.ptp(part.times_s)),
        track=in_degrees(plan, shapely.LineString(part.points).simplify(DRAWN_TO_M), decimals=7),
        off_plan=in_degrees(plan, off_plan.simplify(DRAWN_TO_M), decimals=7),
        off_plan_s=off_plan_s,
        off_plan_l=float(off_plan_l),
        pumped_l=pumped_l,
    )


def _twin_note(flight: Flown, twin: Flown) -> str:
    note = f"{flight.log} has the same flight as {twin.log}: it is counted once."
    if flight.start and twin.start and abs(flight.start - twin.start) > WRONG_CLOCK:
        days = abs(flight.start - twin.start).days
        return f"{note} Their clocks are {days} days apart, so check its date."
    return note


def _start(start_s: float) -> datetime | None:
    return datetime.fromtimestamp(round(start_s), UTC) if start_s > DATED_FROM_S else None


def _is_earlier(plan: Plan, flown: Sequence[Flown], log: str, part: Trace) -> bool:
    """Whether this part of a trace is a flight that was entered before the plan was made."""
    own = flights_of_plan(plan.field, flown)
    start, took_s = _start(float(part.times_s[0])), float(np.ptp(part.times_s))
    earlier = [f for f in flown if f not in own and not is_another_time(f, log, start, took_s)]
    tracks = [plan.ground.projection.to_metres(each.track) for each in earlier]
    band = shapely.union_all(shapely.buffer(tracks, SAME_TRACK_M))
    on_it = shapely.contains_xy(band, *part.points.T)
    return bool(on_it.mean() > 0.95 and (not part.working.any() or on_it[part.working].all()))


def _overlaps(tick: Flown, logged: Flown) -> bool:
    shared = length(tick.stretches) - length(subtract(tick.stretches, logged.stretches))
    return shared > SHARED_SHARE


def _why_nothing_counts(name: str, parts: Sequence[tuple[int, Trace]]) -> str:
    """Return why a log sprayed nothing, or raise ElsewhereError if it is another plan's."""
    if any((part.working & (part.drive == 0)).sum() > 10 for _, part in parts):
        return "the pump never ran on the plan. If it did, tick the sortie"
    if not any(part.automatic.any() for _, part in parts):
        return "none of it is in automatic flight"
    strayed_m = sum(
        _metres(part.points[part.automatic & (part.sortie == OFF)]) for _, part in parts
    )
    if strayed_m > sum(_metres(part.points) for _, part in parts) / 2 > 20:
        raise ElsewhereError(
            f"{name} follows none of this plan's sorties: open the plan that it was flown from."
        )
    return "it ends before the spraying starts"


def _longest_silence_s(log: Log, flown: Trace) -> float:
    times_s = flown.times_s[flown.automatic]
    step = np.searchsorted(log.times_s, times_s, "right").clip(1, len(log.times_s) - 1)
    return float((log.times_s[step] - log.times_s[step - 1]).max(initial=0))


def _elsewhere_message(plan: Plan, log: Log, units: Units) -> str:
    lon, lat = log.lon_lat[0]
    flown_m = _metres(Projection(lon, lat).metres(log.lon_lat))
    away_m = plan.ground.field.distance(
        shapely.Point(plan.ground.projection.metres(log.lon_lat)[0])
    )
    return (
        f"{log.name}: this flight is not over this field. Its track of {units.length(flown_m)} in "
        f"{duration(np.ptp(log.times_s))} starts at {lat:.6f}, {lon:.6f}, {units.distance(away_m)} "
        f"from {plan.field.name}: choose the log of a flight of this plan."
    )


def _metres(points: np.ndarray) -> float:
    return float(lengths(np.diff(points, axis=0)).sum())
