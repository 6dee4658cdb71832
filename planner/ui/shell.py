"""What every page shares: navigation, style and the desk."""

from __future__ import annotations

import streamlit as st

from planner.model.findings import Finding
from planner.runtime.folders import APP_FOLDER, STATIC_FOLDER, data_folder
from planner.storage.database import DamagedStoreError, StoreError
from planner.storage.recovery import open_store
from planner.storage.store import Store
from planner.ui import background, batch
from planner.ui.desk import Desk
from planner.ui.text import plain

PAGE_ICONS = {"plan": "map", "compare": "balance", "learn": "school", "study": "science"}


def page(name: str) -> st.Page:
    """Return the page that has this name in `pages/`."""
    script, icon = APP_FOLDER / "pages" / f"{name}.py", f":material/{PAGE_ICONS[name]}:"
    return st.Page(script, title=name.title(), icon=icon, default=name == "plan")


def run() -> None:
    """Run the page that the address names, on the job that it names."""
    icon = str(STATIC_FOLDER / "icon.svg")
    st.set_page_config("SprayPlan", icon, layout="wide", initial_sidebar_state=290)
    st.logo(str(STATIC_FOLDER / "logo.svg"), size="large", icon_image=icon)
    st.html(STATIC_FOLDER / "page.css")
    with st.container(key="scripts"):
        script = (STATIC_FOLDER / "focus.js").read_text(encoding="utf-8")
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
        st.button("Look again", key="look_again")  # hidden: the script presses it
    chosen = st.navigation([page(name) for name in PAGE_ICONS], position="top")
    top = st.empty()  # on every run, or all below it would shift and the map be rebuilt
    if "desk" not in st.session_state:
        with top, st.spinner("Starting SprayPlan"):
            background.warm_up()
            _open_desk()
    desk: Desk = st.session_state.desk
    try:
        desk.refresh()
        batch.collect(desk)
        _write_address(desk)
        if error := desk.autosave.error or st.session_state.store_refused:
            with top:
                _warn_not_kept(desk, error)
        chosen.run()
    except StoreError as unreadable:
        # Opening the store mends damage. If it fails again straight away, the tab does without.
        _open_desk(unreadable if st.session_state.pop("is_reopened", False) else None)
        st.session_state.is_reopened = True
        st.rerun()
    st.session_state.is_reopened = False
    if desk.autosave.error and not error:
        st.rerun()


def _open_desk(refused: StoreError | None = None) -> None:
    """Give the tab a desk on the store, or in memory if that is refused. Its work comes along."""
    old: Desk | None = st.session_state.get("desk")
    address = (st.query_params.get(name, "") for name in ("job", "field"))
    findings: list[Finding] = []
    try:
        if refused:
            raise refused
        store, findings = open_store(data_folder())
        desk = Desk.on(store, *address)
    except StoreError as error:
        desk, refused = Desk.on(Store()), error
    if old:
        desk.take_over(old)
    desk.notices = findings
    st.session_state.update(desk=desk, store_refused=refused)


def _warn_not_kept(desk: Desk, error: StoreError) -> None:
    cause = desk.voice.say(error.finding)
    words = f"Your work is not being kept. {cause} Leave this tab open, or download the job's file."
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.error(plain(words))
        # Any run of the page tries again to write, but only this opens the store again.
        must_open = isinstance(error, DamagedStoreError) or not desk.store.path
        st.button("Try again", key="keep_again", on_click=_open_desk if must_open else None)


def _write_address(desk: Desk) -> None:
    """Put the ids of what is on show in the address, so that a reload comes back to it."""
    field = desk.in_hand if desk.has_several_fields else ""
    for name, value in (("job", desk.job.id), ("field", field)):
        if not value:
            st.query_params.pop(name, None)
        elif st.query_params.get(name) != value:
            st.query_params[name] = value


def desk() -> Desk:
    """Return this tab's desk."""
    if "desk" not in st.session_state:
        # Until st.navigation has run once, Streamlit serves a page's address without app.py.
        run()
        st.stop()
    return st.session_state.desk


def show_messages(desk: Desk) -> None:
    """Show the errors from the last action, once each."""
    while desk.messages:
        st.error(plain(desk.voice.say(desk.messages.pop(0))))
