"""The Open menu's list of what is loaded for the fields on show, with a way to remove each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import shapely
import streamlit as st

from planner.farm.shared_marks import SHARED
from planner.model.field import Field, Mark, MarkKind
from planner.model.units import counted
from planner.reading.pictures import library
from planner.ui.controls import guarded
from planner.ui.desk import Desk
from planner.ui.map.editing import DRAWABLES

Row = tuple[str, Callable[[], None]]  # what it is, and what removes it


def show(desk: Desk) -> None:
    """Draw the list, unless nothing is loaded."""
    rows = [
        *_ground_models(desk),
        *_surroundings(desk),
        *_marks(desk),
        *_pictures(desk),
        *_logs(desk),
    ]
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
                    on_click=guarded(desk, remove),
                    type="tertiary",
                    icon=":material/delete:",
                )


def _ground_models(desk: Desk) -> Iterator[Row]:
    fields = desk.shown_to_spray
    models = {each.terrain.name: each.terrain for each in fields.values() if each.terrain}
    for name, model in models.items():
        bare = {
            place: replace(each, terrain=None)
            for place, each in fields.items()
            if each.terrain and each.terrain.name == name
        }
        words = f"Ground model: {name}, {desk.units.figure(model.cell_m, 'm', 2)} cells"
        if desk.shows_job:
            words += f", for {counted(len(bare), 'field')}"
        yield words, partial(desk.change_fields, bare)


def _surroundings(desk: Desk) -> Iterator[Row]:
    """Yield one row. It removes them from the whole job, or other fields would hand them back."""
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

        def remove() -> None:
            bare = (field_job.field.without_surroundings() for field_job in desk.job.field_jobs)
            desk.set_surroundings(dict(enumerate(bare)))

        yield words, remove


def _own_marks(field: Field, kind: MarkKind) -> list[Mark]:
    """Return the marks of one kind that the user gave, as against those from a map."""
    return [mark for mark in field.marked(kind) if not mark.source]


def _marks(desk: Desk) -> Iterator[Row]:
    fields = list(desk.shown_to_spray.values())
    for kind in (each.mark for each in DRAWABLES.values() if each.mark):
        if marks := {mark for field in fields for mark in _own_marks(field, kind)}:
            rates = {mark.rate_l_ha for mark in marks if mark.rate_l_ha is not None}
            if rates:
                words = f"Rate map: {counted(len(rates), 'rate')}"
            else:
                words = f"{DRAWABLES[kind].label} ({len(marks):,})"
            if rates and desk.shows_job:
                rated = sum(any(m.rate_l_ha is not None for m in each.marks) for each in fields)
                words += f", for {rated} of {counted(len(fields), 'ticked field')}"
            yield words, partial(_clear, desk, kind)


def _clear(desk: Desk, kind: MarkKind) -> None:
    """Remove the user's own marks of one kind from the fields on show."""
    fields = {
        place: field for place, field in desk.shown_to_spray.items() if _own_marks(field, kind)
    }
    gone = {mark for field in fields.values() for mark in _own_marks(field, kind)}
    if desk.shows_job and kind in SHARED:
        desk.mark_farm(added=[], removed=gone)
        return
    for place, field in fields.items():
        fields[place] = replace(field, marks=tuple(m for m in field.marks if m not in gone))
    desk.change_fields(fields)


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
    desk.take_back([flight for flight in desk.field_job.flown if flight.log == name])
