"""The page to leave with the farmer."""

from __future__ import annotations

from collections.abc import Sequence

from planner.farm.day import Day
from planner.model.plan import Plan
from planner.model.units import Units, counted
from planner.sheets import render
from planner.sheets.comparison import Difference
from planner.sheets.day_map import day_map
from planner.sheets.palette import GREEN, GREY
from planner.sheets.svg_map import svg_map

SIDE_COLOURS = (GREY, GREEN)
MAP_WIDTH, MAP_HEIGHT, SHARED_MAP_HEIGHT = 345, 270, 215


def bars(comparison: Difference) -> str:
    """Return the main figures as pairs of bars in HTML, for the app and for the sheet."""
    return render("bars.html", comparison=comparison, colours=SIDE_COLOURS)


def comparison_sheet(comparisons: Sequence[Difference]) -> str:
    """Return the page for one comparison with its table, or for several, two to a page."""
    sides = [side for comparison in comparisons for _, side in comparison.sides]
    fields = dict.fromkeys(map(_fields_name, sides))
    height = MAP_HEIGHT if len(comparisons) == 1 else SHARED_MAP_HEIGHT
    return render(
        "comparison_sheet.html",
        title=f"Ways to spray {' and '.join(fields)}" if len(fields) <= 2 else "Ways to spray",
        subtitle="Planned figures. The weather and the crew will change them somewhat.",
        answers=[
            (
                comparison,
                _fields_name(comparison.sides[1][1]),
                [_map(s, comparison.units, height) for _, s in comparison.sides],
            )
            for comparison in comparisons
        ],
        names_fields=len(fields) > 1,
        has_plans=any(isinstance(side, Plan) for side in sides),
        has_days=any(isinstance(side, Day) for side in sides),
        colours=SIDE_COLOURS,
    )


def _fields_name(side: Plan | Day) -> str:
    return counted(len(side.planned), "field") if isinstance(side, Day) else side.field.name


def _map(side: Plan | Day, units: Units, height: int) -> str:
    if isinstance(side, Day):
        return day_map(side, units, MAP_WIDTH, height, is_bare=True)
    return svg_map(side, units, MAP_WIDTH, height, labelled=False)
