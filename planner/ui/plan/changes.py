"""The Plan page's figures, and how they differ from those of another plan of the same field."""

from __future__ import annotations

from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.model.units import Row, Units
from planner.patterns import pattern_of
from planner.sheets import plan_text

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
    """Return the labels of the figures shown."""
    return [*plan_text.HEADLINE, *pattern_of(settings).extra_figures, RUNTIME]


def figures(plan: Plan, units: Units) -> dict[str, plan_text.Figure]:
    """Return the headline figures, with the turns and the seconds that planning took."""
    turns, seconds = plan.metrics.turns, plan.seconds.get("total", 0)
    every = plan_text.headline_figures(plan, units) | {
        TURNS: plan_text.Figure(turns, f"{turns:,}"),
        RUNTIME: plan_text.Figure(seconds, f"{seconds:.1f} s"),
    }
    return {label: every[label] for label in labels(plan.settings)}


def moved(before: Plan, after: Plan, units: Units) -> Row:
    """Return, for each figure that reads differently, which way it went and from what."""
    old, new = figures(before, units), figures(after, units)
    if abs(new[RUNTIME].value - old[RUNTIME].value) < LEAST_RUNTIME_MOVE_S:
        del new[RUNTIME]
    return {
        label: f"{'▲' if now.value > old[label].value else '▼'} from {old[label].text}"
        for label, now in new.items()
        if label in old and now.text != old[label].text
    }


def gains_line(papers: Plan, ours: Plan, units: Units) -> str:
    """Return a line on what our improvements gained on the paper's rules, and what they cost."""
    old, new = figures(papers, units), figures(ours, units)
    for shown, plan in ((old, papers), (new, ours)):
        shown["Launch sites"] = plan_text.Figure(len(plan.sites), str(len(plan.sites)))
    gained, lost = list[str](), list[str]()
    for label, more_is_better in GAINS.items():
        if new[label].text != old[label].text:
            is_better = (new[label].value > old[label].value) == more_is_better
            change = f"{label.lower()} {old[label].text} → {new[label].text}"
            (gained if is_better else lost).append(change)
    line = f"Our improvements gained: {', '.join(gained) or 'nothing here'}."
    return f"{line} They cost: {', '.join(lost)}." if lost else line
