"""Whether a plan keeps to its products' labels, and what to change where it does not."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from planner.flight import pump
from planner.measuring.dose import TOLERANCE, dose_of
from planner.measuring.mix_rate import map_rates, mixed_for_l_ha
from planner.model.findings import Finding, Severity, said_danger, verbatim
from planner.model.mix import OVER_LABEL, Mix
from planner.model.plan import Plan
from planner.model.units import Units

TOP_ZONES = 0.95  # of the rate mixed for: the zones that are meant to get a label's whole rate
OVER_RATE = 1.15  # with no product entered, a lesser excess is not spoken of
OUTLYING = 1 / (1 - TOLERANCE)  # times the rate that nearly all of a map keeps within


def times_label(plan: Plan) -> float:
    """Return the mean dose on treated ground, divided by the dose that the tank is mixed for.

    With a rate map it is that of the highest zones, as low ones would hide an excess there.
    """
    dose, rate_l_ha = dose_of(plan), mixed_for_l_ha(plan)
    return max(dose.mean_l_ha(), dose.mean_l_ha(TOP_ZONES * rate_l_ha)) / rate_l_ha


def label_cautions(plan: Plan, mix: Mix, units: Units) -> list[Finding]:
    return [*_over_the_label(plan, mix, units), *_rate_map_cautions(plan, mix, units)]


def _over_the_label(plan: Plan, mix: Mix, units: Units) -> Iterator[Finding]:
    """Yield a warning if overlaps exceed a label's rate, or the mix is needlessly weak."""
    times, products = times_label(plan), [each for each in mix.products if each.is_by_area]
    where = "the map's highest zones" if plan.ground.rates else "treated ground"
    if not times:  # nothing lands on the target
        return
    if not products:
        if times > OVER_RATE:
            yield verbatim(
                f"On {where}, overlaps bring the mix to "
                f"{units.rate(times * mixed_for_l_ha(plan))}. A product mixed for "
                f"{units.rate(mixed_for_l_ha(plan))} would be more than 5% over the label. "
                f"{_remedy(plan, units) or 'Mix it weaker'}."
            )
        return
    if (over := times * mix.strength_pct / 100) > OVER_LABEL:
        rates = "; ".join(
            f"{each.name} at {each.rate_text(over)}, not {each.rate:g}" for each in products
        )
        weaker = f"the mix's strength to {math.floor(100 / times)}% (under Mix, or --strength)"
        remedy = _remedy(plan, units)
        yield said_danger(
            f"The dose is more than 5% over the label: overlaps put {over - 1:.0%} too much on "
            f"{where} ({rates}). " + (f"{remedy}, or set {weaker}." if remedy else f"Set {weaker}.")
        )
    elif mix.strength_pct < 100 and over < 1 / OVER_LABEL:
        yield verbatim(
            f"At {mix.strength_pct:g}% strength, the dose on {where} is only {over:.0%} of the "
            f"label's. This plan allows a strength of {min(100, math.floor(100 / times))}%.",
            Severity.SHORTFALL,
        )


def _remedy(plan: Plan, units: Units) -> str:
    """Return a change of settings that removes the excess, or "" if the field's shape causes it."""
    settings, allowed = plan.settings, times_label(plan) / OVER_LABEL
    if plan.blocks:
        return ""
    if settings.pattern == "lanes":
        return "Set the lane overlap to 0" if allowed * (1 - settings.overlap_pct / 100) < 1 else ""
    swath_m = 2 * settings.spray_radius_m
    if settings.spacing_m < swath_m:
        shown = math.ceil(10 * swath_m / units.length_m - 1e-6) / 10
        return f"Widen the waypoint spacing to {shown:g} {units.length_unit}"
    return ""


def _rate_map_cautions(plan: Plan, mix: Mix, units: Units) -> Iterator[Finding]:
    """Yield warnings of a small zone that sets the mix, and of a sliver that gets too much."""
    if not (rates := map_rates(plan)):
        return
    highest, usual = units.rate(rates.highest_l_ha), units.rate(rates.usual_l_ha)
    if rates.highest_l_ha > OUTLYING * rates.usual_l_ha:
        yield verbatim(
            f"Products are mixed for {highest}, but only {units.area(rates.above_usual_m2)} asks "
            f"for more than {usual}. The rest of the field gets at most "
            f"{rates.usual_l_ha / rates.highest_l_ha:.0%} of a label's rate: if that is not "
            "meant, correct the rate map.",
            Severity.SHORTFALL,
        )
    most_l_ha = OVER_LABEL * rates.highest_l_ha * 100 / mix.strength_pct
    area_m2, top_l_ha = _sprayed_above(plan, most_l_ha)
    if area_m2:
        yield said_danger(
            f"A sliver of the rate map asks for more than the {highest} that products are mixed "
            f"for. Beside it {units.area(area_m2)} gets up to {units.rate(top_l_ha)}, more than "
            "5% over the label: trim that zone in the rate map."
        )


def _sprayed_above(plan: Plan, rate_l_ha: float) -> tuple[float, float]:
    """Return the area where the pump is set above this rate, and the highest rate there."""
    drone, area_m2, top_l_ha = plan.settings.drone, 0.0, 0.0
    for sortie in plan.sorties:
        rates, radius_m = pump.rates_l_ha(sortie, drone), drone.spray_radius_m
        strips_m2 = np.append(np.where(sortie.pumping, 2 * radius_m * sortie.legs_m, 0), 0)
        areas_m2 = np.where(sortie.bursts, np.pi * radius_m**2, strips_m2)
        above = (rates > rate_l_ha) & (areas_m2 > 0)
        area_m2 += float(areas_m2[above].sum())
        top_l_ha = float(rates[above].max(initial=top_l_ha))
    return area_m2, top_l_ha
