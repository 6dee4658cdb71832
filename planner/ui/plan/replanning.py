"""Planning again for another autopilot, and saying on the map what that moved."""

from __future__ import annotations

import streamlit as st

from planner.actions import editing, planning
from planner.flight.load import overruns
from planner.measuring.moves import before_and_after, moved_sites
from planner.model.autopilot import autopilot_named, autopilot_of
from planner.ui import batch
from planner.ui.desk import Desk
from planner.ui.text import listed, plain


def offer(desk: Desk, autopilot: str) -> bool:
    """Offer to plan again for another autopilot, and return True once that is asked for."""
    name = autopilot_named(autopilot).name
    if desk.settings.own_lanes:
        st.error(
            "This drone lays its own lanes and cannot fly missions: export its boundary. Go on "
            f"only if yours really runs {name}."
        )
    st.warning(
        f"This plan was not made for {name}, whose pace changes the sorties and may move the "
        f"launch sites. Plan for {name}, look at the map, and then export."
    )
    if not st.button(f"Plan for {name}", type="primary"):
        return False
    before = {old.name: old.plan for old in desk.job.field_jobs if old.plan and not old.done}
    desk.apply(editing.change_autopilot, autopilot, desk.settings)
    desk.superseded = before
    if desk.shows_job:
        batch.start(desk)
    return True


def what_moved(desk: Desk) -> None:
    """Say what planning for another autopilot has moved, until the next change."""
    lines, has_moved = [], False
    for field_job in desk.shown_field_jobs:
        if field_job.plan and (before := desk.superseded.get(field_job.name)):
            moves = desk.voice.lines(moved_sites(before, field_job.plan))
            has_moved = has_moved or bool(moves)
            said = moves or ["No launch site has moved."]
            line = " ".join([*said, desk.voice.say(before_and_after(before, field_job.plan))])
            lines.append(f"{field_job.name}: {line}" if desk.shows_job else line)
    if lines and desk.settings.autopilot:
        heading = plain(f"Planned again for {autopilot_of(desk.settings).name}.")
        show = st.warning if has_moved else st.info
        show(f"**{heading}**\n{listed(lines)}")


def offer_if_over(desk: Desk) -> None:
    """Offer to plan again if a stored plan breaks its limits at today's pace.

    No setting need have changed, so nothing else would start a new plan.
    """
    plan = desk.current_plan
    if plan and not desk.field_job.done and overruns(plan.sorties, plan.settings.drone):
        drop = desk.applying(planning.drop_plan, desk.place)
        st.button("Plan it again", type="primary", on_click=drop)
