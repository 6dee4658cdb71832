"""The one question that is about the whole job: whether its fields should share stops."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from planner.actions import planning
from planner.compare.farm_days import both_ways, farm_to_compare
from planner.farm.stops.giving import (
    Choice,
    can_move,
    limits_sorties_a_site,
)
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.job import FieldJob, Job
from planner.model.paper_rules import for_comparing
from planner.model.settings import Settings
from planner.sheets.comparison import Difference, compare_days
from planner.study.sample_farm import sample_farm
from planner.ui import shell, waiting
from planner.ui.compare import showing
from planner.ui.desk import Desk
from planner.ui.map.farm import farm_layer, farm_view, stops_layer
from planner.ui.map.view import show_map
from planner.ui.text import plain

Requests = tuple[tuple[Field, Settings], ...]


@dataclass
class FarmQuestion:
    """The stops and plans that have been worked out so far for the question on sharing stops."""

    is_on_sample: bool = False
    choices: dict[Requests, Choice] = field(default_factory=dict)
    plans: dict[tuple[Field, Settings], FieldJob] = field(default_factory=dict)
    jobs: tuple[Job, Job] | None = None  # with separate sites and with shared stops, as last shown
    shown_for: Job | None = None  # the desk's job at that time

    def answers(self, desk: Desk) -> list[Callable[[], Difference]]:
        """Return a function that gives the answer last shown, unless the job has changed since."""
        if self.jobs and self.shown_for == desk.job:
            return [partial(compare_days, *self.jobs, desk.units)]
        return []


def plan(desk: Desk, asked: FarmQuestion) -> None:
    """Plan the day both ways and put the two jobs in `asked`, or else show why not."""
    asked.jobs = None
    job = sample_farm(desk.settings) if asked.is_on_sample else desk.job
    field_jobs = (
        field_job
        if field_job.done
        else field_job.changed(field_job.field, for_comparing(field_job.settings))
        for field_job in job.field_jobs
    )
    try:
        job = farm_to_compare(job.with_field_jobs(field_jobs).without_traces())
    except PlanningError as error:
        st.info(plain(desk.voice.say(error.finding)))
        if not asked.is_on_sample:
            on_sample = (asked, "is_on_sample", True)
            st.button("Show it on a sample farm", type="primary", on_click=setattr, args=on_sample)
        return
    if asked.is_on_sample:
        st.warning("This is a made-up farm, with your drone and your prices.")
    requests = tuple(field_job.request for field_job in job.ticked)
    if requests not in asked.choices:
        movable = [field_job.name for field_job in job.ticked if can_move(field_job)]
        call = (planning.choose_stops, job, movable)
        if not (made := waiting.results(desk, "stops", requests, [call])):
            return
        asked.choices = {requests: made[0]}
    ways = both_ways(job, asked.choices[requests].stops)
    if left_out := sorted(ways[0].left_out - job.left_out):
        st.warning(plain(f"These cannot be planned, and are left out: {', '.join(left_out)}."))
    unplanned = (
        field_job.request for way in ways for field_job in way.ticked if not field_job.plan
    )
    if wanted := tuple(
        request for request in dict.fromkeys(unplanned) if request not in asked.plans
    ):
        calls = [(planning.plan_one_of_many, *request, ()) for request in wanted]
        if not (made := waiting.results(desk, "question", wanted, calls)):
            return
        asked.plans.update(zip(wanted, made, strict=True))
    desk.tasks.drop("question")

    def planned(way: Job) -> Job:
        made = (asked.plans.get(field_job.request) for field_job in way.field_jobs)
        return planning.take_plans(way, filter(None, made)).job

    separate, shared = map(planned, ways)
    asked.jobs = (separate, shared) if shared.ticked else None
    asked.shown_for = desk.job


def show(desk: Desk, asked: FarmQuestion, all_answers: Sequence[Callable[[], Difference]]) -> None:
    """Draw the two days side by side, once `plan` has made them."""
    if not (jobs := asked.jobs):
        return
    found = compare_days(*jobs, desk.units)
    is_usable = not (asked.is_on_sample or limits_sorties_a_site(desk.settings))

    def show_side(place: int) -> None:
        name, day = found.sides[place]
        with st.container(horizontal=True, vertical_alignment="center", height=40, border=False):
            st.markdown(f"**{name}**", width="stretch")
            if place == 1 and is_usable and st.button("Use these stops", type="tertiary"):
                _use(desk, jobs[1], *asked.choices.values())
        layers = [farm_layer(jobs[place], day, set()), stops_layer(jobs[place], day, desk.units)]
        scene = {"view": farm_view(jobs[place], 0), "layers": layers}
        show_map(scene, f"map_{place}", showing.MAP_HEIGHT)

    showing.show_difference(desk, found, show_side, all_answers)


def _use(desk: Desk, shared: Job, choice: Choice) -> None:
    """Give the desk's job the chosen stops and their plans, and go to the Plan page."""
    desk.apply(planning.take_stops, choice, shared.field_jobs)
    desk.show_job()
    st.switch_page(shell.page("plan"))
