"""Merge the copies of one flight.

Several files may hold a flight: its plan, the plan of the rest and the job. Its id shows that. It
may also be entered twice, from two logs or in two jobs, and then its own clock or number shows it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import PurePath

from planner.model.field import Field
from planner.model.flown import (
    ControllerFlight,
    Flown,
    LoggedFlight,
    MixSource,
    OwnLanesFlight,
    of_kind,
)
from planner.model.ids import new_id
from planner.model.job import FieldJob
from planner.records.stretches import length, subtract

NEVER = datetime.min.replace(tzinfo=UTC)
WRONG_CLOCK = timedelta(days=30)
SAME_DURATION_S = 3

AreOne = Callable[[Flown, Flown], bool]  # whether two entries over one field are of one flight


def are_logs_of_one_flight(one: LoggedFlight, other: LoggedFlight) -> bool:
    """Whether two logs of a sortie, such as drone's and ground station's, are of one flight."""
    is_later = clocks_show_two_flights(one, other.log, other.start, other.seconds)
    return share_ground(one, other) and not is_later


def clocks_show_two_flights(
    flight: LoggedFlight, log: str, start: datetime | None, seconds: float
) -> bool:
    """Whether the clocks show that a log with this name, start and length is of another flight.

    Logs of two formats have two clocks. Over a month apart, one of those may be wrong, so the
    two must also differ in length.
    """
    if not flight.start or not start:
        return False
    apart, own_s = abs(flight.start - start), flight.seconds
    if apart > WRONG_CLOCK and _format(flight.log) != _format(log):
        return abs(own_s - seconds) > SAME_DURATION_S
    return apart.total_seconds() > max(own_s, seconds)


def twins_of(flight: LoggedFlight, logged: Iterable[LoggedFlight]) -> list[LoggedFlight]:
    """Return the entries that a new log is another account of, the likeliest first.

    Two entries over the same ground are two flights, and the log can be of only one of them.
    """

    def unlikeness(entry: LoggedFlight) -> tuple[bool, float]:
        return entry.identity != flight.identity, abs(entry.seconds - flight.seconds)

    twins: list[LoggedFlight] = []
    for entry in sorted(logged, key=unlikeness):
        is_twin = entry.identity == flight.identity or are_logs_of_one_flight(entry, flight)
        if is_twin and not any(share_ground(entry, twin) for twin in twins):
            twins.append(entry)
    return twins


def share_ground(one: Flown, other: Flown) -> bool:
    """Whether most of the shorter of two flights of a sortie lies within the other."""
    shorter, longer = sorted((one.stretches, other.stretches), key=length)
    if not shorter:
        return one.identity == other.identity
    return length(subtract(shorter, longer)) < length(shorter) / 2


def have_same_evidence(one: Flown, other: Flown) -> bool:
    """Whether a controller's report, or a log's clock, shows two entries to be of one flight."""
    if isinstance(one, ControllerFlight) and isinstance(other, ControllerFlight):
        # A flight over two fields has an entry in each.
        is_split = max(one.report_share, other.report_share) < 1 and one.marks != other.marks
        return one.report.is_of_same_flight(other.report) and not is_split
    starts = [flight.start for flight in of_kind(LoggedFlight, (one, other)) if flight.start]
    is_same_time = len(starts) == 2 and starts[0] == starts[1]
    is_same_sortie = (one.sortie, one.planned_m2) == (other.sortie, other.planned_m2)
    return is_same_time and is_same_sortie and share_ground(one, other)


def are_one_flight(one: Flown, other: Flown) -> bool:
    return one.id == other.id or have_same_evidence(one, other)


def with_copies_merged(field_jobs: Sequence[FieldJob], are_one: AreOne) -> list[FieldJob]:
    """Return the field jobs, with every copy of a flight replaced by one best account and one id.

    Two flights in one field job are always two, since a sortie may be flown again.
    """
    # Copies with one id go first, so that no guess is made from one that lacks its later date.
    by_id = _merged(field_jobs, lambda one, other: one.id == other.id and are_one(one, other))
    return _merged(by_id, are_one)


def _merged(field_jobs: Sequence[FieldJob], are_one: AreOne) -> list[FieldJob]:
    best: dict[str, Flown] = {}
    by_sortie: dict[int, dict[str, Field]] = defaultdict(dict)  # each id, and where it was flown
    ids: list[list[str]] = [[] for _ in field_jobs]
    for field_job, own in zip(field_jobs, ids, strict=True):
        for flight in field_job.flown:
            copies = [
                best[known]
                for known, field in by_sortie[flight.sortie].items()
                if known not in own
                and are_one(best[known], flight)
                and (known == flight.id or field.boundary.intersects(field_job.field.boundary))
            ]
            if copy := max(copies, key=lambda copy: copy.id == flight.id, default=None):
                merged = replace(best_of(copy, flight), id=copy.id)
            else:
                merged = replace(flight, id=new_id()) if flight.id in best else flight
            best[merged.id], by_sortie[flight.sortie][merged.id] = merged, field_job.field
            own.append(merged.id)
    return [
        replace(field_job, flown=tuple(best[known] for known in own))
        for field_job, own in zip(field_jobs, ids, strict=True)
    ]


def mixes_conflict(one: Flown, other: Flown) -> bool:
    """Whether two flights have different products, and neither was corrected."""
    if MixSource.CORRECTED in (one.mix_source, other.mix_source):
        return False
    return bool(one.mix.products and other.mix.products) and one.mix != other.mix


def best_of(one: Flown, other: Flown) -> Flown:
    """Merge two copies: a log beats a tick, then the fuller log or the later tick wins."""
    worse, better = sorted(
        (one, other),
        key=lambda f: (bool(f.log), f.litres if f.log else 0, f.stretches_at or NEVER, f.litres),
    )
    return with_entries_of(better, worse)


def with_entries_of(flight: Flown, copy: Flown) -> Flown:
    """Return `flight`, with the products and pilot's figures of the copy changed last."""
    if isinstance(flight, OwnLanesFlight) and isinstance(copy, OwnLanesFlight):
        # One may have come with the times, and one with the track.
        report = flight.report.completed_by(copy.report)
        if copy.marks and not flight.marks:
            flight, copy = replace(copy, id=flight.id), flight
        flight = replace(flight, report=report)
    latest = max(flight, copy, key=lambda entry: entry.changed_at or NEVER)
    best_mixed = max(
        flight,
        copy,
        key=lambda entry: (
            entry.mix_source is MixSource.CORRECTED,
            bool(entry.mix.products),
            entry.changed_at or NEVER,
        ),
    )
    return replace(
        flight,
        mix=best_mixed.mix,
        mix_source=best_mixed.mix_source,
        actual=latest.actual,
        changed_at=latest.changed_at,
    )


def _format(log: str) -> str:
    return PurePath(log).suffix.lower()
