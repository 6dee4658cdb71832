"""The list of what is loaded for the field, or for the job on show, and the removing of each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import shapely
import streamlit as st

from planner.job.flown import entries
from planner.job.shared_marks import SHARED
from planner.model.field import Field, Mark, MarkKind
from planner.model.job import FieldJob
from planner.model.units import counted
from planner.reading.pictures import library
from planner.ui.controls import guarded
from planner.ui.desk import Desk
from planner.ui.map.editing import DRAWABLES

Row = tuple[str, Callable[[], None]]  # what it is, and what removes it


def show(desk: Desk) -> None:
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
                    f"unload_{place}",
                    on_click=guarded(desk, remove),
                    type="tertiary",
                    icon=":material/delete:",
                )


def on_show(desk: Desk) -> dict[int, FieldJob]:
    """By place: the field in hand, or the job's ticked fields; less those that are done."""
    names = {
        field_job.name for field_job in (desk.job.ticked if desk.shows_job else [desk.field_job])
    }
    return {
        place: field_job
        for place, field_job in enumerate(desk.job.field_jobs)
        if field_job.name in names and not field_job.done and not field_job.field.boundary.is_empty
    }


def _ground_models(desk: Desk) -> Iterator[Row]:
    fields = {place: field_job.field for place, field_job in on_show(desk).items()}
    models = {each.terrain.name: each.terrain for each in fields.values() if each.terrain}
    for name, model in models.items():
        bare = {
            place: replace(each, terrain=None)
            for place, each in fields.items()
            if each.terrain and each.terrain.name == name
        }
        words = f"Ground model: {name}, {desk.units.figure(model.cell_m, 'm', 2)} cells"
        words += f", for {counted(len(bare), 'field')}" if desk.shows_job else ""
        yield words, partial(desk.change_fields, bare)


def _surroundings(desk: Desk) -> Iterator[Row]:
    """They are removed from the whole job, or its other fields would hand them back."""
    fields = [field_job.field for field_job in on_show(desk).values()]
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


def _own(field: Field, kind: MarkKind) -> list[Mark]:
    return [mark for mark in field.marked(kind) if not mark.source]


def _marks(desk: Desk) -> Iterator[Row]:
    fields = [field_job.field for field_job in on_show(desk).values()]
    for kind in (each.mark for each in DRAWABLES.values() if each.mark):
        if marks := {mark for field in fields for mark in _own(field, kind)}:
            rates = {mark.rate_l_ha for mark in marks if mark.rate_l_ha is not None}
            words = f"{DRAWABLES[kind].label} ({len(marks):,})"
            words = f"Rate map: {counted(len(rates), 'rate')}" if rates else words
            if rates and desk.shows_job:
                rated = sum(any(m.rate_l_ha is not None for m in each.marks) for each in fields)
                words += f", for {rated} of {counted(len(fields), 'ticked field')}"
            yield words, partial(_clear, desk, kind)


def _clear(desk: Desk, kind: MarkKind) -> None:
    fields = {
        place: field_job.field
        for place, field_job in on_show(desk).items()
        if _own(field_job.field, kind)
    }
    gone = {mark for field in fields.values() for mark in _own(field, kind)}
    if desk.shows_job and kind in SHARED:
        desk.mark_farm([], gone)
        return
    for place, field in fields.items():
        fields[place] = replace(field, marks=tuple(m for m in field.marks if m not in gone))
    desk.change_fields(fields)


def _pictures(desk: Desk) -> Iterator[Row]:
    boundaries = [
        w.field.boundary for w in (desk.job.field_jobs if desk.shows_job else [desk.field_job])
    ]
    for picture in library.saved_pictures():
        if shapely.intersects(shapely.box(*picture.bounds), boundaries).any():
            yield f"Picture: {picture.path.name}", partial(library.forget, picture.key)


def _logs(desk: Desk) -> Iterator[Row]:
    if not desk.shows_job:
        for name in dict.fromkeys(flight.log for flight in desk.field_job.flown if flight.log):
            yield f"Flight log: {name}", partial(_forget_log, desk, name)


def _forget_log(desk: Desk, name: str) -> None:
    plan, flown = desk.current_plan, desk.field_job.flown
    own = [each for each in flown if each.log == name]
    others = [each for each in flown if each.log != name]
    desk.set_flown(entries.without(plan, flown, own) if plan else others)
