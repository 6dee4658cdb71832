"""Taking marks, a rate map, a ground model or surroundings: asking, showing, and then adding.

Each `take_` function draws the questions that its files raise, and returns True once it is done.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from planner.actions import editing, ground
from planner.farm.shared_marks import SHARED
from planner.ground.survey import DEFAULT_RADIUS_M
from planner.model.errors import PlanningError
from planner.model.field import Field, MarkKind
from planner.model.findings import advice
from planner.model.units import counted
from planner.reading.boundaries.sources import missing_parts
from planner.reading.kinds import Bundle
from planner.reading.marks import load_marks
from planner.reading.surroundings import overpass
from planner.ui.controls import amount_input
from planner.ui.desk import Desk
from planner.ui.questions import Result, settled
from planner.ui.text import plain, show_findings


@dataclass(frozen=True)
class Queued:
    """A bundle of files that waits to be taken."""

    bundle: Bundle
    adding: bool  # fields join those that are open
    key: str  # for its widgets


def take_rates(desk: Desk, item: Queued) -> bool:
    """A field that the map gives no rates is unticked, so it is not sprayed at its old rate."""
    read = partial(ground.with_rates, item.bundle.source, crs=item.bundle.crs)
    if not (found := _shown(desk, item, read, desk.shown_to_spray)):
        return False
    unticking = f", and untick {', '.join(found.refused)}" if found.refused else ""
    is_added = _added(desk, found, f"Use these rates{unticking}")
    if is_added and found.refused:
        desk.apply(editing.tick_fields, found.refused, is_ticked=False)
    return is_added


def take_terrain(desk: Desk, item: Queued) -> bool:
    """A ground model is for every ticked field. If it serves them all, it is added unasked."""
    read = partial(ground.with_terrain, item.bundle.rasters, asks_unit=True)
    with _progress_bar("Reading the ground model") as progress:
        fields = desk.shown_to_spray | desk.ticked_to_spray  # the field in hand comes first
        found = _shown(desk, item, partial(read, progress=progress), fields)
    if not found:
        return False
    button = f"Use it for {counted(len(found.fields), 'field')}"
    return _added(desk, found, button if found.refused or found.doubts else None)


def take_surroundings(desk: Desk, item: Queued) -> bool:
    read = partial(ground.with_surroundings, item.bundle.files, farm=_farm(desk))
    with _progress_bar("Reading the surroundings") as progress:
        found = _shown(desk, item, partial(read, progress=progress), desk.ticked_to_spray)
    if not found:
        return False
    fields = counted(len(found.fields), "field") if desk.has_several_fields else "the field"
    return _added(desk, found, f"Add to {fields}")


def take_marks(kind: MarkKind, desk: Desk, item: Queued) -> bool:
    if desk.shows_job and kind not in SHARED:
        raise PlanningError("These are for one field: choose it on the map first.")
    near = None if desk.field.boundary.is_empty else desk.field
    read = partial(load_marks, item.bundle.source, kind, crs=item.bundle.crs, near=near)
    found = settled(desk, item.key, partial(_remembered, desk, item, read), lambda f: f.questions)
    if not found:
        return False
    notes = [advice("shapes", "It holds {count:# shape}.", count=len(found.marks)), *found.findings]
    if missing := missing_parts(list(item.bundle.files)):
        notes.append(
            advice("missing_parts", "Open it with {parts} too, if at hand.", parts=missing)
        )
    show_findings(notes, desk.voice)
    with st.container(horizontal=True, vertical_alignment="center"):
        needs_radius = any(not m.geometry.area and m.radius_m is None for m in found.marks)
        radius_m = radius_input(desk, kind, "uploaded") if needs_radius else None
        if not st.button(f"Add to the {'job' if desk.shows_job else 'field'}", type="primary"):
            return False
    marks = [replace(m, radius_m=radius_m) if m.radius_m is None else m for m in found.marks]
    desk.apply(ground.add_marks, None if desk.shows_job else desk.place, marks)
    return True


def radius_input(desk: Desk, kind: MarkKind, place: str) -> float | None:
    """Ask for the radius of points and lines, and return metres, or None if the kind has none.

    `place` tells the widgets of two such inputs on one page apart.
    """
    if kind not in DEFAULT_RADIUS_M:
        return None
    label = "Radius of points and lines"
    st.caption(f"{label} ({desk.units.length_unit})", width="content")
    return amount_input(
        desk,
        label,
        "m",
        f"{place}_{kind}_radius",
        usual=DEFAULT_RADIUS_M[kind],
        limits=(0.03, 1000.0),
        label_visibility="collapsed",
        width=140,
    )


def fetch_button(desk: Desk) -> None:
    """Draw the Open menu's button that fetches the surroundings from the internet."""

    def press() -> None:
        desk.pending["is_fetch_asked"] = True
        st.session_state.openings = st.session_state.get("openings", 0) + 1  # closes the menu

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.button("Fetch roads, wires and water", icon=":material/cloud_download:", on_click=press)
        st.caption(plain(f"Sends the fields' position to {overpass.server_name()}."))


def fetch_if_asked(desk: Desk) -> None:
    """Fetch the surroundings once for each press of the button, however often the page runs."""
    if not desk.pending.pop("is_fetch_asked", False):
        return
    try:
        with st.spinner("Fetching the surroundings from OpenStreetMap", show_time=True):
            answer = overpass.fetch(ground.to_surround(desk.ticked_to_spray))
            found = ground.with_surroundings([answer], desk.ticked_to_spray, _farm(desk))
            desk.apply(ground.add, found)
    except PlanningError as error:
        desk.messages.append(error.finding)
    else:
        st.session_state.intake_notices = desk.voice.lines(found.summary)
        desk.messages.extend(found.findings)
    st.rerun()


def forget_reads(desk: Desk) -> None:
    """Free the memory that `_remembered` holds."""
    desk.pending.pop("bundle_read", None)


def _shown(
    desk: Desk, item: Queued, read: Callable[..., ground.Addition], fields: ground.Fields
) -> ground.Addition | None:
    """Ask the files' questions, and say what they hold. Return that, once it serves any field."""
    read_once = partial(_remembered, desk, item, partial(read, fields=fields))
    found = settled(desk, item.key, read_once, lambda addition: addition.doubts)
    if not (found and found.fields):
        return None
    show_findings([*found.summary, *found.findings], desk.voice)
    return found


def _added(desk: Desk, found: ground.Addition, button: str | None) -> bool:
    """Add to the job once the button is pressed, or at once if there is none."""
    if button and not st.button(plain(button), type="primary", key=desk.key("add")):
        return False
    desk.apply(ground.add, found)
    return True


def _remembered(desk: Desk, item: Queued, read: Callable[..., Result], **answers: Any) -> Result:
    """Return or raise what `read(**answers)` does, and call it only once for the same answers.

    The page runs again at every answer, and files are slow to read. The results are dropped when
    the bundle, its kind or the fields change.
    """
    state = item.key, item.bundle.kind, _farm(desk), desk.shown_to_spray, desk.ticked_to_spray
    kept_state, results = desk.pending.get("bundle_read", (None, {}))
    if kept_state != state:
        results = {}
        desk.pending["bundle_read"] = state, results
    if (asked := repr(answers)) not in results:
        try:
            results[asked] = read(**answers)
        except PlanningError as error:
            results[asked] = error
    if isinstance(results[asked], PlanningError):
        raise results[asked]
    return results[asked]


@contextmanager
def _progress_bar(words: str) -> Iterator[ground.ShareRead]:
    """Yield what to tell the share that is read. The bar appears only if something is."""
    bar = st.empty()
    try:
        yield lambda share: bar.progress(share, words)
    finally:
        bar.empty()


def _farm(desk: Desk) -> list[Field]:
    return [field_job.field for field_job in desk.job.field_jobs]
