"""The Open menu's list of what is loaded for the fields on show, with a way to remove each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import shapely
import streamlit as st

from planner.actions import flights, ground
from planner.model.units import counted
from planner.reading.pictures import library
from planner.ui.desk import Desk
from planner.ui.map.editing import DRAWABLES
from planner.ui.plan import logs

Row = tuple[str, Callable[[], Any]]  # what it is, and what removes it


def show(desk: Desk) -> None:
    """Draw the list, unless nothing is loaded."""
    kinds = (_ground_models, _surroundings, _marks, _pictures, _logs)
    rows = [row for rows_of in kinds for row in rows_of(desk)]
    if not rows:
        return
    with st.container(border=True, key="loaded", gap=None):
        st.caption("Loaded for this job" if desk.shows_job else "Loaded for this field")
        for place, (words, remove) in enumerate(rows):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.text(words, width="stretch")
                st.button(
                    "Remove",
                    key=f"unload_{place}",
                    on_click=desk.guarded(remove),
                    type="tertiary",
                    icon=":material/delete:",
                )


def _ground_models(desk: Desk) -> Iterator[Row]:
    models = {k: field.terrain for k, field in desk.shown_to_spray.items() if field.terrain}
    for name, model in {model.name: model for model in models.values()}.items():
        places = [place for place in models if models[place].name == name]
        words = f"Ground model: {name}, {desk.units.figure(model.cell_m, 'm', 2)} cells"
        if desk.shows_job:
            words += f", for {counted(len(places), 'field')}"
        yield words, partial(desk.apply, ground.remove_terrain, places)


def _surroundings(desk: Desk) -> Iterator[Row]:
    fields = list(desk.shown_to_spray.values())
    if sources := {mark.source for field in fields for mark in field.marks if mark.source}:
        words = f"Surroundings from {', '.join(sorted(sources))}"
        if desk.shows_job:
            mapped = sum(field.mapped is not None for field in fields)
            words += f", for {mapped} of {counted(len(fields), 'ticked field')}"
        elif fields[0].mapped is None:
            words += ": only what was read for other fields"
        elif desk.has_several_fields:
            words += ", for the whole job"
        yield words, partial(desk.apply, ground.remove_surroundings)


def _marks(desk: Desk) -> Iterator[Row]:
    places, fields = list(desk.shown_to_spray), list(desk.shown_to_spray.values())
    for kind in (drawable.mark for drawable in DRAWABLES.values() if drawable.mark):
        if marks := {mark for field in fields for mark in ground.own_marks(field, kind)}:
            rates = {mark.rate_l_ha for mark in marks if mark.rate_l_ha is not None}
            if rates:
                words = f"Rate map: {counted(len(rates), 'rate')}"
            else:
                words = f"{DRAWABLES[kind].label} ({len(marks):,})"
            if rates and desk.shows_job:
                rated = sum(any(m.rate_l_ha is not None for m in field.marks) for field in fields)
                words += f", for {rated} of {counted(len(fields), 'ticked field')}"
            yield words, partial(desk.apply, ground.remove_marks, places, kind, desk.shows_job)


def _pictures(desk: Desk) -> Iterator[Row]:
    field_jobs = desk.job.field_jobs if desk.shows_job else [desk.field_job]
    boundaries = [field_job.field.boundary for field_job in field_jobs]
    for picture in library.saved_pictures():
        if shapely.intersects(shapely.box(*picture.bounds), boundaries).any():
            yield f"Picture: {picture.path.name}", partial(library.forget, picture.key)


def _logs(desk: Desk) -> Iterator[Row]:
    if not desk.shows_job:
        for name in dict.fromkeys(flight.log for flight in desk.field_job.flown if flight.log):
            yield f"Flight log: {name}", partial(_forget_log, desk, name)


def _forget_log(desk: Desk, name: str) -> None:
    logged = [flight for flight in desk.field_job.flown if flight.log == name]
    desk.apply(flights.take_back, desk.place, logged, logs.today(desk))
