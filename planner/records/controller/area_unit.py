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

from planner.model.errors import Question
from planner.model.findings import Finding, advice, danger
from planner.model.report import AREA_UNITS_M2, Report, ReportedFlight

AGREEING_FACTOR = 1.25  # the closest two units are 2.47 times apart
RATE_FACTOR = 1.4  # the real rate may be this many times over or under the plan's
ANY_DRONE_M2_S = (2.0, 170.0)  # from an orchard's pace, to 12 m of swath at 14 m/s
SPRAYING_SHARE = (0.1, 1.15)  # the busiest flight's area over its speed × spacing × time


def area_unit(
    rows: Sequence[ReportedFlight], known: Sequence[Report], rates_l_ha: Collection[float]
) -> tuple[str, Finding]:
    """Return a workbook's unit, as a key of `AREA_UNITS_M2`, and a note that says why.

    `rows` is the workbook's flights that have an area, and `known` is flights whose area is
    settled. The user is asked where nothing shows the unit.
    """
    file, timed = rows[0].file, _units_that_fit_times(rows)
    by_known = [
        other.area_m2 / row.bare_area
        for row in rows
        for other in known
        if other.area_m2 and other.is_of_same_flight(row.report)
    ]
    litres = {row: row.report.litres / row.bare_area for row in rows if row.report.litres}
    by_usage = [litres[row] / row.usage_l_m2 for row in litres if row.usage_l_m2]
    by_rates = ([10_000 * litres[row] / rate for row in litres] for rate in rates_l_ha)
    at_rates = {unit for sizes_m2 in by_rates for unit in _units_near(sizes_m2, RATE_FACTOR)}
    clues = {
        "the same flights' known areas show": _units_near(by_known, AGREEING_FACTOR),
        "its usage column shows": _units_near(by_usage, AGREEING_FACTOR) & timed,
        "no other unit fits the flights' times": timed,
        "no other unit fits both the flights' times and the plan's rate": at_rates & timed,
    }
    for clue, units in clues.items():
        if len(units) == 1:
            unit, wording = units.pop(), "The areas in {file} are taken as {unit}, as {clue}."
            return unit, advice("area_unit", wording, file=file, unit=unit, clue=clue)
    wording = (
        "{file} does not name the unit of its areas, and its other columns do not settle it. Its "
        "first flight sprayed {area:g}. The flights' KML would settle it too."
    )
    unclear = danger("no_area_unit", wording, file=file, area=rows[0].bare_area)
    raise Question(unclear, "area_unit", list(AREA_UNITS_M2), label="Which unit is that?")


def _units_near(sizes_m2: Sequence[float], times: float) -> set[str]:
    """Return the units whose size is within a factor `times` of the median estimate."""
    size_m2 = median(sizes_m2 or [0])
    return {unit for unit, m2 in AREA_UNITS_M2.items() if 1 / times <= size_m2 / m2 <= times}


def _units_that_fit_times(rows: Sequence[ReportedFlight]) -> set[str]:
    """Return the units in which the flights could have sprayed their areas in their times."""
    paces, shares = [], []
    for row in rows:
        if (report := row.report).seconds:
            paces.append(row.bare_area / report.seconds)
            if report.speed_m_s and report.spacing_m:
                shares.append(paces[-1] / report.speed_m_s / report.spacing_m)
    if not paces:
        return set(AREA_UNITS_M2)
    best = max(shares or paces)
    least, most = SPRAYING_SHARE if shares else ANY_DRONE_M2_S
    return {unit for unit, m2 in AREA_UNITS_M2.items() if least <= best * m2 <= most}
