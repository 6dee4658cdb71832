"""Whether a plan keeps to its products' labels, and what to change where it does not."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from planner.flight import pump
from planner.measuring.dose import TOLERANCE, dose_of
from planner.measuring.mix_rate import map_rates, mixed_for_l_ha
from planner.model.findings import Finding, advice, danger, shortfall
from planner.model.mix import OVER_LABEL, Mix
from planner.model.plan import Plan
from planner.patterns import pattern_of

TOP_ZONES = 0.95  # of the rate mixed for: the zones that are meant to get a label's whole rate
OVER_RATE = 1.15  # with no product entered, a lesser excess is not spoken of
OUTLYING = 1 / (1 - TOLERANCE)  # times the rate that nearly all of a map keeps within


def times_label(plan: Plan) -> float:
    """Return the mean dose on treated ground, divided by the dose that the tank is mixed for.

    With a rate map it is that of the highest zones, as low ones would hide an excess there.
    """
    dose, rate_l_ha = dose_of(plan), mixed_for_l_ha(plan)
    return max(dose.mean_l_ha(), dose.mean_l_ha(TOP_ZONES * rate_l_ha)) / rate_l_ha


def label_cautions(plan: Plan, mix: Mix) -> list[Finding]:
    return [*_over_the_label(plan, mix), *_rate_map_cautions(plan, mix)]


def _over_the_label(plan: Plan, mix: Mix) -> Iterator[Finding]:
    """Yield a warning if overlaps exceed a label's rate, or the mix is needlessly weak."""
    if not (times := times_label(plan)):  # nothing lands on the target
        return
    products = [product for product in mix.products if product.is_by_area]
    share = times * mix.strength_pct / 100
    change = pattern_of(plan.settings).less_overlap(plan.settings, times / OVER_LABEL)
    figures = {
        "where": "the map's highest zones" if plan.ground.rates else "treated ground",
        "change": change,
        "allowed_pct": min(100, math.floor(100 / times)),
    }
    if not products:
        if times > OVER_RATE:
            yield advice(
                "overlaps",
                "On {where}, overlaps bring the mix to {laid_l_ha:rate}. A product mixed for "
                "{rate_l_ha:rate} would be more than 5% over the label.",
                "{change}." if change else "Mix it weaker.",
                laid_l_ha=times * mixed_for_l_ha(plan),
                rate_l_ha=mixed_for_l_ha(plan),
                **figures,
            )
    elif share > OVER_LABEL:
        rates = (f"{own.name} at {own.rate_text(share)}, not {own.rate:g}" for own in products)
        weaker = "the mix's strength to {allowed_pct}%{@strength}."
        yield danger(
            "over_label",
            "The dose is more than 5% over the label: overlaps put {excess:.0%} too much on "
            "{where} ({rates}).",
            ("{change}, or set " if change else "Set ") + weaker,
            excess=share - 1,
            rates="; ".join(rates),
            **figures,
        )
    elif mix.strength_pct < 100 and share < 1 / OVER_LABEL:
        wording = (
            "At {strength_pct:g}% strength, the dose on {where} is only {share:.0%} of the "
            "label's. This plan allows a strength of {allowed_pct}%."
        )
        yield shortfall("weak_mix", wording, strength_pct=mix.strength_pct, share=share, **figures)


def _rate_map_cautions(plan: Plan, mix: Mix) -> Iterator[Finding]:
    """Yield warnings of a small zone that sets the mix, and of a sliver that gets too much."""
    if not (rates := map_rates(plan)):
        return
    if rates.highest_l_ha > OUTLYING * rates.usual_l_ha:
        yield shortfall(
            "outlying_zone",
            "Products are mixed for {highest_l_ha:rate}, but only {above_usual_m2:area} asks for "
            "more than {usual_l_ha:rate}. The rest of the field gets at most {share:.0%} of a "
            "label's rate: if that is not meant, correct the rate map.",
            share=rates.usual_l_ha / rates.highest_l_ha,
            **rates._asdict(),
        )
    most_l_ha = OVER_LABEL * rates.highest_l_ha * 100 / mix.strength_pct
    area_m2, top_l_ha = _sprayed_above(plan, most_l_ha)
    if area_m2:
        yield danger(
            "sliver_over_label",
            "A sliver of the rate map asks for more than the {mixed_l_ha:rate} that products are "
            "mixed for. Beside it {area_m2:area} gets up to {top_l_ha:rate}, more than 5% over "
            "the label: trim that zone in the rate map.",
            mixed_l_ha=rates.highest_l_ha,
            area_m2=area_m2,
            top_l_ha=top_l_ha,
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
