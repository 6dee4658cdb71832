"""Older names, kept while their last callers move to `cautions`, `notes` and `sheets`."""

from planner.measuring.cautions import plan_dangers, plan_warnings
from planner.measuring.notes import job_notes
from planner.model.findings import Voice
from planner.model.mix import NO_MIX, Mix
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.units import Units, compass_point

Row = dict[str, str]


def warning_lines(plan: Plan, units: Units, mix: Mix = NO_MIX) -> list[str]:
    return Voice(units).lines(plan_warnings(plan, mix))


def danger_lines(plan: Plan, units: Units, mix: Mix = NO_MIX) -> list[str]:
    return Voice(units).lines(plan_dangers(plan, mix))


def pace_lines(plan: Plan, units: Units) -> list[str]:
    return Voice(units).lines(n for n in job_notes(plan) if n.kind in ("slowed", "long_bursts"))


def wind_line(settings: Settings, units: Units) -> str:
    return wind_text(settings.wind_speed_m_s, settings.wind_from_deg, units)


def wind_text(speed_m_s: float | None, from_deg: float | None, units: Units) -> str:
    """Return the wind's speed and direction, or whichever of them is known."""
    if speed_m_s == 0:
        return "Calm air"
    speed = "" if speed_m_s is None else units.speed(speed_m_s)
    bearing = "" if from_deg is None else f"from {from_deg:.0f}° ({compass_point(from_deg)})"
    return f"{speed} {bearing}".strip()
