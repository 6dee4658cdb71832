"""What some flights applied, taken together: the figures behind the sheet and the CSV."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, TypeVar

from planner.model.flown import Flown
from planner.model.mix import Product
from planner.records.overlap import share_under
from planner.records.stretches import Stretch, length, subtract

# Where a figure comes from, as the CSV words it.
ENTERED, LOG, PUMP, PLAN, UNKNOWN = "entered", "log", "pump output", "plan", "not known"
CONTROLLER = "controller"
Key = TypeVar("Key", bound=Hashable)


class Use(NamedTuple):
    """How much of one product some flights applied."""

    products: tuple[Product, ...]  # as each was entered: the rate may differ between flights
    flights: tuple[Flown, ...]
    amount: float  # litres, or kilograms where dry
    on_target: float  # of that amount

    @property
    def area_m2(self) -> float:
        return treated_m2(self.flights)


def treated_m2(flights: Sequence[Flown]) -> float:
    """Return the area under these flights, as entered or else reckoned. Ground counts once."""
    return sum(f.applied_m2 * share for f, share in zip(flights, new_shares(flights), strict=True))


def reckoned_m2(flights: Sequence[Flown]) -> float:
    """Return the reckoned area under these flights, whatever was entered. Ground counts once."""
    return sum(f.reckoned_m2 * share for f, share in zip(flights, new_shares(flights), strict=True))


def new_shares(flights: Sequence[Flown]) -> list[float]:
    """Return the share of each flight's area that does not repeat another of these flights.

    A sortie that is flown again adds nothing to the field's area, but it does to its own day's.
    """
    shares = [1.0] * len(flights)
    sprayed: dict[Hashable, list[Stretch]] = defaultdict(list)
    for k, flight in sorted(enumerate(flights), key=lambda item: bool(item[1].repeated_m2)):
        so_far = sprayed[flight.planned_m2, flight.sortie]
        if flight.repeated_m2 and flight.report:
            earlier = (each for each in flights[:k] if each.report)
            shares[k] = max(1 - share_under(flight, earlier), flight.area_m2 / flight.reckoned_m2)
        elif flight.repeated_m2:
            new = length(subtract(flight.stretches, so_far)) / length(flight.stretches)
            shares[k] = max(new, flight.area_m2 / flight.reckoned_m2)
        so_far += flight.stretches
    return shares


def uses(flown: Iterable[Flown], key: Callable[[Product], Key]) -> dict[Key, Use]:
    """Return each product's use, by its key. Products with the same key are taken for one."""
    found: dict[Key, Use] = {}
    for flight in flown:
        for product in flight.mix.products:
            amount = flight.mix.amount(product, flight.applied_l, flight.rate_l_ha)
            on_target = flight.mix.amount(product, flight.on_target_l, flight.rate_l_ha)
            use = found.get(key(product), Use(products=(), flights=(), amount=0.0, on_target=0.0))
            is_counted = use.flights and use.flights[-1] is flight
            found[key(product)] = Use(
                products=tuple(dict.fromkeys((*use.products, product))),
                flights=use.flights if is_counted else (*use.flights, flight),
                amount=use.amount + amount,
                on_target=use.on_target + on_target,
            )
    return found


def by_day(flown: Iterable[Flown]) -> dict[date | None, list[Flown]]:
    """Return the flights by day, in order, with those that have no date last."""
    days: dict[date | None, list[Flown]] = {}
    for flight in sorted(flown, key=lambda each: each.day or date.max):
        days.setdefault(flight.day, []).append(flight)
    return days


def span(flights: Sequence[Flown]) -> tuple[time | None, time | None]:
    """Return the first start and the last end that are known of a day's flights, in local time."""
    times = list(map(times_of, flights))
    start = min((start for start, _ in times if start is not None), default=None)
    # An end before the first start is after midnight.
    ends = [(start is not None and end < start, end) for _, end in times if end is not None]
    return start, max(ends)[1] if ends else None


def times_of(flight: Flown) -> tuple[time | None, time | None]:
    """Return a flight's local start and end: as entered, or else as reported or logged."""
    logged: list[time | None] = [None, None]
    if (report := flight.report) and report.start:
        end = report.start + timedelta(seconds=report.seconds or 0)
        logged = [report.start.time(), end.time() if report.seconds else None]
    elif flight.start:
        ends: tuple[datetime, ...] = (
            flight.start,
            flight.start + timedelta(seconds=flight.seconds or 0),
        )
        logged = [each.astimezone().time() for each in ends]
    return flight.actual.start or logged[0], flight.actual.end or logged[1]


def flight_s(flight: Flown) -> float:
    """Return a flight's seconds: entered, reported, logged or planned, whichever is known first."""
    reported_s = flight.report_share * (flight.report.seconds or 0) if flight.report else 0
    return flight.actual.flight_s or reported_s or flight.seconds or flight.planned_s or 0.0


def wind_of(flight: Flown) -> tuple[float | None, float | None]:
    """Return the wind's speed and direction as entered, or else as the plan was made for."""
    if wind_source(flight) == PLAN:
        return flight.wind_speed_m_s, flight.wind_from_deg
    return flight.actual.wind_speed_m_s, flight.actual.wind_from_deg


def wind_source(flight: Flown) -> str:
    """Return where a flight's wind comes from. A plan with no wind says nothing of the day's."""
    if (flight.actual.wind_speed_m_s, flight.actual.wind_from_deg) != (None, None):
        return ENTERED
    return PLAN if flight.wind_speed_m_s else UNKNOWN


def day_source(flight: Flown) -> str:
    if flight.actual.day:
        return ENTERED
    if not flight.day:
        return UNKNOWN
    return CONTROLLER if flight.report else LOG


def area_source(flight: Flown) -> str:
    if flight.actual.area_m2:
        return ENTERED
    if flight.report:
        return _report_source(flight)
    return LOG if flight.log else PLAN


def mix_source(flight: Flown) -> str:
    if flight.actual.litres:
        return ENTERED
    if flight.report:
        return _report_source(flight) if flight.reported_l else PLAN
    return PUMP if flight.pumped_l is not None or not flight.litres else PLAN


def hours_source(flight: Flown) -> str:
    if flight.actual.flight_s:
        return ENTERED
    if flight.report and flight.report.seconds:
        return CONTROLLER
    if flight.seconds:
        return LOG
    return PLAN if flight.planned_s else UNKNOWN


def _report_source(flight: Flown) -> str:
    """Return where a report comes from. One with no file is totals that the pilot typed."""
    return CONTROLLER if flight.log else ENTERED


def sources(flights: Iterable[Flown], source: Callable[[Flown], str]) -> str:
    """Return the distinct sources of one figure over these flights, as "log and plan"."""
    return " and ".join(dict.fromkeys(map(source, flights)))
