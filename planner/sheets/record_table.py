"""What was applied as one CSV, with a row for each field, day and product."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from planner.model.flown import Flown, MixSource, Source
from planner.model.mix import Product
from planner.model.names import folded, spreadsheet_text
from planner.model.units import METRIC, POUND_KG, Units, fahrenheit
from planner.records import applied
from planner.records.details import DETAILS, details_shown_in
from planner.records.ledger import FieldDay, Ledger, month_of

FILE_NAME = "spray_record.csv"
PRODUCT_SOURCES = {
    MixSource.ENTRY: "entered with the flight",
    MixSource.FILE: "the mix stored in an older file",
    MixSource.CORRECTED: "corrected afterwards",
}
OF_THE_PRODUCT = ("product", "registration")  # typed only where no mix was entered

Cells = dict[str, str | float | None]


def record_csv(ledger: Ledger, units: Units) -> bytes:
    asked = {key for day in ledger.days for key in details_shown_in(day.record)}
    details = [key for key in DETAILS if key in asked and key not in OF_THE_PRODUCT]
    rows: list[Cells] = []
    for day in ledger.days:
        month = ledger.months[month_of(day.day)]
        for flights, product in _products(day, units):
            rows.append(
                {"month": month_of(day.day)}
                | _where_and_when(day, flights)
                | _area_and_mix(flights, units)
                | product
                | _weather(flights, units)
                | _sources_and_reckoning(flights, units)
                | {"month_flights": month.flights, "month_hours": round(month.hours, 2)}
                | {key: day.record.get(key, "") for key in details}
            )
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows([list(rows[0]), *(map(_cell, row.values()) for row in rows)])
    return text.getvalue().encode("utf-8-sig")  # the mark tells Excel that it is UTF-8


def _cell(value: str | float | None) -> str:
    if value is None or isinstance(value, str):
        return spreadsheet_text(value or "")
    return f"{value:.6f}".rstrip("0").rstrip(".")


def _products(day: FieldDay, units: Units) -> Iterator[tuple[Sequence[Flown], Cells]]:
    """Yield each product's flights and cells. Flights with no product make a row of their own."""

    def identity(product: Product) -> tuple[str, str, bool]:
        return folded(product.name), product.registration, product.dry

    for use in applied.uses(day.flights, identity).values():
        product, area = use.products[0], use.area_m2 / units.area_m2
        unit, size = units.shown("L")
        if product.dry:
            unit, size = ("kg", 1.0) if units == METRIC else ("lb", POUND_KG)
        rate = use.on_target / size / area if area else None
        rate_unit = f"{unit}/{units.area_unit.removesuffix('s')}"
        if use.times_label is not None:  # a rate for an area is read against its label
            rate, rate_unit = use.times_label * product.rate, product.unit
        typed = day.record.get("registration", "") if len(use.flights[0].mix.products) == 1 else ""
        sources = dict.fromkeys(PRODUCT_SOURCES[flight.mix_source] for flight in use.flights)
        yield use.flights, {
            "product": product.name,
            "registration": product.registration or typed,
            "amount": _five_figures(use.amount / size),
            "unit": unit,
            "rate": rate and _five_figures(rate),
            "rate_unit": rate_unit,
            "label_rate": "; ".join(listed.label_rate for listed in use.products),
            "product_source": " and ".join(sources),
        }  # fmt: skip
    if bare := [flight for flight in day.flights if not flight.mix.products]:
        cells: Cells = {key: day.record.get(key, "") for key in OF_THE_PRODUCT}
        cells |= dict.fromkeys(("amount", "unit", "rate", "rate_unit", "label_rate"))
        yield bare, cells | {"product_source": "typed" if cells["product"] else Source.UNKNOWN}


def _where_and_when(day: FieldDay, flights: Sequence[Flown]) -> Cells:
    start, end = applied.span(flights)
    inside = day.field.boundary.representative_point()
    return {
        "date": day.day.isoformat() if day.day else None,
        "start": f"{start:%H:%M}" if start else None,
        "end": f"{end:%H:%M}" if end else None,
        "field": day.field.name,
        "latitude": inside.y,
        "longitude": (inside.x + 180) % 360 - 180,
    }


def _area_and_mix(flights: Sequence[Flown], units: Units) -> Cells:
    area, volume = units.area_unit, units.volume_unit.lower()
    return {
        f"area_{area}": round(applied.treated_m2(flights) / units.area_m2, 4),
        f"mix_{volume}": round(sum(flight.applied_l for flight in flights) / units.volume_l, 2),
    }


def _weather(flights: Sequence[Flown], units: Units) -> Cells:
    """Return the cells for the strongest wind, and for the mean temperature and humidity."""
    speed, bearing = max((flight.wind for flight in flights), key=lambda wind: wind[0] or -1)
    celsius = _mean(flight.actual.temperature_c for flight in flights)
    humidity = _mean(flight.actual.humidity_pct for flight in flights)
    degrees = celsius if units == METRIC or celsius is None else fahrenheit(celsius)
    return {
        f"wind_{units.speed_unit.replace('/', '_')}": speed and round(speed / units.speed_m_s, 1),
        "wind_from_deg": bearing,
        "temperature_c" if units == METRIC else "temperature_f": degrees and round(degrees, 1),
        "humidity_pct": humidity and round(humidity),
    }


def _sources_and_reckoning(flights: Sequence[Flown], units: Units) -> Cells:
    """Return where each figure came from, and what was reckoned even where one was entered."""
    area, volume = units.area_unit, units.volume_unit.lower()
    beside_l = sum(flight.applied_l - flight.on_target_l for flight in flights)
    return {
        "flights": len(flights),
        "flight_hours": round(sum(flight.flight_s for flight in flights) / 3600, 3) or None,
        **{f"{figure}_source": applied.sources(flights, figure) for figure in flights[0].sources},
        f"reckoned_area_{area}": round(applied.reckoned_m2(flights) / units.area_m2, 4),
        f"reckoned_mix_{volume}": round(sum(f.reckoned_l for f in flights) / units.volume_l, 2),
        f"beside_area_mix_{volume}": round(beside_l / units.volume_l, 2),
        f"off_plan_mix_{volume}": round(sum(f.off_plan_l for f in flights) / units.volume_l, 2),
    }


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else None


def _five_figures(value: float) -> float:
    return float(f"{value:.5g}")
