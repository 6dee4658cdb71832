"""The only changes to a flight's record: the pilot's own figures, and corrected products."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import UTC, date, datetime, time
from typing import Any

from planner.model.actual import Actual
from planner.model.errors import PlanningError
from planner.model.flown import Flights, Flown, MixSource
from planner.model.mix import Mix
from planner.records.applied import new_shares, treated_m2
from planner.records.overlap import as_counted, recorded

TOTALS = ("area_m2", "litres")  # which several flights share out; the rest holds for each


def with_actual(
    flown: Sequence[Flown], places: Collection[int], given: Mapping[str, Any]
) -> Flights:
    """Return the flights, with the pilot's figures entered for those at the indices `places`.

    `given` has fields of `Actual`, and None takes a figure away. An area or litres are of those
    flights together, and are shared out as they were reckoned.
    """
    Actual(**given)  # which refuses what is unusable
    if given.get("day") and given["day"] > datetime.now().astimezone().date():
        raise PlanningError(f"{given['day']} is still to come: give the day that it was flown.")
    flights = list(flown)
    # A tick that a controller's flights account for takes no share, or that would be lost.
    counting = as_counted(flown)
    sharing = {k: flown[k] for k in places if counting[k]} or {k: flown[k] for k in places}
    weights = {
        "area_m2": _area_shares(sharing),
        "litres": _shares({k: f.measured.litres or f.reckoned_l for k, f in sharing.items()}),
    }
    for k in places:
        own = {
            name: given[name] * weights[name][k] if k in sharing else None
            for name in TOTALS
            if given.get(name)
        }
        actual = replace(flown[k].actual, **{**given, **own})
        if given.keys() & {"start", "end"}:
            span_s = _seconds_between(actual.start, actual.end)
            actual = replace(actual, flight_s=span_s if len(places) == 1 else None)
        flights[k] = _changed(flown[k], actual=actual)
    return tuple(flights)


def actual_of(flights: Sequence[Flown]) -> Actual:
    """Return what was entered for these flights: their totals, and the figures that all share."""
    flights = recorded(flights)
    entered = [asdict(flight.actual) for flight in flights]
    together: dict[str, Any] = {}
    for name in entered[0]:
        values = [figures[name] for figures in entered]
        if name in TOTALS and None not in values:
            together[name] = treated_m2(flights) if name == "area_m2" else sum(values)
        elif len(set(values)) == 1:
            together[name] = values[0]
    return Actual(**together)


def with_products(flown: Sequence[Flown], places: Collection[int], mix: Mix) -> Flights:
    """Return the flights, with those at the indices `places` marked as corrected to this mix."""
    return tuple(
        _changed(flight, mix=mix.in_the_tank, mix_source=MixSource.CORRECTED)
        if k in places and flight.mix != mix.in_the_tank
        else flight
        for k, flight in enumerate(flown)
    )


def _changed(flight: Flown, **changes: Any) -> Flown:
    """Return the flight with these changes, stamped with the time if they alter anything."""
    if (changed := replace(flight, **changes)) == flight:
        return flight
    now = datetime.now(UTC)
    return replace(changed, entered_at=flight.entered_at or now, changed_at=now)


def _area_shares(flights: Mapping[int, Flown]) -> dict[int, float]:
    """Return each flight's share of an area that was entered for them all.

    The shares come to more than one where a sortie was flown again, as its ground counts once.
    """
    shares = _shares({k: flight.reckoned_m2 for k, flight in flights.items()})
    pairs = zip(shares.values(), new_shares(list(flights.values())), strict=True)
    together = sum(share * new for share, new in pairs)
    return {k: share / together for k, share in shares.items()}


def _shares(amounts: Mapping[int, float]) -> dict[int, float]:
    """Return each amount's share of the sum. None is quite zero, so each flight shows an entry."""
    least = 1e-4 * (sum(amounts.values()) or 1)
    weights = {k: max(amount, least) for k, amount in amounts.items()}
    return {k: weight / sum(weights.values()) for k, weight in weights.items()}


def _seconds_between(start: time | None, end: time | None) -> float | None:
    """Return the seconds from start to end, or None if either is missing.

    Spraying may go on past midnight, but an end that seems half a day later is a slip.
    """
    if start is None or end is None:
        return None
    seconds = (datetime.combine(date.min, end) - datetime.combine(date.min, start)).seconds
    if end < start and seconds > 10 * 3600:
        raise PlanningError(
            f"The end, {end:%H:%M}, is before the start, {start:%H:%M}: use the 24-hour clock."
        )
    return float(seconds)
