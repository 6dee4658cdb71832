"""The spray record as text: what was applied, apart from what was planned."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta

import shapely

from planner.geometry.projection import Projection
from planner.job.flown.stretches import length
from planner.job.mixing import amount_text, mixed_for_l_ha
from planner.measuring.summary import Row, wind_line
from planner.measuring.totals import totals
from planner.model.field import Field
from planner.model.flown import WHOLE, Flown, pending
from planner.model.mix import Mix
from planner.model.plan import Plan
from planner.model.units import Units, counted, duration

RECKONED = (
    "Applied amounts are reckoned from the ground flown and the planned rate, not metered. "
    "Times come from logs alone."
)


def record_rows(plan: Plan, flown: Sequence[Flown], mix: Mix, units: Units) -> list[Row]:
    """Once the rest has been planned, "Planned" is still the plan that the work began with."""
    job, rate_l_ha = totals(plan), mixed_for_l_ha(plan)
    planned_m2, planned_l = job.sprayed_m2, job.litres
    if first := next((each for each in flown if each.marks), None):
        planned_m2, planned_l, rate_l_ha = first.planned_m2, first.planned_l, first.rate_l_ha
    area_m2, litres = sum(f.area_m2 for f in flown), sum(f.litres for f in flown)
    off_plan_l = sum(each.off_plan_l for each in flown)
    mean_l_ha = 10_000 * planned_l / planned_m2 if plan.ground.rates else rate_l_ha
    dates, times = _when(flown)
    rows = [
        ("Date", "", dates),
        ("Start and end time", "", times),
        ("Area treated", units.area(planned_m2), units.area(area_m2)),
        ("Rate of mix", units.rate(mean_l_ha), units.rate(10_000 * litres / (area_m2 or 1))),
        ("Total mix", units.volume(planned_l), units.volume(litres + off_plan_l)),
    ]
    if off_plan_l:
        rows.append(("Of that, off the plan", "none", f"about {units.volume(off_plan_l)}"))
    for product in mix.products:
        applied = sum(product.amount(f.litres + f.off_plan_l, f.rate_l_ha) for f in flown)
        amounts = (product.amount(planned_l, rate_l_ha), applied)
        planned, used = (amount_text(product, each, units) for each in amounts)
        rows.append((f"{product.name}, at {product.label_rate}", planned, used))
    if not mix.products:
        rows += [("Rate of product", "", ""), ("Total product", "", "")]
    rows.append(("Wind speed and direction", wind_line(plan.settings, units), ""))
    return [
        {"": label, "Planned": planned, "Applied": applied if flown else ""}
        for label, planned, applied in rows
    ]


def flight_rows(field: Field, flown: Sequence[Flown], units: Units) -> list[Row]:
    own = pending(field, flown)
    return [
        {
            "Flight": flight_name(each, earlier=each not in own),
            "Flown": share_text(length(each.stretches)),
            "Source": each.log or "entered by hand",
            "Start": f"{each.start.astimezone():%Y-%m-%d %H:%M}" if each.start else "–",
            "Took": duration(each.seconds) if each.seconds else "–",
            "Area": units.area(each.area_m2),
            "Mix": units.volume(each.litres),
        }
        for each in flown
    ]


def flight_name(flight: Flown, *, earlier: bool = False) -> str:
    if not flight.marks:
        return "Off the plan"
    return f"Sortie {flight.sortie}" + (", earlier plan" if earlier else "")


def share_text(share: float) -> str:
    return "whole" if share >= WHOLE else f"{min(share, 0.99):.0%}"


def off_plan_lines(field: Field, flown: Sequence[Flown], units: Units) -> list[str]:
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
    area_m2, litres = sum(f.area_m2 for f in flown), sum(f.litres for f in flown)
    return (
        f"Sprayed so far: {units.area(area_m2)} with {units.volume(litres)}, "
        f"in {counted(len(flown), 'flight')}."
    )


def _lengths_m(field: Field, flight: Flown) -> tuple[float, float]:
    projection = Projection.around(field.boundary)
    line = projection.to_metres(flight.off_plan)
    return line.length, line.difference(projection.to_metres(field.boundary).buffer(0)).length


def _when(flown: Sequence[Flown]) -> tuple[str, str]:
    """In this computer's time zone, with a span of times for each day."""
    days: dict[str, list[datetime]] = {}
    for flight in flown:
        if flight.start:
            start = flight.start.astimezone()
            end = start + timedelta(seconds=flight.seconds or 0)
            days.setdefault(f"{start:%Y-%m-%d}", []).extend((start, end))
    spans = [f"{min(times):%H:%M} to {max(times):%H:%M %Z}" for _, times in sorted(days.items())]
    partly = " (logged flights only)" if days and not all(f.start for f in flown) else ""
    return "; ".join(sorted(days)), "; ".join(spans) + partly
