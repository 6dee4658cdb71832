"""What some flights applied, taken together: the figures behind the sheet and the CSV."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date, time
from typing import NamedTuple, TypeVar

from planner.model.flown import ControllerFlight, Flown, of_kind
from planner.model.mix import Product
from planner.records.overlap import share_under
from planner.records.stretches import Stretch, length, subtract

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

    @property
    def times_label(self) -> float | None:
        """The rate applied over the label's, or None for a concentration or no area."""
        product, area_m2 = self.products[0], self.area_m2
        is_known = product.is_by_area and area_m2
        return product.times_label(self.on_target, area_m2) if is_known else None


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
        if flight.repeated_m2 and isinstance(flight, ControllerFlight):
            earlier = of_kind(ControllerFlight, flights[:k])
            shares[k] = max(1 - share_under(flight, earlier), flight.area_m2 / flight.reckoned_m2)
        elif flight.repeated_m2:
            new = length(subtract(flight.stretches, so_far)) / length(flight.stretches)
            shares[k] = max(new, flight.area_m2 / flight.reckoned_m2)
        so_far += flight.stretches
    return shares


def label_title(product: Product) -> str:
    """Return what tells one product's use from another's on a sheet: its name and its rate."""
    return f"{product.name}, at {product.label_rate}"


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
    for flight in sorted(flown, key=lambda flight: flight.day or date.max):
        days.setdefault(flight.day, []).append(flight)
    return days


def span(flights: Sequence[Flown]) -> tuple[time | None, time | None]:
    """Return the first start and the last end that are known of a day's flights, in local time."""
    times = [flight.times for flight in flights]
    start = min((start for start, _ in times if start is not None), default=None)
    # An end before the first start is after midnight.
    ends = [(start is not None and end < start, end) for _, end in times if end is not None]
    return start, max(ends)[1] if ends else None


def sources(flights: Iterable[Flown], figure: str) -> str:
    """Return the distinct sources of one figure over these flights, as "log and plan"."""
    return " and ".join(dict.fromkeys(flight.sources[figure] for flight in flights))
