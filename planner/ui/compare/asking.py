"""The ready-made questions, answered for the field in hand."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from planner.compare import questions
from planner.compare.farm_days import SHARE_STOPS
from planner.compare.questions import QUESTIONS, MarksLackingError, TrialRequest, TwoWays
from planner.flight.presets import Preset
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.job import OWN_SETTINGS
from planner.model.paper_rules import for_comparing
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.patterns import can_fly, flyable, pattern_of
from planner.reading.opening import sample_fields
from planner.sheets.comparison import Difference, answer
from planner.ui import background, controls, waiting
from planner.ui.compare import farm_question, showing
from planner.ui.compare.farm_question import FarmQuestion
from planner.ui.desk import Desk
from planner.ui.text import plain


@dataclass
class Asked:
    """What has been asked about one field and its settings. The questions share their plans."""

    request: tuple[Field, Settings]
    title: str  # of the question on show
    clicked: list[str] = field(default_factory=list)  # the titles of those seen, to print together
    samples: dict[str, Field] = field(default_factory=dict)  # by question: a stand-in for the field
    drone: Preset | None = None  # the bigger drone that was chosen
    plans: dict[TrialRequest, Plan] = field(default_factory=dict)
    farm: FarmQuestion = field(default_factory=FarmQuestion)

    def choose(self, title: str) -> None:
        """Show another question. The one that it replaces counts as clicked, even if it was not."""
        self.clicked = list(dict.fromkeys([*self.clicked, self.title, title]))
        self.title = title

    def question(self, title: str, settings: Settings) -> TwoWays:
        """Return the question with this title, put to the field or to its stand-in."""
        settings = for_comparing(flyable(settings))
        if title in self.samples:
            return QUESTIONS[title](self.samples[title], settings.ignoring(*OWN_SETTINGS))
        if title == questions.BIGGER_DRONE:
            return questions.bigger_drone(self.request[0], settings, self.drone)
        return QUESTIONS[title](self.request[0], settings)

    def unplanned(self, question: TwoWays) -> list[TrialRequest]:
        """Return the requests of a question that have no plan yet."""
        return [trial.request for trial in question.trials if trial.request not in self.plans]


def show(desk: Desk) -> None:
    """Draw the list of questions, and the answer to the one that is chosen."""
    asked = _asked(desk)
    st.pills(
        "Question",
        [*QUESTIONS, SHARE_STOPS],
        default=asked.title,
        required=True,
        label_visibility="collapsed",
        **controls.bound(desk, "question", asked.title, asked.choose),
    )
    if asked.title == SHARE_STOPS:
        with st.container():
            farm_question.plan(desk, asked.farm)
        farm_question.show(desk, asked.farm, _answered(desk, asked))
        return
    with st.container():
        question = _planned(desk, asked)
    if not question:
        return
    found = answer(asked.title, question, asked.plans, desk.units)
    # The Plan page cannot make a plain plan, whichever side it stands on.
    plain_sorties = found.sides[0][1].sorties if question.before.plainly else None
    is_own_field = asked.title not in asked.samples
    can_open = [
        is_own_field and can_fly(plan.settings) and plan.sorties is not plain_sorties
        for _, plan in found.sides
    ]
    aside = showing.basis_note(desk, (trial.settings for trial in question.trials))
    showing.show(desk, found, can_open, _answered(desk, asked), aside)


def _asked(desk: Desk) -> Asked:
    """Return what this tab has asked, begun afresh if the field or its settings have changed.

    The first question is answered without a click, so it is one that needs no new waypoints.
    """
    asked: Asked | None = st.session_state.get("asked")
    first = questions.LANES if pattern_of(desk.settings).sprays_in_bursts else questions.PLAIN
    if not asked or asked.request[0] != desk.field:
        asked = Asked(desk.request, first)
    elif asked.request != desk.request:
        title = asked.title if asked.clicked else first
        asked = Asked(desk.request, title, asked.clicked, asked.samples)
        asked.farm.is_on_sample = st.session_state.asked.farm.is_on_sample
    st.session_state.asked = asked
    if desk.current_plan:
        asked.plans[TrialRequest(*desk.request)] = desk.current_plan
    return asked


def _planned(desk: Desk, asked: Asked) -> TwoWays | None:
    """Return the question on show once its plans are made, or else None with the reason shown."""
    try:
        if asked.title == questions.BIGGER_DRONE:
            _drone_choice(desk, asked)
        question = asked.question(asked.title, desk.settings)
    except PlanningError as error:
        st.info(plain(desk.voice.say(error.finding)))
        if isinstance(error, MarksLackingError):
            sample = {asked.title: next(filter(error.suits, sample_fields()))}
            label = "Show it on a sample field"
            st.button(label, type="primary", on_click=asked.samples.update, args=(sample,))
        return None
    if sample_field := asked.samples.get(asked.title):
        st.warning(
            plain(f"This is the sample “{sample_field.name}”, with your drone and your prices.")
        )
    if wanted := tuple(dict.fromkeys(asked.unplanned(question))):
        plans = waiting.results(desk, "question", wanted, list(map(_call_for, wanted)))
        if not plans:
            return None
        asked.plans.update(zip(wanted, plans, strict=True))
    desk.tasks.drop("question")
    return question


def _call_for(request: TrialRequest) -> background.Call:
    planner = background.plan_plainly if request.plainly else background.plan
    return planner, request.field, request.settings


def _drone_choice(desk: Desk, asked: Asked) -> None:
    drones = {drone.name: drone for drone in questions.bigger_drones(desk.settings)}
    if len(drones) > 1:
        shown = asked.drone.name if asked.drone else next(iter(drones))
        st.selectbox(
            "The bigger drone",
            list(drones),
            label_visibility="collapsed",
            width=260,
            **controls.bound(
                desk, "bigger", shown, lambda name: setattr(asked, "drone", drones[name])
            ),
        )


def _answered(desk: Desk, asked: Asked) -> list[Callable[[], Difference]]:
    """Return a function for each answer that is ready, to be called only if it is printed."""
    ready: list[Callable[[], Difference]] = []
    for title in dict.fromkeys([*asked.clicked, asked.title]):
        if title == SHARE_STOPS:
            ready += asked.farm.answers(desk)
            continue
        with contextlib.suppress(PlanningError):  # it was shown when the question was clicked
            if not asked.unplanned(question := asked.question(title, desk.settings)):
                ready.append(partial(answer, title, question, asked.plans, desk.units))
    return ready
