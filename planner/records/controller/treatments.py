"""Which days of a season's flights over one field belong to the job in hand."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

from planner.model.flown import Flown
from planner.records.applied import by_day
from planner.records.overlap import share_under

LONGEST_PAUSE_DAYS = 7
MOST_OVER_FIELD = 1.25  # times the field's area: more than this is two treatments


def days_of_job(new: Sequence[Flown], entered: Sequence[Flown], field_m2: float) -> set[date]:
    """Return the days of the treatment that has flights entered already, or else of the latest.

    Another treatment begins after a long pause, or on a day that sprays the same ground again.
    """
    dated = [each for each in entered if each.day]
    treatments: list[list[Flown]] = []
    last = date.min
    for day, flights in by_day([*dated, *new]).items():
        if not day:
            continue
        is_soon = (day - last).days <= LONGEST_PAUSE_DAYS
        if not is_soon or _repeats(flights, treatments[-1], field_m2):
            treatments.append([])
        treatments[-1] += flights
        last = day
    begun = [each for each in treatments if any(flight in dated for flight in each)]
    return {flight.day for each in begun or treatments[-1:] for flight in each if flight.day}


def _repeats(flights: Sequence[Flown], before: Sequence[Flown], field_m2: float) -> bool:
    """Whether a day's flights spray again the ground of the flights `before` them."""
    flights, before = ([each for each in own if each.report] for own in (flights, before))
    again_m2 = sum(each.applied_m2 * share_under(each, before) for each in flights)
    day_m2, before_m2 = (sum(each.applied_m2 for each in own) for own in (flights, before))
    return again_m2 > day_m2 / 2 or (
        bool(before) and before_m2 + day_m2 > MOST_OVER_FIELD * field_m2
    )
