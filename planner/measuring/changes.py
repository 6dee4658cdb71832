"""The Plan page's figures, and how they differ from those of another plan of the same field."""

from __future__ import annotations

from planner.measuring import summary
from planner.measuring.totals import totals
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.units import Units, counted

TURNS, RUNTIME = "Turns", "Runtime"
# A runtime moves by less than this with the computer's load, and with the stages that were kept.
LEAST_RUNTIME_MOVE_S = 1.0
# What our improvements are judged by, and whether more of it is better.
GAINS = {
    "Finished in": False,
    "Coverage": True,
    "Launch sites": False,
    TURNS: False,
    "Efficiency": True,
    "Overspray": False,
    "Distance": False,
}


def labels(settings: Settings) -> list[str]:
    """Return the labels of the figures shown.

    Turns are shown only for waypoints, where the subgroups decide how many there are.
    """
    turns = [TURNS] if settings.pattern == "tiered" else []
    return [*summary.HEADLINE, *turns, RUNTIME]


def figures(plan: Plan, units: Units) -> dict[str, summary.Figure]:
    """Return the headline figures, with the turns and the seconds that planning took."""
    turns, seconds = plan.metrics.turns, plan.seconds.get("total", 0)
    every = summary.headline_figures(plan, units) | {
        TURNS: summary.Figure(turns, f"{turns:,}"),
        RUNTIME: summary.Figure(seconds, f"{seconds:.1f} s"),
    }
    return {label: every[label] for label in labels(plan.settings)}


def moved(before: Plan, after: Plan, units: Units) -> summary.Row:
    """Return, for each figure that reads differently, which way it went and from what."""
    old, new = figures(before, units), figures(after, units)
    if abs(new[RUNTIME].value - old[RUNTIME].value) < LEAST_RUNTIME_MOVE_S:
        del new[RUNTIME]
    return {
        label: f"{'▲' if now.value > old[label].value else '▼'} from {old[label].text}"
        for label, now in new.items()
        if label in old and now.text != old[label].text
    }


def rules_line(plan: Plan) -> str:
    """Return a line on what the paper's rules made of the field."""
    used = totals(plan).distance_m / (len(plan.sorties) * plan.settings.budget_m)
    each = " with one sortie each" if len(plan.sorties) == len(plan.sites) > 1 else ""
    sites = counted(len(plan.sites), "launch site")
    return f"The paper's rules: {sites}{each}, using {used:.0%} of the flight budget."


def gains_line(papers: Plan, ours: Plan, units: Units) -> str:
    """Return a line on what our improvements gained on the paper's rules, and what they cost."""
    old, new = figures(papers, units), figures(ours, units)
    for shown, plan in ((old, papers), (new, ours)):
        shown["Launch sites"] = summary.Figure(len(plan.sites), str(len(plan.sites)))
    gained, lost = list[str](), list[str]()
    for label, more_is_better in GAINS.items():
        if new[label].text != old[label].text:
            is_better = (new[label].value > old[label].value) == more_is_better
            change = f"{label.lower()} {old[label].text} → {new[label].text}"
            (gained if is_better else lost).append(change)
    line = f"Our improvements gained: {', '.join(gained) or 'nothing here'}."
    return f"{line} They cost: {', '.join(lost)}." if lost else line
