"""Taking a plan from the Compare page to the Plan page, once the user knows what that changes."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from planner.actions import using_plans
from planner.actions.drones import setting_changes
from planner.model.errors import PlanningError, Question
from planner.model.job import FieldJob, Job
from planner.model.plan import Plan
from planner.ui import shell
from planner.ui.desk import Desk
from planner.ui.text import plain, show_findings


def use(desk: Desk, plan: Plan, *, is_fresh: bool = True) -> None:
    """Use the plan, or ask first. One that `is_fresh` was just made for the field in hand."""
    other = FieldJob(plan.field, plan.settings, plan)
    place = using_plans.place_of(desk.job, plan.field, desk.place)
    try:
        question = using_plans.question_before(
            desk.job, place, other, desk.settings, is_fresh=is_fresh
        )
    except PlanningError as error:
        st.error(plain(desk.voice.say(error.finding)))
        return
    if question:
        _dialog(desk, place, other, question)
        return
    st.session_state.changed_by_plan = setting_changes(desk.settings, other.settings)
    _take(desk, place, other, using_plans.TODAYS)


def say_what_changed(desk: Desk) -> None:
    """On the Plan page, name the settings that a plan has just changed with no question."""
    if changes := st.session_state.pop("changed_by_plan", None):
        st.toast(plain(desk.voice.paragraph(changes)), duration="long")


@st.dialog("Using this plan changes", width="medium")
def _dialog(desk: Desk, place: int | None, other: FieldJob, question: Question) -> None:
    show_findings(question.finding.figures["changes"], desk.voice)
    row = st.container(horizontal=True)
    for answer, label in question.choices.items():
        if row.button(label, type="primary" if answer == using_plans.TODAYS else "secondary"):
            _take(desk, place, other, answer)
    if row.button("Never mind", type="tertiary"):
        st.rerun()


def _take(desk: Desk, place: int | None, other: FieldJob, hazards: str) -> None:
    if place is None and desk.has_several_fields:
        desk.add([other])
    elif place is None:
        desk.open_job(Job((replace(other, mix=desk.blank.mix),)))
    else:
        desk.select(place)
        desk.apply(using_plans.use_plan, place, other, desk.settings, hazards)
    st.switch_page(shell.page("plan"))
