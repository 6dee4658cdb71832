"""A plan's figures as text, for the app, the command line and the job sheet."""

from __future__ import annotations

from typing import NamedTuple

from planner.flight.load import Capacity
from planner.ground.wind_buffer import VEER_DEG
from planner.measuring.cautions import under_obstacles_m2
from planner.measuring.dose import dose_of
from planner.measuring.totals import totals
from planner.model.gaps import Reason
from planner.model.plan import Gap, Plan
from planner.model.plan_names import block_name
from planner.model.settings import Settings
from planner.model.solves import SolveReport
from planner.model.units import Row, Units, compass_point, duration, money
from planner.routing.schedule import schedule
from planner.sheets.block_text import corner_text, heading_text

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


def block_rows(plan: Plan, units: Units) -> list[Row]:
    loads, rows = {flight.sortie: flight.load for flight in schedule(plan).flights}, []
    for index, block in enumerate(plan.blocks):
        own = [loads[sortie] for sortie in plan.sorties_of(index)]
        rows.append(
            {
                "Block": str(index + 1),
                "File": block_name(plan, index),
                "Site": str(block.site + 1),
                "Area": units.area(block.outline.area),
                "Heading": heading_text(block, plan.ground),
                "Start": corner_text(block),
                "Loads": str(len(own)),
                "Mix": units.volume(sum(load.litres for load in own)),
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
        gaps.append(Gap(Reason.UNDER_OBSTACLES, taken_m2, None))
    gaps.sort(key=lambda gap: -gap.area_m2)
    return [f"{units.area(gap.area_m2)}: {gap.reason}" for gap in gaps]


def wind_line(settings: Settings, units: Units) -> str:
    return wind_text(settings.wind_speed_m_s, settings.wind_from_deg, units)


def wind_text(speed_m_s: float | None, from_deg: float | None, units: Units) -> str:
    """Return the wind's speed and direction, or whichever of them is known."""
    if speed_m_s == 0:
        return "Calm air"
    speed = "" if speed_m_s is None else units.speed(speed_m_s)
    bearing = "" if from_deg is None else f"from {from_deg:.0f}° ({compass_point(from_deg)})"
    return f"{speed} {bearing}".strip()


def wind_figures(settings: Settings, units: Units) -> Row:
    """Return the wind with its limits, and any downwind buffer with the winds that it is for."""
    limits = f"limit {units.speed(settings.wind_limit_m_s)}"
    if settings.wind_least_m_s:
        least = units.number(settings.wind_least_m_s, "m/s")
        limits = f"limits {least} to {units.speed(settings.wind_limit_m_s)}"
    figures = {f"Wind ({limits})": wind_line(settings, units)}
    if settings.downwind_buffer_m:
        winds = "any wind"
        if settings.wind_speed_m_s:
            ends = [(settings.wind_from_deg + veer) % 360 for veer in (-VEER_DEG, VEER_DEG)]
            winds = f"wind from {ends[0]:.0f}° to {ends[1]:.0f}°"
        figures[f"Downwind buffer ({winds})"] = units.length(settings.downwind_buffer_m)
    return figures
