"""The spray record as text: what was applied, apart from what was planned."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import shapely

from planner.farm.mixing import amount_text
from planner.geometry.projection import Projection
from planner.measuring.dose import dose_of
from planner.measuring.mix_rate import mixed_for_l_ha
from planner.measuring.summary import Row, wind_line, wind_text
from planner.measuring.totals import totals
from planner.model.field import Field
from planner.model.flown import WHOLE, Flown, MixSource, flights_of_plan, is_done
from planner.model.mix import OVER_LABEL, Mix, Product
from planner.model.plan import Plan
from planner.model.units import Units, counted, duration
from planner.records import applied
from planner.records.overlap import SLACK, as_counted, recorded, unplaced_m2
from planner.records.stretches import length

RECKONED = (
    "Figures that were not entered or reported by the controller are reckoned, not metered. "
    "Mix “by the plan” is what the plan lays on the ground flown. "
    "Mix “by the pump” comes from the log: the pump is taken "
    "to give in proportion to its output, and the plan's flow at full speed. A rate is the mean "
    "on the area treated, and leaves out what fell beside it."
)
NO_CLAIM = "This lists what was entered and reckoned. Check it against the rules that apply to you."
LEAST_DOUBTED_M2 = 200  # a KML rounds its hectares
DOUBTFUL_AREA = 1.5  # times the reckoned one
MIX_SOURCES = {
    applied.PLAN: "by the plan",
    applied.PUMP: "by the pump",
    applied.CONTROLLER: "by the controller",
    applied.ENTERED: "entered",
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
    if first := next((each for each in flown if each.marks or each.report), None):
        planned_m2, planned_l, rate_l_ha = first.planned_m2, first.planned_l, first.rate_l_ha
        if plan.field.marked("sprayed"):
            mean_l_ha = 10_000 * first.on_target * planned_l / planned_m2
        planned_mix = first.mix if first.mix.products else mix
        winds = (wind_text(f.wind_speed_m_s, f.wind_from_deg, units) for f in flown)
        wind = "; ".join(dict.fromkeys(filter(None, winds))) or wind
    flown = recorded(flown)
    area_m2, litres = applied.treated_m2(flown), sum(f.on_target_l for f in flown)
    off_plan_l = sum(each.off_plan_l for each in flown)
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
        _title(each): amount_text(each, planned_mix.amount(each, planned_l, rate_l_ha), units)
        for each in planned_mix.products
    }
    used = {title: _use_text(use, units) for title, use in applied.uses(flown, _title).items()}
    titles = dict.fromkeys([*used, *map(_title, to_come)])
    rows += [(title, planned.get(title, ""), used.get(title, "none")) for title in titles]
    if not titles:
        rows += [("Rate of product", "", ""), ("Total product", "", "")]
    rows.append(
        ("Wind speed and direction", wind, _distinct_texts(flown, lambda f: _wind(f, units)))
    )
    if weather := _distinct_texts(flown, lambda flight: _weather(flight, units)):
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
            "Flight": flight_name(each, earlier=each not in own),
            "Flown": "–" if each.report else share_text(length(each.stretches)),
            "Source": each.log or "entered by hand",
            "Start": _start(each),
            "Took": _took(each),
            "Area": _area_text([counting], units) if counting else "in the controller's",
            "Mix": _mix_text([counting], units, says_how=True) if counting else "–",
            "Products": products_text(each.mix) or "–",
        }
        for each, counting in zip(flown, as_counted(flown), strict=True)
    ]


def products_text(mix: Mix) -> str:
    names = ", ".join(f"{each.name} {each.label_rate}" for each in mix.products)
    return f"{names} ({mix.strength_pct:g}% strength)" if mix.strength_pct < 100 else names


def source_lines(flown: Sequence[Flown]) -> list[str]:
    """Return notes on the flights whose products were not entered with them."""
    wording = {
        MixSource.FILE: "are the mix stored in the file, as an earlier SprayPlan kept none with "
        "each flight. Check that they are what was flown.",
        MixSource.CORRECTED: "were corrected afterwards.",
    }
    return [
        f"The products of {counted(count, 'flight')} {words}"
        for source, words in wording.items()
        if (count := sum(f.mix_source is source and bool(f.mix.products) for f in flown))
    ]


def over_label_lines(flown: Sequence[Flown], units: Units) -> list[str]:
    """Return a warning for each product that went on at more than its label allows."""
    lines = []
    for use in applied.uses(flown, _title).values():
        product = use.products[0]
        if not product.is_by_area or not use.area_m2:
            continue
        if (times := product.times_label(use.on_target, use.area_m2)) > OVER_LABEL:
            lines.append(
                f"{product.name} went on at {product.rate_text(times)} over "
                f"{units.area(use.area_m2)}, more than 5% over the label's {product.label_rate}."
            )
    return lines


def area_lines(flown: Sequence[Flown], units: Units) -> list[str]:
    """Return a warning if the area entered is far more than the flights covered.

    Such an area, as when acres are entered for hectares, would hide a high rate.
    """
    entered = [each for each in flown if each.actual.area_m2]
    entered_m2, reckoned_m2 = applied.treated_m2(entered), applied.reckoned_m2(entered)
    if entered_m2 <= DOUBTFUL_AREA * reckoned_m2:
        return []
    return [
        f"The area entered, {units.area(entered_m2)}, is far more than the "
        f"{units.area(reckoned_m2)} under those flights. The rates rest on it: check it and its "
        "unit."
    ]


def unplaced_lines(flown: Sequence[Flown], units: Units) -> list[str]:
    """Return a warning if a controller reports spraying that nothing puts on the map."""
    if not (area_m2 := unplaced_m2(flown)):
        return []
    return [
        f"The controller reports {units.area(area_m2)} sprayed, but nothing shows where. The plan "
        "still covers that ground, and would spray it twice: add the flights' KML, tick what "
        "was flown, or give the point where it broke off."
    ]


def track_lines(flown: Sequence[Flown], units: Units) -> list[str]:
    """Return warnings of tracks that differ from the controller's area, or spray ground twice."""
    lines = []
    for flight in (each for each in flown if each.report and each.marks):
        name, reported_m2 = flight_name(flight), flight.reported_m2 or 0
        if abs(reported_m2 - flight.reckoned_m2) > SLACK * reported_m2 + LEAST_DOUBTED_M2:
            lines.append(
                f"{name}: the controller reports {units.area(reported_m2)}, and the lanes of its "
                f"track cover {units.area(flight.reckoned_m2)}. Check on the map what is left."
            )
        if flight.repeated_m2:
            lines.append(f"{name} sprayed {units.area(flight.repeated_m2)} a second time.")
    return lines


def warning_lines(field: Field, flown: Sequence[Flown], units: Units) -> list[str]:
    """Return every warning that a reader of the record should have about its flights."""
    return [
        *unplaced_lines(flown, units),
        *over_label_lines(recorded(flown), units),
        *area_lines(recorded(flown), units),
        *track_lines(flown, units),
        *off_plan_lines(field, flown, units),
        *source_lines(flown),
    ]


def flight_name(flight: Flown, *, earlier: bool = False) -> str:
    if flight.report:
        return f"Flight {flight.report.serial}".strip() if flight.log else "The controller's totals"
    if not flight.marks:
        return "Off the plan"
    return f"Sortie {flight.sortie}" + (", earlier plan" if earlier else "")


def share_text(share: float) -> str:
    """Return "whole", or a percentage that is never rounded up to 100%."""
    return "whole" if share >= WHOLE else f"{min(share, 0.99):.0%}"


def off_plan_lines(field: Field, flown: Sequence[Flown], units: Units) -> list[str]:
    """Return a warning for each flight whose pump ran off the plan."""
    lines = []
    for flight in (each for each in flown if each.off_plan_s):
        lon, lat = shapely.get_coordinates(flight.off_plan)[0]
        metres, outside_m = _lengths_m(field, flight)
        outside = f", {units.length(outside_m)} of it outside the field" if outside_m >= 1 else ""
        lines.append(
            f"Spray off the plan in {flight.log}: the pump ran for {flight.off_plan_s:.0f} s over "
            f"{units.length(metres)} from {lat:.6f}, {lon:.6f}{outside}, about "
            f"{units.volume(flight.off_plan_l)}. It does not count as sprayed: check that ground."
        )
    return lines


def progress_line(flown: Sequence[Flown], units: Units) -> str:
    flown = recorded(flown)
    area_m2, litres = applied.treated_m2(flown), sum(f.applied_l for f in flown)
    has_totals = any(each.report and not each.log for each in flown)
    flights = "" if has_totals else f", in {counted(len(flown), 'flight')}"
    return f"Sprayed so far: {units.area(area_m2)} with {units.volume(litres)}{flights}."


def _took(flight: Flown) -> str:
    is_timed = applied.hours_source(flight) not in (applied.PLAN, applied.UNKNOWN)
    return duration(applied.flight_s(flight)) if is_timed else "–"


def _lengths_m(field: Field, flight: Flown) -> tuple[float, float]:
    """Return the length of a flight's spray off the plan: in all, and outside the field."""
    projection = Projection.around(field.boundary)
    line = projection.to_metres(flight.off_plan)
    return line.length, line.difference(projection.to_metres(field.boundary).buffer(0)).length


def _title(product: Product) -> str:
    return f"{product.name}, at {product.label_rate}"


def _use_text(use: applied.Use, units: Units) -> str:
    """Return the amount of a product used, with the rate that it came to."""
    product = use.products[0]
    amount = amount_text(product, use.amount, units)
    if not product.is_by_area or not use.area_m2:
        return amount
    return f"{amount} ({product.rate_text(product.times_label(use.on_target, use.area_m2))})"


def _area_text(flights: Sequence[Flown], units: Units) -> str:
    reckoned = units.area(applied.reckoned_m2(flights))
    if not any(each.actual.area_m2 for each in flights):
        return units.area(applied.treated_m2(flights))
    how = "entered" if all(each.actual.area_m2 for each in flights) else "partly entered"
    return f"{units.area(applied.treated_m2(flights))} {how}; {reckoned} reckoned"


def _mix_text(flights: Sequence[Flown], units: Units, *, says_how: bool = False) -> str:
    reckoned = units.volume(sum(each.reckoned_l for each in flights))
    if not any(each.actual.litres for each in flights):
        mix = units.volume(sum(each.applied_l for each in flights))
        return f"{mix} {MIX_SOURCES[applied.mix_source(flights[0])]}" if says_how else mix
    how = "entered" if all(each.actual.litres for each in flights) else "partly entered"
    return f"{units.volume(sum(f.applied_l for f in flights))} {how}; {reckoned} reckoned"


def _start(flight: Flown) -> str:
    start = applied.times_of(flight)[0]
    logged = flight.start.astimezone() if flight.start else None
    logged = flight.report.start if flight.report else logged
    text = " ".join(filter(None, [str(flight.day or ""), f"{start:%H:%M}" if start else ""]))
    if logged and (flight.actual.day or flight.actual.start):
        return f"{text} entered; {logged:%Y-%m-%d %H:%M} logged"
    return text or "–"


def _wind(flight: Flown, units: Units) -> str:
    return wind_text(flight.actual.wind_speed_m_s, flight.actual.wind_from_deg, units)


def _weather(flight: Flown, units: Units) -> str:
    degrees_c, humidity, parts = flight.actual.temperature_c, flight.actual.humidity_pct, []
    if degrees_c is not None:
        parts.append(units.temperature(degrees_c))
    if humidity is not None:
        parts.append(f"{humidity:.0f}% humidity")
    return ", ".join(parts)


def _distinct_texts(flown: Sequence[Flown], text: Callable[[Flown], str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, map(text, flown))))


def _dates_and_times(flown: Sequence[Flown]) -> tuple[str, str]:
    """Return the flights' dates, and a span of local times for each day."""
    days, spans = applied.by_day(flown), []
    for flights in days.values():
        if any(ends := applied.span(flights)):
            spans.append(" to ".join(f"{each:%H:%M}" if each else "?" for each in ends))
    dates = "; ".join(str(day) for day in days if day)
    if dates and None in days:
        dates += f" ({counted(len(days[None]), 'flight has', 'flights have')} no date)"
    partly = spans and not all(any(applied.times_of(each)) for each in flown)
    return dates, "; ".join(spans) + (" (some flights only)" if partly else "")
