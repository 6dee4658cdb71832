"""Compare the real turnaround and area an hour with the plan's, and find settings that match."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from planner.measuring.totals import totals
from planner.model.findings import Finding, advice
from planner.model.flown import ControllerFlight, Flown, OwnLanesFlight, of_kind
from planner.model.plan import Plan
from planner.model.settings import OPTIONS, Settings

BREAK_S = 15 * 60  # a longer time on the ground is a break, and no turnaround
WORTH_CHANGING = 0.03  # a setting is offered if it is out by more than this share


class Pace(NamedTuple):
    """How quickly the work really went."""

    turnaround_s: float | None  # the median, where one flight follows another
    m2_per_hour: float  # with breaks left out, and a turnaround for each flight, as a plan has


def pace_of(flown: Sequence[Flown], planned_turnaround_s: float) -> Pace | None:
    """Return the pace of the flights that a controller timed, or None if it timed none."""
    by_aircraft, area_m2 = defaultdict(list), 0.0
    for flight in of_kind(ControllerFlight, flown):
        if (report := flight.report).start and report.seconds:
            start_s = (report.start - datetime.min).total_seconds()
            by_aircraft[report.aircraft].append((start_s, start_s + report.seconds))
            area_m2 += flight.applied_m2 / flight.report_share
    if not by_aircraft:
        return None
    gaps_s = [
        take_off_s - landing_s
        for own in by_aircraft.values()
        for (_, landing_s), (take_off_s, _) in pairwise(sorted(own))
    ]
    turnarounds_s = [gap_s for gap_s in gaps_s if 0 <= gap_s <= BREAK_S]
    turnaround_s = median(turnarounds_s) if turnarounds_s else None
    ready_s = planned_turnaround_s if turnaround_s is None else turnaround_s
    working_s, landed_s = 0.0, 0.0
    for start_s, end_s in sorted(span for own in by_aircraft.values() for span in own):
        since_s = start_s - ready_s if start_s - landed_s > BREAK_S else landed_s
        landed_s = max(landed_s, end_s)
        working_s += landed_s - since_s
    return Pace(turnaround_s, 3600 * area_m2 / working_s)


def pace_finding(plan: Plan, flown: Sequence[Flown]) -> Finding | None:
    """Compare the real pace with the plan's, if any flight was timed."""
    planned_s, wanted_m2 = plan.settings.turnaround_s, plan.ground.wanted.area
    if not (pace := pace_of(flown, planned_s)):
        return None
    wording = "You sprayed {m2_per_hour:area} an hour, against " + (
        "{planned_m2:area} in the plan of the rest."
        if plan.field.marked("sprayed")
        else "the plan's {planned_m2:area}."
    )
    if pace.turnaround_s is not None:
        wording += " A turnaround took {turnaround_s:.0f} s, against {planned_s:.0f} s."
    before = set(plan.field.marks)
    left_m2 = wanted_m2 - sum(f.applied_m2 for f in flown if before.isdisjoint(f.marks))
    if left_m2 > 0.05 * wanted_m2 and all(isinstance(f, OwnLanesFlight) for f in flown):
        wording += " At your pace the rest takes {rest_s:duration}."
    planned = {"planned_m2": totals(plan).m2_per_hour, "planned_s": planned_s}
    rest_s = 3600 * left_m2 / pace.m2_per_hour
    return advice("pace", wording, **pace._asdict(), **planned, rest_s=rest_s)


def real_settings(flown: Sequence[Flown], settings: Settings) -> dict[str, float]:
    """Return the turnaround, speed and spray radius as flown, where they differ from settings.

    The area an hour is not a setting, but follows from these three.
    """
    reports, real = [flight.report for flight in of_kind(ControllerFlight, flown)], {}
    if (pace := pace_of(flown, settings.turnaround_s)) and pace.turnaround_s is not None:
        real["turnaround_s"] = float(round(pace.turnaround_s))
    if speeds := [report.speed_m_s for report in reports if report.speed_m_s]:
        real["speed_m_s"] = round(median(speeds), 2)
    if spacings := [report.spacing_m for report in reports if report.spacing_m]:
        real["spray_radius_m"] = round(median(spacings) / 2, 3)
    return {
        name: value
        for name, value in real.items()
        if abs(value - getattr(settings, name)) > WORTH_CHANGING * value
        and _is_allowed(name, value)
    }


def _is_allowed(name: str, value: float) -> bool:
    least, most = OPTIONS[name].limits or (value, value)
    return least <= value <= most
