"""The switch from the paper's rules to our improvements, and what they gained."""

from __future__ import annotations

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from planner.model import paper_rules
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.patterns import applies, is_in_use
from planner.patterns.forecast import LONG_S, planning_seconds
from planner.ui import background, controls, waiting
from planner.ui.desk import Desk
from planner.ui.plan import changes
from planner.ui.text import plain

HELP = (
    "Off: the paper's rules, with one sortie from each launch site and the stitched routes. On: a "
    "site flies as many sorties as it needs, edge waypoints move to fit, and routes are "
    "straightened."
)


def switch(desk: Desk) -> None:
    """Draw the switch for the paper's drone. A real drone always has the improvements."""
    settings = desk.settings

    def take(is_on: bool) -> None:
        chosen = paper_rules.improved if is_on else paper_rules.as_in_the_paper
        desk.change(settings=chosen(desk.settings))

    if is_in_use(settings, "paper_rules") or _is_improved(settings):
        is_on = not settings.paper_rules
        st.toggle("Our improvements", help=HELP, **controls.bound(desk, "improved", is_on, take))


def is_compared(desk: Desk) -> bool:
    """Whether the plan is set against the paper's rules, which may take a second plan."""
    is_wanted = _is_improved(desk.settings) and not desk.settings.is_slow
    return is_wanted and planning_seconds(*desk.request) < LONG_S


def _is_improved(settings: Settings) -> bool:
    """Whether the paper's drone flies the paper's method, but not by its rules."""
    has_choice = applies(settings, "paper_rules") and paper_rules.is_papers_drone(settings)
    return has_choice and not settings.paper_rules


def gains(desk: Desk, plan: Plan, place: DeltaGenerator) -> None:
    """Say in `place` how the plan compares with the same settings under the paper's rules."""
    field, settings = desk.request
    request = (field, paper_rules.as_in_the_paper(settings))
    made = [
        earlier for earlier in desk.earlier_plans if earlier.settings.for_routes() == request[1]
    ]
    if not made:
        task = desk.tasks.running("paper's rules", request, [(background.plan, *request)])
        waiting.wait(task, "gains")
        made = [result for result in task.results if isinstance(result, Plan)]
    if made:
        place.caption(plain(changes.gains_line(made[0].priced_as(desk.settings), plan, desk.units)))
