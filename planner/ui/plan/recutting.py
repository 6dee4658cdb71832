"""Plans cut again for the autopilot that is to fly them, and what that changed."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from planner.measuring.totals import totals
from planner.model.job import Work
from planner.model.plan import Plan
from planner.model.units import Units, duration
from planner.ui import background, waiting
from planner.ui.desk import Desk
from planner.ui.text import table
from planner.writing.exports import AUTOPILOT_NAMES
from planner.writing.exports.mission import flown_by
from planner.writing.exports.preflight import limits_text, overruns

SLOT = "export"


def cut_for(desk: Desk, works: list[Work], autopilot: str) -> list[Work]:
    """The same works where every sortie fits, and else new ones. Empty while those are not made."""
    name, before = AUTOPILOT_NAMES[autopilot], [work.plan for work in works if work.plan]
    to_fly = [work.plan for work in works if work.plan and not work.done]
    limits = {limit for plan in to_fly for limit in overruns(flown_by(plan, autopilot)).values()}
    if not limits:
        return works
    chosen = {"autopilot": autopilot}
    wanted = [w if w.done else w.changed(w.field, w.settings.changed(chosen)) for w in works]
    requests = tuple(work.request for work in wanted if not work.plan)
    st.markdown(
        f"As {name} really flies, the {limits_text(limits)} would not last for these sorties, "
        "so they are cut again. Downloading makes this your plan."
    )
    made = waiting.results(desk, SLOT, requests, [(background.plan, *each) for each in requests])
    if made is None:
        return []
    plans = iter(made)
    cut = [work if work.plan else work.with_plan(next(plans)) for work in wanted]
    after = [work.plan for work in cut if work.plan]
    table([_row("On the map", before, desk.units), _row(f"For {name}", after, desk.units)])
    return cut


def differ(desk: Desk, works: Sequence[Work]) -> bool:
    """Whether these have other routes than the desk's."""
    held = {work.name: work for work in desk.job.works}
    return any(work.request != held[work.name].request for work in works)


def keep(desk: Desk, works: Sequence[Work]) -> None:
    """The map, the sheet and the ticks must be of the sorties that are flown."""
    autopilot = next(work.settings.autopilot for work in works if not work.done)
    desk.change(settings=desk.settings.changed({"autopilot": autopilot}))
    cut = {work.name: work for work in works}
    for place, held in enumerate(desk.job.works):
        if (work := cut.get(held.name)) and work.plan and work.request == held.request:
            desk.accept(work.plan, place)
    st.session_state.autosave.save()
    st.session_state.exporting = False


def _row(title: str, plans: list[Plan], units: Units) -> dict[str, str]:
    each = list(map(totals, plans))
    covered = sum(one.sprayed_m2 for one in each) / sum(plan.metrics.target_m2 for plan in plans)
    return {
        "Plan": title,
        "Sorties": str(sum(len(plan.sorties) for plan in plans)),
        "Sites": str(sum(len(plan.sites) for plan in plans)),
        "Flying": duration(sum(one.flight_s for one in each)),
        "Whole job": duration(sum(one.job_s for one in each)),
        "Mix": units.volume(sum(one.litres for one in each)),
        "Coverage": f"{covered:.1%}",
    }
