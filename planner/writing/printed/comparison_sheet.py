"""The page to leave with the farmer."""

from __future__ import annotations

from collections.abc import Sequence

from planner.compare.comparison import Comparison
from planner.writing.palette import GREEN, GREY
from planner.writing.printed import render
from planner.writing.printed.svg_map import svg_map

SIDE_COLOURS = (GREY, GREEN)
MAP_WIDTH, MAP_HEIGHT, SHARED_MAP_HEIGHT = 345, 260, 175


def bars(comparison: Comparison) -> str:
    """The main figures as pairs of bars, for the app as for the sheet."""
    return render("bars.html", comparison=comparison, colours=SIDE_COLOURS)


def comparison_sheet(comparisons: Sequence[Comparison]) -> str:
    """One comparison with its table, or several, two to a page."""
    fields = dict.fromkeys(plan.field.name for each in comparisons for _, plan in each.sides)
    height = MAP_HEIGHT if len(comparisons) == 1 else SHARED_MAP_HEIGHT
    return render(
        "comparison_sheet.html",
        title=f"Ways to spray {' and '.join(fields)}",
        subtitle="Planned figures. The weather and the crew will change them somewhat.",
        answers=[
            (each, [svg_map(plan, each.units, MAP_WIDTH, height) for _, plan in each.sides])
            for each in comparisons
        ],
        names_fields=len(fields) > 1,
        colours=SIDE_COLOURS,
    )
