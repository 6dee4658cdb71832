"""Add a log's flights to the list, with notes on what the user should know of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import shapely

from planner.flight.flow import flows_l_min
from planner.geometry.projection import Projection
from planner.geometry.shapes import lengths
from planner.model.errors import PlanningError
from planner.model.findings import Finding, advice, danger, shortfall
from planner.model.flown import Flights, Flown, LoggedFlight, Tick, flights_of_plan, of_kind
from planner.model.job import FieldJob
from planner.model.mix import NO_MIX, Mix
from planner.model.plan import Plan
from planner.records.copies import WRONG_CLOCK, clocks_show_two_flights, twins_of
from planner.records.entries import (
    in_degrees,
    in_place_of,
    of_sortie,
    tick_of,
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
    """The log is sound, but of another field or plan."""

    def __init__(self, finding: Finding, log: Log) -> None:
        super().__init__(finding)
        self.log = log


def in_their_fields(
    field_jobs: Sequence[FieldJob], logs: Sequence[Log], *, trusted: bool = False
) -> tuple[dict[int, Flights], list[Finding]]:
    """Enter one file's flights in the fields that they were flown over.

    Return those fields' flights, by each field's index, and the notes for the user.
    """
    entered, notes, refusals = {}, {}, []
    for k, field_job in enumerate(field_jobs):
        if plan := field_job.plan:
            try:
                entered[k], notes[k] = with_logs(
                    plan, field_job.flown, logs, field_job.mix, trusted=trusted
                )
            except ElsewhereError as error:
                refusals.append(error)
    if not entered:
        no_plan = f"{logs[0].name} is a flight log: first open the plan that it was flown from."
        raise refusals[0] if refusals else PlanningError(no_plan)
    # A neighbouring field has nothing to say of a flight that another has taken.
    takers = [k for k in entered if entered[k] != field_jobs[k].flown] or entered
    return entered, [note for k in takers for note in notes[k]]


def with_logs(
    plan: Plan,
    flown: Sequence[Flown],
    logs: Sequence[Log],
    mix: Mix = NO_MIX,
    *,
    trusted: bool = False,
) -> tuple[Flights, list[Finding]]:
    """Return the flights with one file's added, and notes. A log replaces its sortie's tick.

    An implausible reading raises a doubt, unless the log is `trusted`.
    """
    near = {log: traced for log in logs if (traced := trace(plan, log))}
    if not near:
        raise _elsewhere(plan, logs[0])
    if not trusted:
        for log in near:
            check_readings(plan, log)
    name, flights, notes = logs[0].name, list(flown), []
    parts = [(log, index, part) for log in near for index, part in by_sortie(near[log])]
    if not (fresh := [found for found in parts if not _is_earlier(plan, flown, name, found[2])]):
        return tuple(flown), [advice("log_known", "{log} is already in the record.", log=name)]
    if not (found := list(filter(None, (_flight(plan, *part, mix) for part in fresh)))):
        why = _why_nothing_counts(logs[0], [part for _, _, part in fresh])
        wording = "{log}: nothing counts as sprayed, as {why}."
        return tuple(flown), [shortfall("nothing_counts", wording, log=name, why=why)]
    if not trusted:
        check_flights(found)
    for flight in found:
        flights, twins = _with_flight(plan, flights, flight)
        if twins:
            notes.append(_twin_note(flight, twins[0]))
    if any(np.isnan(part.drive[0]) for _, _, part in fresh):
        wording = "{log} does not record the pump, so every run that it follows counts."
        notes.append(shortfall("no_pump", wording, log=name))
    if (silent_s := max(_longest_silence_s(log, near[log]) for log in near)) > LONG_SILENCE_S:
        wording = (
            "{log} is silent for {silent_s:duration} in flight, and may miss ground that was "
            "sprayed: use the drone's own log, or tick the sortie."
        )
        notes.append(shortfall("log_silent", wording, log=name, silent_s=silent_s))
    return with_areas(plan, flights, flown), notes


def _with_flight(
    plan: Plan, flights: Sequence[Flown], flight: LoggedFlight
) -> tuple[list[Flown], list[LoggedFlight]]:
    """Add a logged flight in place of the ticks and other logs of it, keeping the fullest log.

    Return the new list, and the other logs of that flight that were in the old one.
    """
    own = of_sortie(plan, flights, flight.sortie)
    logged = [
        f for f in of_kind(LoggedFlight, flights) if f in own or f.identity == flight.identity
    ]
    twins = twins_of(flight, logged)
    best = max([*twins, flight], key=lambda log: log.litres + log.off_plan_l)
    # Telemetry seldom has the parameters that the drone's own log has.
    rates_pct = (log.sprayer_rate_pct for log in (flight, *twins))
    best = replace(best, sprayer_rate_pct=next(filter(None, rates_pct), None))
    # A tick stays if the log is of another part of its sortie.
    ticks = [tick for tick in of_kind(Tick, own) if _overlaps(tick, flight)]
    if replaced := [*twins, *ticks]:
        best = in_place_of(best, replaced[0])
    return [*(other for other in flights if other not in replaced), best], twins


def _flight(plan: Plan, log: Log, index: int, part: Trace, mix: Mix) -> LoggedFlight | None:
    """Return the entry for one part of a trace, or None if it sprayed nothing here."""
    stretches = [] if index == OFF else part.sprayed(plan.sorties[index])
    spills = part.spills()
    if not stretches:  # a mission of the field next door is no spill here
        spills = [
            spill
            for spill in spills
            if not part.automatic[spill].any()
            and (
                index != OFF or shapely.contains_xy(plan.ground.field, *part.points[spill].T).any()
            )
        ]
    if not stretches and not spills:
        return None
    flow_l_min = max(flows_l_min(sortie, plan.settings.drone).max() for sortie in plan.sorties)
    off_plan_s = float(sum(part.steps_s[spill].sum() for spill in spills))
    off_plan_l, pumped_l = off_plan_s / 60 * flow_l_min, None
    if stretches and (litres := litres_at_each_point(plan, index, part)) is not None:
        off_plan_l = sum(litres[spill].sum() for spill in spills)
        pumped_l = float(litres.sum() - off_plan_l)
    off_plan = shapely.MultiLineString([part.points[spill] for spill in spills])
    return LoggedFlight(
        **vars(tick_of(plan, index + 1, stretches, mix)),
        log=log.name,
        start=_start(part),
        seconds=float(np.ptp(part.times_s)),
        track=in_degrees(plan, shapely.LineString(part.points).simplify(DRAWN_TO_M), decimals=7),
        off_plan=in_degrees(plan, off_plan.simplify(DRAWN_TO_M), decimals=7),
        off_plan_s=off_plan_s,
        off_plan_l=float(off_plan_l),
        pumped_l=pumped_l,
        sprayer_rate_pct=log.sprayer_rate_pct,
    )


def _twin_note(flight: LoggedFlight, twin: LoggedFlight) -> Finding:
    apart = abs(flight.start - twin.start) if flight.start and twin.start else timedelta()
    wording = "{log} has the same flight as {twin}: it is counted once."
    remedy = "Their clocks are {days} days apart, so check its date." if apart > WRONG_CLOCK else ""
    return advice("same_flight", wording, remedy, log=flight.log, twin=twin.log, days=apart.days)


def _start(part: Trace) -> datetime | None:
    start_s = float(part.times_s[0])
    return datetime.fromtimestamp(round(start_s), UTC) if start_s > DATED_FROM_S else None


def _is_earlier(plan: Plan, flown: Sequence[Flown], log: str, part: Trace) -> bool:
    """Whether this part of a trace is a flight that was entered before the plan was made."""
    own = flights_of_plan(plan.field, flown)
    start, took_s = _start(part), float(np.ptp(part.times_s))
    tracks = [
        plan.ground.projection.to_metres(flight.track)
        for flight in of_kind(LoggedFlight, flown)
        if flight not in own and not clocks_show_two_flights(flight, log, start, took_s)
    ]
    band = shapely.union_all(shapely.buffer(tracks, SAME_TRACK_M))
    on_it = shapely.contains_xy(band, *part.points.T)
    return bool(on_it.mean() > 0.95 and (not part.working.any() or on_it[part.working].all()))


def _overlaps(tick: Flown, logged: Flown) -> bool:
    shared = length(tick.stretches) - length(subtract(tick.stretches, logged.stretches))
    return shared > SHARED_SHARE


def _why_nothing_counts(log: Log, parts: Sequence[Trace]) -> Finding:
    """Return why a log sprayed nothing, or raise ElsewhereError if it is another plan's."""
    if any((part.working & (part.drive == 0)).sum() > 10 for part in parts):
        return advice("pump_off", "the pump never ran on the plan. If it did, tick the sortie")
    if not any(part.automatic.any() for part in parts):
        return advice("not_automatic", "none of it is in automatic flight")
    strayed_m = sum(_metres(part.points[part.automatic & (part.sortie == OFF)]) for part in parts)
    if strayed_m > sum(_metres(part.points) for part in parts) / 2 > 20:
        wording = "{log} follows none of this plan's sorties: open the plan that it was flown from."
        raise ElsewhereError(danger("other_plan", wording, log=log.name), log)
    return advice("ends_early", "it ends before the spraying starts")


def _longest_silence_s(log: Log, flown: Trace) -> float:
    times_s = flown.times_s[flown.automatic]
    step = np.searchsorted(log.times_s, times_s, "right").clip(1, len(log.times_s) - 1)
    return float((log.times_s[step] - log.times_s[step - 1]).max(initial=0))


def _elsewhere(plan: Plan, log: Log) -> ElsewhereError:
    (lon, lat), ground = log.lon_lat[0], plan.ground
    finding = danger(
        "other_field",
        "{log}: this flight is not over this field. Its track of {flown_m:length} in "
        "{flown_s:duration} starts at {start:.6f}, {away_m:distance} from {field}: choose the log "
        "of a flight of this plan.",
        log=log.name,
        flown_m=_metres(Projection(lon, lat).metres(log.lon_lat)),
        flown_s=np.ptp(log.times_s),
        start=(lat, lon),
        away_m=ground.field.distance(ground.projection.to_metres(shapely.Point(lon, lat))),
        field=plan.field.name,
    )
    return ElsewhereError(finding, log)


def _metres(points: np.ndarray) -> float:
    return float(lengths(np.diff(points, axis=0)).sum())
