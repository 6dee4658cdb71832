"""Work out the unit of the areas in DJI's workbook, which does not name it.

Four clues are tried in turn, until one of them fits a single unit:

1. The same flights' areas in a KML, which are in hectares.
2. The litres divided by the workbook's usage column.
3. How much a drone can spray in each flight's time.
4. The litres divided by the plan's rate.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from statistics import median

from planner.model.errors import QuestionError
from planner.model.report import AREA_UNITS_M2, Report, ReportedFlight

AGREEING_FACTOR = 1.25  # the closest two units are 2.47 times apart
RATE_FACTOR = 1.4  # the real rate may be this many times over or under the plan's
ANY_DRONE_M2_S = (2.0, 170.0)  # from an orchard's pace, to 12 m of swath at 14 m/s
SPRAYING_SHARE = (0.1, 1.15)  # the busiest flight's area over its speed × spacing × time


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
    if unit := _sole_unit(_units_near(by_known_m2, AGREEING_FACTOR)):
        return unit, "the same flights' known areas show"
    possible = _units_that_fit_times(rows)
    by_usage_m2 = [
        row.report.litres / row.usage_l_m2 / row.bare_area
        for row in rows
        if row.report.litres and row.usage_l_m2 and row.bare_area
    ]
    if unit := _sole_unit(_units_near(by_usage_m2, AGREEING_FACTOR) & possible):
        return unit, "its usage column shows"
    if unit := _sole_unit(possible):
        return unit, "no other unit fits the flights' times"
    litres = [r.report.litres / r.bare_area for r in rows if r.report.litres and r.bare_area]
    at_rates = (
        _units_near([10_000 * each / rate for each in litres], RATE_FACTOR) for rate in rates_l_ha
    )
    if unit := _sole_unit(set[str]().union(*at_rates) & possible):
        return unit, "no other unit fits both the flights' times and the plan's rate"
    raise QuestionError(
        "area_unit",
        f"{rows[0].file} does not name the unit of its areas, and its other columns do not settle "
        f"it. Its first flight sprayed {rows[0].bare_area:g}.",
        list(AREA_UNITS_M2),
        "Give the flights' KML with it, or the unit.",
    )


def _sole_unit(units: set[str]) -> str | None:
    """Return the one unit in the set, or None if it has more or fewer."""
    return next(iter(units)) if len(units) == 1 else None


def _units_near(sizes_m2: Sequence[float], times: float) -> set[str]:
    """Return the units whose size is within a factor `times` of the median estimate."""
    if not sizes_m2:
        return set()
    size_m2 = median(sizes_m2)
    return {unit for unit, m2 in AREA_UNITS_M2.items() if 1 / times <= size_m2 / m2 <= times}


def _units_that_fit_times(rows: Sequence[ReportedFlight]) -> set[str]:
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
    least, most = SPRAYING_SHARE if shares else ANY_DRONE_M2_S
    return {unit for unit, m2 in AREA_UNITS_M2.items() if least <= best * m2 <= most}
