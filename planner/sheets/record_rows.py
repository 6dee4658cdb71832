"""The spray record as text: what was applied, apart from what was planned."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from planner.measuring.dose import dose_of
from planner.measuring.mix_rate import mixed_for_l_ha
from planner.measuring.totals import totals
from planner.model.field import Field
from planner.model.flown import (
    WHOLE,
    Flown,
    OwnLanesFlight,
    Source,
    TypedTotals,
    flights_of_plan,
    is_done,
    of_kind,
)
from planner.model.mix import Mix
from planner.model.plan import Plan
from planner.model.units import Row, Units, counted, duration
from planner.records import applied
from planner.records.applied import label_title
from planner.records.overlap import as_counted, recorded
from planner.records.stretches import length
from planner.sheets.mix_text import amount_text
from planner.sheets.plan_text import wind_line, wind_text

RECKONED = (
    "Figures that were not entered or reported by the controller are reckoned, not metered. "
    "Mix “by the plan” is what the plan lays on the ground flown. "
    "Mix “by the pump” comes from the log: the pump is taken "
    "to give in proportion to its output, and the plan's flow at full speed. A rate is the mean "
    "on the area treated, and leaves out what fell beside it."
)
NO_CLAIM = "This lists what was entered and reckoned. Check it against the rules that apply to you."
MIX_SOURCES = {
    Source.PLAN: "by the plan",
    Source.PUMP: "by the pump",
    Source.CONTROLLER: "by the controller",
    Source.ENTERED: "entered",
}


def record_rows(plan: Plan, flown: Sequence[Flown], mix: Mix, units: Units) -> list[Row]:
    """Return the record's rows: each figure as it was planned and as it was applied.

    Once the rest has been planned, "Planned" is still the field's first plan.
    """
    planned_totals, rate_l_ha = totals(plan), mixed_for_l_ha(plan)
    planned_m2, planned_l = planned_totals.sprayed_m2, planned_totals.litres
    wind = wind_line(plan.settings, units)
    mean_l_ha = dose_of(plan).mean_l_ha()
    planned_mix = mix
    to_come = () if flown and is_done(plan, flown) else mix.products
    if first := next((f for f in flown if f.marks or isinstance(f, OwnLanesFlight)), None):
        planned_m2, planned_l, rate_l_ha = first.planned_m2, first.planned_l, first.rate_l_ha
        if plan.field.marked("sprayed"):
            mean_l_ha = 10_000 * first.on_target * planned_l / planned_m2
        planned_mix = first.mix if first.mix.products else mix
        winds = (wind_text(f.wind_speed_m_s, f.wind_from_deg, units) for f in flown)
        wind = _distinct(winds) or wind
    flown = recorded(flown)
    area_m2, litres = applied.treated_m2(flown), sum(f.on_target_l for f in flown)
    off_plan_l = sum(flight.off_plan_l for flight in flown)
    applied_l_ha = 10_000 * litres / area_m2 if area_m2 else 0
    dates, times = _dates_and_times(flown)
    rows = [
        ("Date", "", dates),
        ("Start and end time", "", times),
        ("Area treated", units.area(planned_m2), _area_text(flown, units)),
        ("Rate of mix", units.rate(mean_l_ha), units.rate(applied_l_ha)),
        ("Total mix", units.volume(planned_l), _mix_text(flown, units)),
    ]
    if off_plan_l:
        rows.append(("Of that, off the plan", "none", f"about {units.volume(off_plan_l)}"))
    planned = {
        label_title(product): amount_text(
            product, planned_mix.amount(product, planned_l, rate_l_ha), units
        )
        for product in planned_mix.products
    }
    used = {title: _use_text(use, units) for title, use in applied.uses(flown, label_title).items()}
    titles = dict.fromkeys([*used, *map(label_title, to_come)])
    rows += [(title, planned.get(title, ""), used.get(title, "none")) for title in titles]
    if not titles:
        rows += [("Rate of product", "", ""), ("Total product", "", "")]
    winds = (wind_text(f.actual.wind_speed_m_s, f.actual.wind_from_deg, units) for f in flown)
    rows.append(("Wind speed and direction", wind, _distinct(winds)))
    if weather := _distinct(_weather(flight, units) for flight in flown):
        rows.append(("Weather", "", weather))
    return [
        {"": label, "Planned": planned, "Applied": applied if flown else ""}
        for label, planned, applied in rows
    ]


def flight_rows(field: Field, flown: Sequence[Flown], units: Units) -> list[Row]:
    """Return a row for each flight, with its source, time, area, mix and products."""
    own = flights_of_plan(field, flown)
    return [
        {
            "Flight": flight.name
            + (", earlier plan" if flight.sortie and flight.marks and flight not in own else ""),
            "Flown": "–"
            if isinstance(flight, OwnLanesFlight)
            else share_text(length(flight.stretches)),
            "Source": flight.log or "entered by hand",
            "Start": _start(flight),
            "Took": duration(flight.flight_s)
            if flight.actual.flight_s or flight.measured.seconds
            else "–",
            "Area": _area_text([counting], units) if counting else "in the controller's",
            "Mix": _mix_text([counting], units, says_how=True) if counting else "–",
            "Products": flight.mix.text or "–",
        }
        for flight, counting in zip(flown, as_counted(flown), strict=True)
    ]


def share_text(share: float) -> str:
    """Return "whole", or a percentage that is never rounded up to 100%."""
    return "whole" if share >= WHOLE else f"{min(share, 0.99):.0%}"


def progress_line(flown: Sequence[Flown], units: Units) -> str:
    flown = recorded(flown)
    area_m2, litres = applied.treated_m2(flown), sum(f.applied_l for f in flown)
    flights = "" if of_kind(TypedTotals, flown) else f", in {counted(len(flown), 'flight')}"
    return f"Sprayed so far: {units.area(area_m2)} with {units.volume(litres)}{flights}."


def _use_text(use: applied.Use, units: Units) -> str:
    """Return the amount of a product used, with the rate that it came to."""
    product = use.products[0]
    amount = amount_text(product, use.amount, units)
    return amount if use.times_label is None else f"{amount} ({product.rate_text(use.times_label)})"


def _area_text(flights: Sequence[Flown], units: Units) -> str:
    entered = [flight.actual.area_m2 for flight in flights]
    note = _entered_note(entered, units.area(applied.reckoned_m2(flights)))
    return units.area(applied.treated_m2(flights)) + note


def _mix_text(flights: Sequence[Flown], units: Units, *, says_how: bool = False) -> str:
    entered = [flight.actual.litres for flight in flights]
    note = _entered_note(entered, units.volume(sum(flight.reckoned_l for flight in flights)))
    how = f" {MIX_SOURCES[flights[0].sources['mix']]}" if says_how else ""
    return units.volume(sum(flight.applied_l for flight in flights)) + (note or how)


def _entered_note(entered: Sequence[float | None], reckoned: str) -> str:
    """Return what follows a total that the pilot gave for any of its flights."""
    how = "entered" if all(entered) else "partly entered"
    return f" {how}; {reckoned} reckoned" if any(entered) else ""


def _start(flight: Flown) -> str:
    start, logged = flight.times[0], flight.measured.start
    text = " ".join(filter(None, [str(flight.day or ""), f"{start:%H:%M}" if start else ""]))
    if logged and (flight.actual.day or flight.actual.start):
        return f"{text} entered; {logged:%Y-%m-%d %H:%M} logged"
    return text or "–"


def _weather(flight: Flown, units: Units) -> str:
    degrees_c, humidity, parts = flight.actual.temperature_c, flight.actual.humidity_pct, []
    if degrees_c is not None:
        parts.append(units.temperature(degrees_c))
    if humidity is not None:
        parts.append(f"{humidity:.0f}% humidity")
    return ", ".join(parts)


def _distinct(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, texts)))


def _dates_and_times(flown: Sequence[Flown]) -> tuple[str, str]:
    """Return the flights' dates, and a span of local times for each day."""
    days, spans = applied.by_day(flown), []
    for flights in days.values():
        if any(ends := applied.span(flights)):
            spans.append(" to ".join(f"{end:%H:%M}" if end else "?" for end in ends))
    dates = "; ".join(str(day) for day in days if day)
    if dates and None in days:
        dates += f" ({counted(len(days[None]), 'flight has', 'flights have')} no date)"
    partly = spans and not all(any(flight.times) for flight in flown)
    return dates, "; ".join(spans) + (" (some flights only)" if partly else "")
