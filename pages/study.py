"""Study: the paper's experiments, with its published figures beside ours."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import streamlit as st

from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.reading.opening import sample_fields
from planner.runtime.folders import data_folder
from planner.study import grid, tables
from planner.study.log import read_results
from planner.study.runner import marks_and_terrain, run_study
from planner.ui import shell, study_view, waiting
from planner.ui.text import heading, plain

SAMPLES, IN_HAND = "Three sample fields", "The field in hand"


def title_of(name: str) -> str:
    return grid.EXPERIMENTS[name].title


def results_path(fields: Sequence[Field]) -> Path:
    """Return the file for these fields' runs. Other fields, or other marks, get another file."""
    identity = "".join(text for field in fields for text in marks_and_terrain(field)).encode()
    identity += b"".join(field.name.encode() + field.boundary.wkb for field in fields)
    return data_folder() / "studies" / f"{hashlib.sha256(identity).hexdigest()[:12]}.csv"


desk = shell.desk()
with st.sidebar:
    st.subheader("A small study")
    sources = [SAMPLES] if desk.field.boundary.is_empty else [SAMPLES, IN_HAND]
    source = st.radio("Fields", sources, key="study_fields", persist_state="session")
    chosen = [
        name
        for name in grid.EXPERIMENTS
        if st.checkbox(title_of(name), value=True, key=f"study_{name}", persist_state="session")
    ]
    fields = sample_fields()[:3] if source == SAMPLES else [desk.field]
    points = grid.points(chosen, grid.PAPER_SETTINGS, {}, quick=True)
    path = results_path(fields)
    st.button(
        f"Start {len(fields) * len(points)} runs",
        type="primary",
        width="stretch",
        disabled=not points,
        on_click=desk.tasks.start,
        args=("study", path, [(run_study, fields, points, path)]),
    )
    st.caption("Runs already made are kept and skipped. For the whole grid, use `sprayplan study`.")
    upload = st.file_uploader("Or load a study's CSV")

heading("The paper's experiments", "")
st.caption(tables.CAVEAT)
results = None
with st.container():
    if task := desk.tasks.asked("study", path):
        waiting.wait(task, "study")
        for outcome in task.results:
            # A study returns the failures of its runs, unless it fails as a whole.
            failures = outcome if isinstance(outcome, list) else [outcome.finding]
            if failures:
                st.error(plain(f"Not every run could be made. {desk.voice.say(failures[0])}"))
    try:
        if upload:
            results = read_results(upload.getvalue(), upload.name)
        elif path.exists():
            results = read_results(content := path.read_bytes(), str(path))
            st.sidebar.download_button("Download the CSV", content, "study.csv", on_click="ignore")
    except PlanningError as error:
        st.error(plain(desk.voice.say(error.finding)))

name = st.segmented_control(
    "Experiment",
    list(grid.EXPERIMENTS),
    default="routing",
    required=True,
    format_func=title_of,
    label_visibility="collapsed",
)
study_view.show(desk, results, name or "routing")
