"""The unit of a workbook's areas, which it does not name.

The first of these that leaves one unit settles it: the same flights' hectares in a KML; the
litres divided by the usage column; what a drone can spray in the time; and the plan's rate.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from statistics import median

from planner.model.errors import QuestionError
from planner.model.report import AREA_UNITS_M2, Report, ReportedFlight

AGREES = 1.25  # times; the nearest two units are 2.47 times apart
NEAR_THE_RATE = 1.4  # times the plan's rate, either way
ANY_DRONE_M2_S = (2.0, 170.0)  # from an orchard's pace, to 12 m of swath at 14 m/s
BUSY_SHARE = (0.1, 1.15)  # of speed × spacing × time, on the best flight


def area_unit(
    rows: Sequence[ReportedFlight], known: Sequence[Report], rates_l_ha: Collection[float]
) -> tuple[str, str]:
    """Return a workbook's unit, as a key of `AREA_UNITS_M2`, and the reason in words.

    `rows` is the workbook's flights that have an area, and `known` is flights whose area is
    settled. Raises QuestionError where nothing shows the unit.
    """
    by_known_m2 = [
        other.area_m2 / row.bare_area
        for row in rows
        for other in known
        if other.area_m2 and row.bare_area and other.is_of_same_flight(row.report)
    ]
    if unit := _only(_near(by_known_m2, AGREES)):
        return unit, "the same flights' known areas show"
    possible = _possible(rows)
    by_usage_m2 = [
        row.report.litres / row.usage_l_m2 / row.bare_area
        for row in rows
        if row.report.litres and row.usage_l_m2 and row.bare_area
    ]
    if unit := _only(_near(by_usage_m2, AGREES) & possible):
        return unit, "its usage column shows"
    if unit := _only(possible):
        return unit, "no other unit fits the flights' times"
    litres = [r.report.litres / r.bare_area for r in rows if r.report.litres and r.bare_area]
    at_rates = (
        _near([10_000 * each / rate for each in litres], NEAR_THE_RATE) for rate in rates_l_ha
    )
    if unit := _only(set[str]().union(*at_rates) & possible):
        return unit, "no other unit fits both the flights' times and the plan's rate"
    raise QuestionError(
        "area_unit",
        f"{rows[0].file} does not name the unit of its areas, and its other columns do not settle "
        f"it. Its first flight sprayed {rows[0].bare_area:g}.",
        list(AREA_UNITS_M2),
        "Give the flights' KML with it, or the unit.",
    )


def _only(units: set[str]) -> str | None:
    """Return the one unit in the set, or None if it has more or fewer."""
    return next(iter(units)) if len(units) == 1 else None


def _near(sizes_m2: Sequence[float], times: float) -> set[str]:
    """Return the units whose size is within a factor `times` of the median estimate."""
    if not sizes_m2:
        return set()
    size_m2 = median(sizes_m2)
    return {unit for unit, m2 in AREA_UNITS_M2.items() if 1 / times <= size_m2 / m2 <= times}


def _possible(rows: Sequence[ReportedFlight]) -> set[str]:
    """Return the units in which the flights could have sprayed their areas in their times."""
    paces, shares = [], []
    for row in rows:
        if row.bare_area and (report := row.report).seconds:
            paces.append(row.bare_area / report.seconds)
            if report.speed_m_s and report.spacing_m:
                shares.append(paces[-1] / report.speed_m_s / report.spacing_m)
    if not paces:
        return set(AREA_UNITS_M2)
    best = max(shares or paces)
    least, most = BUSY_SHARE if shares else ANY_DRONE_M2_S
    return {unit for unit, m2 in AREA_UNITS_M2.items() if least <= best * m2 <= most}
