"""The Save menu: naming, pinning, handing over, backing up and deleting what is on the desk."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import streamlit as st

from planner.actions import editing, keeping
from planner.actions.backup import back_up
from planner.model.findings import advice, danger
from planner.model.names import one_line, safe_file_name, unique_names
from planner.storage.plan_file import encode_job
from planner.ui.controls import bound
from planner.ui.desk import Confirmation, Desk
from planner.ui.text import plain


def menu(desk: Desk) -> None:
    """Draw the menu. A job is saved whole, whichever of its fields is in hand."""
    noun = "job" if desk.has_several_fields else "plan"
    job, title_key = desk.job, desk.key(f"title_{desk.job.title}")

    def typed_title() -> str:
        # The name may have been typed in the same click that pressed a button.
        return one_line(st.session_state.get(title_key, ""))

    def rename(typed: str) -> None:
        desk.apply(editing.rename_field, desk.field.name, one_line(typed) or "Field")

    def pin() -> None:
        if desk.current_plan:
            is_typed = typed_title() not in ("", job.title)
            desk.store.pin(typed_title() if is_typed else desk.field.name, desk.current_plan)
            st.toast("Pinned. Find it on the Compare page.")

    # A new key closes the menu, so that it does not hide the question about deleting.
    key, is_empty = desk.key(f"save_{bool(desk.confirmation)}"), desk.field.boundary.is_empty
    with st.popover("Save", icon=":material/save:", key=key):
        if not desk.shows_job:
            name = bound(desk, "name", desk.field.name, rename)
            # A popover builds its widgets only when it opens, from the value that is given here.
            st.text_input("Field name", desk.field.name, max_chars=200, **name)
        st.text_input(
            f"Name for this {noun}", job.title, max_chars=80, placeholder=job.name, key=title_key
        )
        save = desk.guarded(lambda: _save(desk, typed_title() or desk.job.name))
        st.button("Save on this computer", type="primary", width="stretch", on_click=save)
        if not desk.shows_job:
            st.button(
                "Pin for comparing",
                width="stretch",
                disabled=not desk.current_plan,
                on_click=desk.guarded(pin),
            )
        titled = replace(job, title=typed_title() or job.name)
        st.download_button(
            f"Download the {noun} file",
            lambda: encode_job(titled),
            f"{safe_file_name(titled.title)}.geojson",
            "application/geo+json",
            on_click="ignore",
            width="stretch",
            disabled=is_empty,
        )
        _rarer_buttons(desk)


def _rarer_buttons(desk: Desk) -> None:
    store = desk.store
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        if keeping.flights_of(desk.job):
            st.button(
                "Spray again",
                type="tertiary",
                help="Starts a new job of these fields, with nothing flown. This job stays.",
                on_click=desk.guarded(lambda: _spray_again(desk)),
            )
        st.download_button(
            "Back up everything",
            lambda: back_up(store),
            f"SprayPlan backup {date.today()}.zip",
            "application/zip",
            help="All jobs, flights, pins and your own drones. Open the file to bring them back.",
            type="tertiary",
            on_click="ignore",
        )
        st.button(
            "Delete this job", type="tertiary", on_click=desk.guarded(_ask_to_delete), args=[desk]
        )


def _save(desk: Desk, title: str) -> None:
    """Name the job. A name that another job has is numbered."""
    others = (listed.name for listed in desk.store.listing() if listed.id != desk.job.id)
    title = unique_names([*others, title])[-1]
    is_named = desk.apply(editing.name_job, title).job.title == title
    if is_named and desk.store.path and not desk.autosave.error:
        st.toast(plain(f"Saved “{title}”. Find it under Open, with every later change."))


def _spray_again(desk: Desk) -> None:
    """Start the next treatment, under a numbered name."""
    names = [listed.name for listed in desk.store.listing()]
    title = unique_names([*names, desk.job.name])[-1]
    desk.open_job(replace(keeping.spray_again(desk.job).job, title=title))
    wording = "“{job}” is a new job, with nothing flown."
    remedy = "Check its mix, rate, wind and record, which are the last job's."
    desk.notices = [advice("sprayed_again", wording, remedy, job=title)]


def _ask_to_delete(desk: Desk) -> None:
    count = len(keeping.flights_of(desk.job))
    flights = " Its {count:# flight} will leave the record." if count else ""
    warning = danger("delete", "Delete “{job}” for good?" + flights, job=desk.job.name, count=count)
    desk.confirmation = Confirmation(warning, "Delete it", desk.delete_job)
