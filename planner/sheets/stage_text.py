"""The stages of the paper's method as text. A stage is credited only with what it changed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from planner.model.solves import SolveReport, outcome
from planner.model.stages import Stages
from planner.model.units import counted


def model_rows(solves: Sequence[SolveReport]) -> list[dict[str, str]]:
    """Return a row for each kind of model, with the largest size and gap."""
    by_model = defaultdict(list)
    for report in solves:
        by_model[report.model].append(report)
    rows = []
    for model, reports in by_model.items():
        largest = max(reports, key=lambda report: report.variables)
        gaps = [report.gap for report in reports if report.gap is not None]
        rows.append(
            {
                "Models": counted(len(reports), model),
                "Variables × rows": f"{largest.variables:,} × {largest.constraints:,}",
                "Status": outcome(reports),
                "Gap": f"{max(gaps):.1%}" if gaps else "–",
                "Gain on warm start": gain(reports),
            }
        )
    return rows


def gain(reports: Sequence[SolveReport]) -> str:
    """Return, in words, how much these solves gained on their warm starts."""
    started = sum(abs(report.start) for report in reports if report.start is not None)
    gains = [report.gain for report in reports if report.gain]
    if not started:
        return "no warm start"
    if not gains:
        return "none"
    share = sum(gains) / started
    size = f"{share:.2%}" if share >= 5e-5 else "under 0.01%"
    return size + (f", from {len(gains)}" if len(reports) > 1 else "")


def flown_line(stages: Stages, *, may_straighten: bool) -> str:
    """Return a line that says which route is flown, and why."""
    *_, stitched, flown = stages.table
    if not may_straighten:
        words = "The stitched route is flown, after 2-opt, as in the paper"
    elif not stages.straightened:
        words = "The stitched route is flown, after 2-opt, as straight rows were no better"
    else:
        words = "The straightened route is flown"
        if stages.straightened < stages.tours:
            words += f" on {stages.straightened} of {stages.tours} sorties"
        words += ", as straight rows did better"
    longer = (flown.distance_m or 0) / (stitched.distance_m or 1) - 1
    distance = f"{abs(longer):.1%} {'more' if longer > 0 else 'less'}"
    against = "as many as" if flown.turns == stitched.turns else f"against {stitched.turns} as"
    words += f": {counted(flown.turns or 0, 'turn')}, {against} stitched, and "
    words += f"{distance if abs(longer) >= 5e-4 else 'the same'} distance."
    if (bought := flown.waypoints - stitched.waypoints) > 0:
        words += f" What tidying saved bought back {counted(bought, 'waypoint')}."
    return words
