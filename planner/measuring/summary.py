"""A plan's figures as text, for the app, the command line and the job sheet."""

from __future__ import annotations

from typing import NamedTuple

from planner.flight import pump
from planner.flight.load import Capacity
from planner.ground.footprint import Footprint
from planner.ground.wind_buffer import VEER_DEG
from planner.measuring.blocks import estimate_line
from planner.measuring.cautions import under_obstacles_m2, warnings_of
from planner.measuring.dose import TOLERANCE, dose_of
from planner.measuring.label import label_cautions
from planner.measuring.mix_rate import mixed_for_l_ha
from planner.measuring.moves import starts_at_the_truck
from planner.measuring.totals import saved_by_a_battery_s, spent_s, totals
from planner.model.findings import Finding, Severity, gravest_first
from planner.model.mix import NO_MIX, Mix
from planner.model.plan import Gap, Plan
from planner.model.settings import Settings
from planner.model.solves import SolveReport, outcome
from planner.model.stage_settings import Sprayer
from planner.model.units import Units, compass_point, counted, duration, money
from planner.routing.schedule import schedule
from planner.routing.sites import paper_site_count

Row = dict[str, str]
UNDER_OBSTACLES = "taken by wires, poles and the like, and not counted in the coverage"
HEADLINE = (
    "Finished in",
    "Coverage",
    "Efficiency",
    "Overspray",
    "Within 10% of rate",
    "Distance",
    "Sorties",
)


class Figure(NamedTuple):
    value: float
    text: str


def headline(plan: Plan, units: Units) -> Row:
    return {label: figure.text for label, figure in headline_figures(plan, units).items()}


def headline_figures(plan: Plan, units: Units) -> dict[str, Figure]:
    metrics, job = plan.metrics, totals(plan)
    shares = (
        metrics.coverage_pct,
        metrics.efficiency_pct,
        metrics.overspray_pct,
        dose_of(plan).within_pct,
    )
    figures = (
        Figure(job.job_s, duration(job.job_s)),
        *(Figure(share, f"{share:.1f}%") for share in shares),
        Figure(job.distance_m, units.length(job.distance_m)),
        Figure(len(plan.sorties), str(len(plan.sorties))),
    )
    return dict(zip(HEADLINE, figures, strict=True))


def job_figures(plan: Plan, units: Units) -> Row:
    job = totals(plan)
    return {
        "To spray": units.area(plan.metrics.target_m2),
        "Mix": units.volume(job.litres),
        "Tank fills": str(job.refills) if job.refills else "no limit",
        "Battery charges": str(job.batteries),
        "In the air": duration(job.flight_s),
        "Work rate": f"{units.area(job.m2_per_hour)} an hour",
        "Cost": money(job.cost, plan.settings.currency),
    }


def sortie_rows(plan: Plan, units: Units) -> list[Row]:
    capacity, rows = Capacity(plan.settings.drone), []
    for sortie, flight in zip(plan.sorties, schedule(plan).flights, strict=True):
        load = flight.load
        fleet = {"Drone": str(flight.drone + 1), "Starts after": duration(flight.start_s)}
        rows.append(
            {
                "Sortie": str(flight.sortie + 1),
                **({} if sortie.block is None else {"Block": str(sortie.block + 1)}),
                "Site": str(sortie.site + 1),
                **(fleet if plan.settings.drones > 1 else {}),
                "Distance": units.length(load.distance_m),
                "Budget used": f"{load.distance_m / plan.settings.budget_m:.0%}",
                "Minutes": f"{load.seconds / 60:.1f}",
                units.volume_name: units.number(load.litres, "L"),
                "Nearest limit": f"{capacity.binding(load)}, {capacity.share(load):.0%}",
            }
        )
    return rows


def site_rows(plan: Plan) -> list[Row]:
    rows = []
    for site, (lat, lon) in enumerate(plan.ground.projection.positions(plan.sites)):
        flown = [str(k) for k, sortie in enumerate(plan.sorties, 1) if sortie.site == site]
        rows.append(
            {
                "Site": str(site + 1),
                "Latitude": f"{lat:.6f}",
                "Longitude": f"{lon:.6f}",
                "Sorties": ", ".join(flown),
            }
        )
    return rows


def solve_row(report: SolveReport) -> Row:
    def shown(value: float | None, form: str) -> str:
        return "–" if value is None else format(value, form)

    return {
        "Model": report.model,
        "Status": report.status,
        "Variables": f"{report.variables:,}",
        "Constraints": f"{report.constraints:,}",
        "Best found": shown(report.objective, ",.1f"),
        "Bound": shown(report.bound, ",.1f"),
        "Gap": shown(report.gap, ".2%"),
        "Seconds": f"{report.seconds:.3f}",
    }


def gap_lines(plan: Plan, units: Units) -> list[str]:
    """Return a line for each area that stays unsprayed, with the reason, largest first."""
    gaps = list(plan.gaps)
    if (taken_m2 := under_obstacles_m2(plan)) >= 1:
        gaps.append(Gap(UNDER_OBSTACLES, taken_m2, None))
    gaps.sort(key=lambda gap: -gap.area_m2)
    return [f"{units.area(gap.area_m2)}: {gap.reason}" for gap in gaps]


def minutes_line(plan: Plan) -> str:
    """Return a line on where the time goes, and on what one more battery would save."""
    parts = [f"{duration(s)} {words}" for words, s in spent_s(plan).items() if s >= 5]
    line = f"{'A drone spends' if plan.settings.drones > 1 else 'That is'} {', '.join(parts)}."
    if (saved_s := saved_by_a_battery_s(plan)) >= 30:
        each = " for each drone" if plan.settings.drones > 1 else ""
        line += f" One more battery{each} would save {duration(saved_s)}."
    return line


def pace_lines(plan: Plan, units: Units) -> list[str]:
    """Return a note if the pump's greatest flow slows the drone or lengthens its bursts."""
    drone = plan.settings.drone
    rate_l_ha = max(pump.rates_l_ha(sortie, drone).max() for sortie in plan.sorties)
    most = f"At {units.rate(rate_l_ha)} the pump's {units.flow(drone.max_flow_l_min or 0)}"
    if not plan.settings.sprays_lanes:
        burst_s = pump.burst_seconds(drone, rate_l_ha)
        lengthened = f"{most} makes each burst last {burst_s:.0f} s."
        return [lengthened] if burst_s > drone.burst_s else []
    speed = pump.spraying_speed_m_s(drone, rate_l_ha)
    slowed = f"{most} holds the drone to {units.speed(speed)}, not {units.speed(drone.speed_m_s)}."
    return [slowed] if speed < drone.speed_m_s else []


def slope_lines(plan: Plan, units: Units) -> list[str]:
    """Return a note of how fast the lanes are really flown, if they follow a ground model."""
    if not plan.settings.sprays_lanes or all(each.rise_m is None for each in plan.sorties):
        return []
    lanes_m = sum(each.legs_m[each.pumping].sum() for each in plan.sorties)
    speed = lanes_m / (spent_s(plan)["spraying"] * plan.settings.drones)
    uneven = ", and its changes of speed make the dose less even" if plan.settings.autopilot else ""
    return [f"Following the ground, it sprays at {units.speed(speed)} on average{uneven}."]


def rate_lines(plan: Plan, units: Units) -> list[str]:
    """Return a note of what a rate map saves, against its highest rate on the whole field."""
    if not plan.ground.rates:
        return []
    top_l_ha = mixed_for_l_ha(plan)
    flat_l = top_l_ha * plan.ground.crop.difference(plan.ground.sprayed).area / 10_000
    saved_l = flat_l - totals(plan).litres
    saving = f"{units.volume(abs(saved_l))} ({abs(saved_l) / flat_l:.0%})"
    return [
        f"The rate map takes {units.volume(totals(plan).litres)}: {saving} "
        f"{'less' if saved_l >= 0 else 'more'} than {units.rate(top_l_ha)} on the whole field."
    ]


def thin_dose_lines(plan: Plan) -> list[str]:
    """Return a note if little is within 10% of its rate because wind spreads the spray thin."""
    if not plan.settings.wind_speed_m_s:
        return []
    dose, footprint = dose_of(plan), Footprint.of(Sprayer.of(plan.settings))
    is_thinner = plan.settings.spray_radius_m / footprint.reach_m < 1 - TOLERANCE
    if not is_thinner or not dose.litres or dose.within_pct >= plan.metrics.coverage_pct / 2:
        return []
    least, most = dose.usual_shares
    return [
        "Little is within 10% of its rate because wind spreads each pass wider and thinner. "
        f"Most sprayed ground gets {least:.0%} to {most:.0%} of "
        f"its rate, and the mean is {dose.mean_share:.0%}."
    ]


def job_lines(plan: Plan, units: Units) -> list[str]:
    """Return the notes that stand under the headline figures."""
    lines = [estimate_line(plan)] if plan.blocks else []
    if not plan.ground.sprayed.is_empty:
        area = units.area(plan.metrics.target_m2)
        lines.append(f"These figures are for the {area} still to spray.")
    if starts_at_the_truck(plan):
        lines.append("Site 1 is where the truck already stands.")
    return [
        *lines,
        minutes_line(plan),
        *pace_lines(plan, units),
        *slope_lines(plan, units),
        *rate_lines(plan, units),
        *thin_dose_lines(plan),
    ]


def _with_labels(plan: Plan, units: Units, mix: Mix) -> list[Finding]:
    """Return the plan's and the labels' warnings, gravest first."""
    return gravest_first([*warnings_of(plan, units), *label_cautions(plan, mix, units)])


def warning_lines(plan: Plan, units: Units, mix: Mix = NO_MIX) -> list[str]:
    """Return the plan's and the labels' warnings, gravest first, each with its remedy."""
    return [caution.text for caution in _with_labels(plan, units, mix)]


def danger_lines(plan: Plan, units: Units, mix: Mix = NO_MIX) -> list[str]:
    """Return the warnings of what could end in a crash or in harm."""
    cautions = _with_labels(plan, units, mix)
    return [each.text for each in cautions if each.severity is Severity.DANGER]


def site_danger_lines(plan: Plan, site: int, units: Units, mix: Mix) -> list[str]:
    """Return the dangers that hold when flying from one site, and any other warning about it."""
    return [
        each.text
        for each in _with_labels(plan, units, mix)
        if each.site == site or (each.site is None and each.severity is Severity.DANGER)
    ]


def sites_line(plan: Plan) -> str:
    by_paper = paper_site_count(
        plan.metrics.target_m2, plan.settings.budget_m, plan.settings.spray_radius_m
    )
    return f"{counted(len(plan.sites), 'launch site')}; the paper's rule gives {by_paper}."


def solver_line(plan: Plan) -> str:
    if not plan.solves:
        return "No model had to be solved."
    gaps = [report.gap for report in plan.solves if report.gap is not None]
    gap = f"largest gap {max(gaps):.1%}" if gaps else "no gap known"
    return f"HiGHS: {counted(len(plan.solves), 'model')}, {outcome(plan.solves)}, {gap}."


def wind_line(settings: Settings, units: Units) -> str:
    return wind_text(settings.wind_speed_m_s, settings.wind_from_deg, units)


def wind_text(speed_m_s: float | None, from_deg: float | None, units: Units) -> str:
    """Return the wind's speed and direction, or whichever of them is known."""
    if speed_m_s == 0:
        return "Calm air"
    speed = "" if speed_m_s is None else units.speed(speed_m_s)
    bearing = "" if from_deg is None else f"from {from_deg:.0f}° ({compass_point(from_deg)})"
    return f"{speed} {bearing}".strip()


def buffer_figures(settings: Settings, units: Units) -> Row:
    """Return the downwind buffer, if there is one, labelled with the winds it was planned for."""
    if not settings.downwind_buffer_m:
        return {}
    winds = "any wind"
    if settings.wind_speed_m_s:
        least, most = ((settings.wind_from_deg + veer) % 360 for veer in (-VEER_DEG, VEER_DEG))
        winds = f"wind from {least:.0f}° to {most:.0f}°"
    return {f"Downwind buffer ({winds})": units.length(settings.downwind_buffer_m)}


def wind_range(settings: Settings, units: Units) -> str:
    """Return the wind speeds in which spraying is allowed, as "limits 1.0 to 4.5 m/s"."""
    greatest = units.speed(settings.wind_limit_m_s)
    if not settings.wind_least_m_s:
        return f"limit {greatest}"
    return f"limits {units.number(settings.wind_least_m_s, 'm/s')} to {greatest}"
