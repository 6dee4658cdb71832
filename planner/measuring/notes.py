"""Notes that explain a plan's figures: where the time goes, what slows the drone, and so on."""

from __future__ import annotations

from collections.abc import Iterator

from planner.flight import pump
from planner.ground.footprint import Footprint
from planner.measuring.dose import TOLERANCE, dose_of
from planner.measuring.mix_rate import mixed_for_l_ha
from planner.measuring.moves import starts_at_the_truck
from planner.measuring.totals import saved_by_a_battery_s, spent_s, totals
from planner.model.findings import Finding, advice, phrase
from planner.model.plan import Plan
from planner.model.solves import outcome
from planner.model.stage_settings import Sprayer
from planner.patterns import pattern_of
from planner.routing.sites import paper_site_count


def job_notes(plan: Plan) -> Iterator[Finding]:
    """Yield the notes that stand under the headline figures."""
    yield from pattern_of(plan.settings).notes(plan)
    if not plan.ground.sprayed.is_empty:
        wording = "These figures are for the {area_m2:area} still to spray."
        yield advice("remainder", wording, area_m2=plan.metrics.target_m2)
    if starts_at_the_truck(plan):
        yield advice("at_the_truck", "Site 1 is where the truck already stands.")
    yield _minutes_note(plan)
    yield from _pump_notes(plan)
    yield from slope_notes(plan)
    yield from _rate_map_notes(plan)
    yield from thin_dose_notes(plan)


def _minutes_note(plan: Plan) -> Finding:
    """Return a note of where the time goes, and of what one more battery would save."""
    is_fleet, saved_s = plan.settings.drones > 1, saved_by_a_battery_s(plan)
    return advice(
        "minutes",
        "A drone spends {parts}." if is_fleet else "That is {parts}.",
        "One more battery{whose} would save {saved_s:duration}." if saved_s >= 30 else "",
        parts=[
            phrase("{seconds:duration} {doing}", seconds=seconds, doing=doing)
            for doing, seconds in spent_s(plan).items()
            if seconds >= 5
        ],
        whose=" for each drone" if is_fleet else "",
        saved_s=saved_s,
    )


def _pump_notes(plan: Plan) -> Iterator[Finding]:
    """Yield a note if the pump's greatest flow slows the drone or lengthens its bursts."""
    drone = plan.settings.drone
    rate_l_ha = max(pump.rates_l_ha(sortie, drone).max() for sortie in plan.sorties)
    limit = phrase(
        "At {rate:rate} the pump's {flow:flow}", rate=rate_l_ha, flow=drone.max_flow_l_min
    )
    if pattern_of(plan.settings).sprays_in_bursts:
        if (burst_s := pump.burst_seconds(drone, rate_l_ha)) > drone.burst_s:
            wording = "{limit} makes each burst last {burst_s:.0f} s."
            yield advice("long_bursts", wording, limit=limit, burst_s=burst_s)
    elif (speed_m_s := pump.spraying_speed_m_s(drone, rate_l_ha)) < drone.speed_m_s:
        wording = "{limit} holds the drone to {speed_m_s:speed}, not {top_m_s:speed}."
        yield advice("slowed", wording, limit=limit, speed_m_s=speed_m_s, top_m_s=drone.speed_m_s)


def slope_notes(plan: Plan) -> Iterator[Finding]:
    """Yield a note of how fast the lanes are really flown, if they follow a ground model."""
    if any(sortie.rise_m is not None and sortie.pumping.any() for sortie in plan.sorties):
        lanes_m = sum(sortie.legs_m[sortie.pumping].sum() for sortie in plan.sorties)
        uneven = ", and its changes of speed make the dose less even"
        yield advice(
            "speed_on_slopes",
            "Following the ground, it sprays at {speed_m_s:speed} on average{uneven}.",
            speed_m_s=lanes_m / (spent_s(plan)["spraying"] * plan.settings.drones),
            uneven=uneven if plan.settings.autopilot else "",
        )


def _rate_map_notes(plan: Plan) -> Iterator[Finding]:
    """Yield a note of what a rate map saves, against its highest rate on the whole field."""
    if plan.ground.rates:
        top_l_ha, litres = mixed_for_l_ha(plan), totals(plan).litres
        flat_l = top_l_ha * plan.ground.crop.difference(plan.ground.sprayed).area / 10_000
        yield advice(
            "rate_map_saving",
            "The rate map takes {litres:volume}: {change_l:volume} ({share:.0%}) {way} than "
            "{top_l_ha:rate} on the whole field.",
            litres=litres,
            change_l=abs(flat_l - litres),
            share=abs(flat_l - litres) / flat_l,
            way="less" if litres <= flat_l else "more",
            top_l_ha=top_l_ha,
        )


def thin_dose_notes(plan: Plan) -> Iterator[Finding]:
    """Yield a note if little is within 10% of its rate because wind spreads the spray thin."""
    if not plan.settings.wind_speed_m_s:
        return
    dose, footprint = dose_of(plan), Footprint.of(Sprayer.of(plan.settings))
    is_thinner = plan.settings.spray_radius_m / footprint.reach_m < 1 - TOLERANCE
    if is_thinner and dose.litres and dose.within_pct < plan.metrics.coverage_pct / 2:
        least, most = dose.usual_shares
        wording = (
            "Little is within 10% of its rate because wind spreads each pass wider and thinner. "
            "Most sprayed ground gets {least:.0%} to {most:.0%} of its rate, and the mean is "
            "{mean:.0%}."
        )
        yield advice("thin_dose", wording, least=least, most=most, mean=dose.mean_share)


def rules_note(plan: Plan) -> Finding:
    """Return a note of what the paper's rules made of the field."""
    return advice(
        "paper_rules",
        "The paper's rules: {sites:# launch site}{sorties}, using {used:.0%} of the flight budget.",
        sites=len(plan.sites),
        sorties=" with one sortie each" if len(plan.sorties) == len(plan.sites) > 1 else "",
        used=totals(plan).distance_m / (len(plan.sorties) * plan.settings.budget_m),
    )


def method_notes(plan: Plan) -> Iterator[Finding]:
    """Yield a note of the number of sites beside the paper's, and one of how the solver fared."""
    settings, solves = plan.settings, plan.solves
    by_paper = paper_site_count(plan.metrics.target_m2, settings.budget_m, settings.spray_radius_m)
    wording = "{sites:# launch site}; the paper's rule gives {by_paper}."
    yield advice("site_count", wording, sites=len(plan.sites), by_paper=by_paper)
    gaps = [report.gap for report in solves if report.gap is not None]
    gap = f"largest gap {max(gaps):.1%}" if gaps else "no gap known"
    wording = (
        "HiGHS: {count:# model}, {outcome}, {gap}." if solves else "No model had to be solved."
    )
    yield advice("solver", wording, count=len(solves), outcome=outcome(solves), gap=gap)
