"""What every page shares: navigation, style and the desk."""

from __future__ import annotations

import contextlib
import uuid

import streamlit as st

from planner.model.errors import PlanningError
from planner.runtime.folders import APP_FOLDER, STATIC_FOLDER
from planner.ui import background, batch
from planner.ui.autosave import Autosave
from planner.ui.desk import Desk
from planner.ui.text import plain

PAGE_ICONS = {"plan": "map", "compare": "balance", "learn": "school", "study": "science"}
_open_tabs: set[str] = set()


def page(name: str) -> st.Page:
    """Return the page that has this name in `pages/`."""
    script, icon = APP_FOLDER / "pages" / f"{name}.py", f":material/{PAGE_ICONS[name]}:"
    return st.Page(script, title=name.title(), icon=icon, default=name == "plan")


def run() -> None:
    """Run the page that the address names, and save the desk before and after."""
    icon = str(STATIC_FOLDER / "icon.svg")
    st.set_page_config("SprayPlan", icon, layout="wide", initial_sidebar_state=290)
    st.logo(str(STATIC_FOLDER / "logo.svg"), size="large", icon_image=icon)
    st.html(STATIC_FOLDER / "page.css")
    with st.container(key="scripts"):
        script = (STATIC_FOLDER / "focus.js").read_text(encoding="utf-8")
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
    chosen = st.navigation([page(name) for name in PAGE_ICONS], position="top")
    tab = _counted_as_open(st.session_state.setdefault("tab_id", uuid.uuid4().hex))
    with st.empty():  # on every run, or all below it would shift and the map be rebuilt
        if "autosave" not in st.session_state:
            with st.spinner("Starting SprayPlan"):
                background.warm_up()
                name = st.query_params.get("desk")
                st.session_state.autosave = Autosave(name, tab, _open_tabs.__contains__)
    autosave = st.session_state.autosave
    batch.collect(autosave.desk)
    with contextlib.suppress(PlanningError):  # reported below
        autosave.save()
    if st.query_params.get("desk") != autosave.folder.name:
        st.query_params["desk"] = autosave.folder.name
    chosen.run()
    try:
        autosave.save()
    except PlanningError as error:
        st.toast(plain(f"Your work is not being kept. {error}"), icon=":material/warning:")
    while autosave.put_away:
        st.toast(plain(f"The earlier job is kept under Open, as “{autosave.put_away.pop()}”."))


@st.cache_resource(scope="session", on_release=_open_tabs.discard, show_spinner=False)
def _counted_as_open(tab: str) -> str:
    """Count the tab as open. Streamlit releases the result when the tab disconnects."""
    _open_tabs.add(tab)
    return tab


def desk() -> Desk:
    """Return this tab's desk."""
    if "autosave" not in st.session_state:
        # Until st.navigation has run once, Streamlit serves a page's address without app.py.
        run()
        st.stop()
    return st.session_state.autosave.desk


def show_messages(desk: Desk) -> None:
    """Show the errors from the last action, once each."""
    while desk.messages:
        st.error(plain(desk.voice.say(desk.messages.pop(0))))
