"""Which flights are the same, where ids cannot tell.

Files before version 4 have no ids. And a sortie that is ticked in two files, as by one command run
twice, gets an id in each.
"""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import msgspec

from planner.model.errors import PlanningError
from planner.model.flown import (
    ControllerFlight,
    Flown,
    LoggedFlight,
    MixSource,
    OwnLanesFlight,
    of_kind,
)
from planner.records.copies import (
    are_logs_of_one_flight,
    have_same_evidence,
    mixes_conflict,
    share_ground,
)

TAKEN_BACK = "taken_back.json"


def id_from(content: bytes) -> str:
    """Return an id that is the same whenever this content is read."""
    return hashlib.sha256(content).hexdigest()[:16]


def with_ids(flown: Iterable[Flown]) -> Iterator[Flown]:
    """Yield one field's flights. One with no id gets the id that its other copies get."""
    seen = Counter[str]()
    for flight in flown:
        if flight.id:
            yield flight
            continue
        key = _entry_key(flight)
        if not _is_timed(flight):  # a plan may be flown twice, and two fields may be alike
            bounds = [mark.geometry.bounds for mark in flight.marks]
            key += repr([bounds, [(one.name, one.label_rate) for one in flight.mix.products]])
        elif isinstance(flight, OwnLanesFlight):  # one over two fields has an entry in each
            key += repr(flight.planned_m2)
        seen[key] += 1  # a coarse clock gives several entries one time
        yield replace(flight, id=id_from(f"{key} {seen[key]}".encode()))


def seem_one_flight(one: Flown, other: Flown) -> bool:
    """Whether two files' flights, over the same field, are the same one.

    A plan may be flown again later in the season, with another date or other products.
    """
    if (one.id == other.id and _is_timed(one)) or have_same_evidence(one, other):
        return True
    if isinstance(one, ControllerFlight) and isinstance(other, ControllerFlight):
        return False
    if one.sortie != other.sortie or not math.isclose(one.planned_m2, other.planned_m2):
        return False
    if one.entered_at and one.entered_at == other.entered_at:
        return True
    if mixes_conflict(one, other):
        return False
    logs = [flight for flight in of_kind(LoggedFlight, (one, other)) if flight.start]
    if len(logs) == 2:
        return are_logs_of_one_flight(*logs)
    return share_ground(one, other) and (one.day == other.day or not (one.day and other.day))


def taken_back_in(folder: Path, flown: Iterable[Flown]) -> set[str]:
    """Return the ids of those of the flights that release 1.2 lists as taken back."""
    try:
        keys = msgspec.json.decode((folder / TAKEN_BACK).read_bytes(), type=set[str])
    except (FileNotFoundError, NotADirectoryError):
        return set()
    except (OSError, ValueError, msgspec.DecodeError):
        raise PlanningError(
            "The list of flights that were taken back cannot be read: delete "
            f"{folder / TAKEN_BACK}, and check the record for them."
        ) from None
    return {flight.id for flight in flown if _entry_key(flight) in keys}


def _entry_key(flight: Flown) -> str:
    """Return the key by which release 1.2 knew an entry. It must never change."""
    if flight.entered_at and _is_timed(flight):
        serial = f" {flight.report.serial}" if isinstance(flight, OwnLanesFlight) else ""
        return f"{flight.entered_at.isoformat()} {flight.sortie}{serial}"
    start = flight.start if isinstance(flight, LoggedFlight) else None
    return f"{flight.planned_m2!r} {flight.sortie} {flight.stretches} {start}"


def _is_timed(flight: Flown) -> bool:
    """Whether the time of its entry is known. Version 2's are known only by what they sprayed."""
    return bool(flight.entered_at) and flight.mix_source is not MixSource.FILE
