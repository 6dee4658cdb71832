"""Starting tasks from a page, and showing their progress until they end."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import streamlit as st

from planner.actions import planning
from planner.farm.shared_marks import shared_marks
from planner.model.errors import PlanningError
from planner.model.job import FieldJob
from planner.model.plan import Plan
from planner.model.units import duration
from planner.patterns import pattern_of, without_bursts
from planner.patterns.forecast import LONG_S, planning_seconds
from planner.ui.background import BackgroundTask, Call, plan_field
from planner.ui.desk import Desk
from planner.ui.text import plain

POLL_S = 0.1
REDRAW_S = 0.5  # the browser draws the whole page anew, on a core that the planner could use


def wait(task: BackgroundTask, slot: str, on_result: Callable[[], None] | None = None) -> None:
    """Show a task's progress and a Cancel button until it ends.

    `on_result` is called at the start and whenever a result arrives. Any change on the page
    interrupts the wait, but the task goes on unless it is no longer wanted.
    """
    place, results_seen = st.empty(), -1
    if task.ended.is_set():
        return
    with place.container(horizontal=True, vertical_alignment="center", key=f"waiting_{slot}"):
        bar = st.progress(min(task.share, 1.0), plain(task.stage))
        st.button("Cancel", key=f"cancel_{slot}", on_click=task.cancel)
    drawn_s = time.monotonic()
    while not task.ended.wait(POLL_S):
        st.session_state.get(slot)  # here Streamlit may stop the run for a newer one
        if time.monotonic() - drawn_s >= REDRAW_S:
            drawn_s = time.monotonic()
            seconds = drawn_s - task.started_s
            words = task.stage + (f" ({seconds:.0f} s)" if seconds > 3 else "")
            bar.progress(min(task.share, 1.0), "Stopping" if task.cancelled else plain(words))
        if on_result and results_seen != len(task.results):
            results_seen = len(task.results)
            on_result()
    place.empty()


def results(
    desk: Desk,
    slot: str,
    key: Hashable,
    calls: Sequence[Call],
    button: str = "",
    *,
    is_advised: bool = True,
) -> list[Any] | None:
    """Run the calls in the background, and return every result, or None with the reason shown.

    With a `button` label, the calls start only when that button is clicked. The button stands out
    if it `is_advised`.
    """
    task = desk.tasks.asked(slot, key) if button else desk.tasks.running(slot, key, calls)
    if task:
        wait(task, slot)
        errors = [result for result in task.results if isinstance(result, PlanningError)]
        if errors:
            st.error(plain(desk.voice.say(errors[0].finding)))
        elif not task.cancelled:
            return task.results
    has_failed = task and not task.cancelled
    label = "Try again" if has_failed else (button or "Start again")
    kind: Any = "primary" if is_advised else "secondary"
    st.button(
        label, key=f"start_{slot}", type=kind, on_click=desk.tasks.start, args=(slot, key, calls)
    )
    return None


def begin_plan(desk: Desk) -> None:
    """Start planning while the page is drawn, unless the plan is so slow that it must ask first."""
    is_wanted = not (desk.shows_job or desk.current_plan or desk.field.boundary.is_empty)
    if is_wanted and not desk.settings.is_slow and not _long_bursts_s(desk, [desk.field_job]):
        desk.tasks.running("plan", *_planning(desk))


def plan_in_hand(desk: Desk, *, waits: bool = True) -> Plan | None:
    """Return the plan for the field in hand, made now if need be.

    Unless it `waits`, a plan that is missing is only begun.
    """
    if desk.current_plan or desk.field.boundary.is_empty:
        desk.tasks.drop("plan")
        if desk.field.boundary.is_empty:
            st.info("There is no field: draw one on the Plan page's map, open one, or undo.")
        return desk.current_plan
    button, is_advised = _start_button(desk)
    if waits:
        made = results(desk, "plan", *_planning(desk), button=button, is_advised=is_advised)
        desk.apply(planning.take_plans, made or ())
    elif not button:
        st.progress(0.0, plain(desk.tasks.running("plan", *_planning(desk)).stage))
    return desk.current_plan


def _planning(desk: Desk) -> tuple[Hashable, list[Call]]:
    """Return the key and the call of the task that plans the field in hand."""
    arguments = (*desk.request, shared_marks(desk.job.field_jobs))
    return arguments, [(plan_field, *arguments)]


def _start_button(desk: Desk) -> tuple[str, bool]:
    """Return the label of the button that starts a slow plan, and whether to advise it.

    The label is empty for a plan that is quick enough to start unasked.
    """
    if desk.settings.is_slow:
        return "Plan now (may take minutes)", True
    if offer_lanes(desk, [desk.field_job]):
        return f"Plan with {pattern_of(desk.settings).label}", False
    return "", True


def offer_lanes(desk: Desk, field_jobs: Sequence[FieldJob]) -> bool:
    """Offer Lanes where bursts would take long to plan, and return whether it was offered."""
    if not (bursts_s := _long_bursts_s(desk, field_jobs)):
        return False
    lanes = without_bursts(desk.settings)
    lanes_s = sum(planning_seconds(field_job.field, lanes) for field_job in field_jobs)
    slow, quick = pattern_of(desk.settings).label, pattern_of(lanes).label
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(
            f"{slow} will take about {duration(bursts_s)} to plan here. "
            f"{quick} will take about {duration(lanes_s)}, and is quicker to fly."
        )
        use = desk.guarded(lambda: desk.change(settings=without_bursts(desk.settings)))
        st.button(f"Use {quick}", type="primary", on_click=use)
    return True


def _long_bursts_s(desk: Desk, field_jobs: Sequence[FieldJob]) -> float:
    """Return how long a pattern of bursts will take to plan. It is 0 unless that is long."""
    if not pattern_of(desk.settings).sprays_in_bursts:
        return 0
    seconds = sum(planning_seconds(*field_job.request) for field_job in field_jobs)
    return seconds if seconds >= LONG_S else 0
