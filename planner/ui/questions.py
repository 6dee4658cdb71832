"""Showing any question, and calling an action again with the answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import streamlit as st

from planner.model.errors import Question, Reply
from planner.ui.controls import amount_input
from planner.ui.desk import Desk
from planner.ui.text import plain

Result = TypeVar("Result")


def settled(
    desk: Desk,
    key: str,
    action: Callable[..., Result],
    left_open: Callable[[Result], Iterable[Question]] = lambda _: (),
) -> Result | None:
    """Return what `action(**answers)` gives, or None while a question that it raises is unanswered.

    Call this on each run of the page. The questions stay on show one under another, and their
    controls hold the answers. `key` tells them from the questions of another action. `left_open`
    gives a result's own questions, which need no answer.
    """
    answers: dict[str, Any] = {}
    drawn: set[tuple[str, str]] = set()
    while True:
        try:
            result = action(**answers)
            questions = left_open(result)
        except Question as question:
            if (question.asks, question.about) in drawn:
                raise  # the answer did not settle it
            result, questions = None, [question]
        for pending in questions:
            if (pending.asks, pending.about) not in drawn:
                drawn.add((pending.asks, pending.about))
                if given := ask(desk, pending, key, answers):
                    answers |= given
                    break
        else:
            return result


def ask(desk: Desk, question: Question, key: str, answers: dict[str, Any]) -> dict[str, Any]:
    """Draw a question, and return its answer as the action's argument, or {} until it has one.

    It is asked afresh if one of the earlier `answers` changes, unless that only overruled a doubt.
    """
    earlier = {name: answer for name, answer in answers.items() if name != question.asks}
    key = desk.key(f"{key}_{question.asks}_{question.about}_{earlier}")
    unclear = plain(desk.voice.say(question.finding))
    answer: Any
    if question.reply is Reply.CHECKED:
        st.error(unclear)
        is_right = st.checkbox("I have checked, and the file is right", key=key)
        answer = is_right and (*answers.get(question.asks, ()), question.about)
    elif question.reply is Reply.RATES:
        answer = _rates(desk, question, key)
    else:
        if question.reply is Reply.CHOICE:
            st.caption(unclear)
        answer = control(question, key=key)
        if answer and question.about:  # it is asked for each of several things
            answer = {**answers.get(question.asks, {}), question.about: answer}
    return {question.asks: answer} if answer else {}


def control(question: Question, **binding: Any) -> Any:
    """Draw the list, text box or switch that answers a question, and return what it holds."""
    label, choices = question.label, question.choices
    if question.reply is Reply.SWITCH:
        return st.toggle(label, **binding)
    if question.reply is Reply.TEXT:
        return st.text_input(label, placeholder=next(iter(choices), None), **binding)
    return st.selectbox(
        label, list(choices), index=None, format_func=choices.__getitem__, width=300, **binding
    )


def _rates(desk: Desk, question: Question, key: str) -> dict[str, float]:
    """Draw a box for each zone, and return the rates in L/ha once every zone has one."""
    st.caption(question.label)
    with st.container(horizontal=True):
        given = {
            zone: amount_input(desk, f"Zone {plain(zone)}", "L/ha", f"{key}_{zone}", width=160)
            for zone in question.choices
        }
    rates = {zone: rate for zone, rate in given.items() if rate is not None}
    return rates if len(rates) == len(given) else {}
