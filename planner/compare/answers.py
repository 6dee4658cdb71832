"""A question's answer, from its two plans."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from planner.compare.comparison import Comparison, compare
from planner.compare.questions import TrialRequest, TwoWays
from planner.measuring.label import times_label
from planner.measuring.totals import spent_s, totals
from planner.model.mix import OVER_LABEL
from planner.model.plan import Plan
from planner.model.units import Units, duration


def answer(
    title: str, question: TwoWays, plans: Mapping[TrialRequest, Plan], units: Units
) -> Comparison:
    """Return the comparison of a question's two trials, with its notes. `plans` must hold both."""
    old_name, new_name = question.before.name, question.after.name
    old, new = (trial.flown(plans[trial.request]) for trial in question.trials)
    before, after = (old_name, old), (new_name, new)
    found, notes = compare(before, after, units), [question.note]
    if question.claims_best and _is_beaten(found):
        # The planner searches by rules of thumb, and its rival was one of the choices open to it.
        lost_s = totals(new).job_s - totals(old).job_s
        own = f"took {duration(lost_s)} longer" if lost_s >= 1 else "did no better"
        notes.append(
            f"Here “{old_name}” is the best way found, so both sides show it. "
            f"The planner's own choice {own}."
        )
        found = compare(before, (new_name, old), units)
    if len(new.sorties) <= old.settings.drones < new.settings.drones:
        notes.append("This job is too short to give another drone a flight of its own.")
    if found.figures["coverage"].change < 0:
        notes.append(question.if_it_covers_less)
    if question.after.routes_of and not spent_s(old)["waiting for a charge"]:
        notes.append(f"With {old_name}, there is never a wait for a charge.")
    for name, plan in (before, after) if question.checks_label else ():
        if (times := times_label(plan)) > OVER_LABEL:
            notes.insert(
                0,
                f"With “{name}”, overlaps put {times - 1:.0%} too much on the ground. That is more "
                "than 5% over the label, unless the mix is made weaker.",
            )
    return replace(
        found,
        question=title,
        subject=new_name[0].lower() + new_name[1:],
        notes=tuple(filter(None, (*found.notes, *notes))),
    )


def _is_beaten(found: Comparison) -> bool:
    """Whether the second plan gains nothing, and loses something or is slower by any amount."""
    first_s, second_s = (totals(plan).job_s for _, plan in found.sides)
    return 1 not in found.gains and (bool(found.gains) or second_s > first_s)
