"""The Save menu: naming, saving, pinning and downloading what is on the desk."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from planner.actions import editing
from planner.model.names import one_line, safe_file_name
from planner.storage import saves
from planner.storage.plan_file import encode_job
from planner.ui.controls import bound, guarded
from planner.ui.desk import Desk
from planner.ui.text import plain


def menu(desk: Desk) -> None:
    """Draw the menu. A job is saved whole, whichever of its fields is in hand."""
    noun = "job" if desk.has_several_fields else "plan"

    def typed_title(default: str) -> str:
        # The name may have been typed in the same click that pressed a button.
        return one_line(st.session_state.plan_title) or default

    def rename(typed: str) -> None:
        desk.apply(editing.rename_field, desk.field.name, one_line(typed) or "Field")

    with st.popover("Save", icon=":material/save:", disabled=desk.field.boundary.is_empty):
        if not desk.shows_job:
            name = bound(desk, "name", desk.field.name, rename)
            # A popover builds its widgets only when it opens, from the value that is given here.
            st.text_input("Field name", desk.field.name, max_chars=200, **name)
        default_title = desk.job.name if desk.has_several_fields else desk.field.name
        st.text_input(
            f"Name for this {noun}", max_chars=80, placeholder=default_title, key="plan_title"
        )
        job = replace(desk.job, title=typed_title(default_title))
        path = saves.saved_path(job.title)

        def save(may_replace: bool) -> None:
            target = saves.saved_path(typed_title(default_title))
            if target.exists() and not (may_replace and target == path):
                st.toast(
                    plain(f"“{target.stem}” exists already: replace it, or type another name.")
                )
                return
            saves.save(replace(desk.job, title=typed_title(default_title)))
            if desk.has_several_fields:
                desk.apply(editing.name_job, typed_title(default_title))
            desk.mark_saved()
            st.toast(plain(f"Saved “{target.stem}”. Find it under Open."))

        def pin() -> None:
            if desk.current_plan:
                desk.pin(typed_title(desk.field.name), desk.current_plan)
                st.toast("Pinned. Find it on the Compare page.")

        st.button(
            f"Replace the saved {noun} of this name" if path.exists() else "Save on this computer",
            type="primary",
            width="stretch",
            on_click=guarded(desk, save),
            args=(path.exists(),),
        )
        if not desk.shows_job:
            st.button(
                "Pin for comparing", width="stretch", disabled=not desk.current_plan, on_click=pin
            )
        st.download_button(
            f"Download the {noun} file",
            lambda: encode_job(job),
            f"{safe_file_name(job.title)}.geojson",
            "application/geo+json",
            on_click="ignore",
            width="stretch",
        )
