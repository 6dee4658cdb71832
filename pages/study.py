"""Study: the paper's experiments, with its published figures beside ours."""

import hashlib

import streamlit as st

from planner.model.errors import PlanningError
from planner.reading.opening import sample_fields
from planner.runtime.folders import data_folder
from planner.study import grid, tables
from planner.study.log import read_results
from planner.study.runner import extras, run_study
from planner.ui import shell, study_view, waiting
from planner.ui.text import heading, plain

SAMPLES, IN_HAND = "Three sample fields", "The field in hand"


def title_of(name: str) -> str:
    return grid.EXPERIMENTS[name].title


desk = shell.desk()
with st.sidebar:
    st.subheader("A small study")
    sources = [SAMPLES] if desk.field.boundary.is_empty else [SAMPLES, IN_HAND]
    source = st.radio("Fields", sources, key="study_fields", persist_state="session")
    chosen = [
        name
        for name in grid.EXPERIMENTS
        if st.checkbox(title_of(name), True, key=f"study_{name}", persist_state="session")
    ]
    fields = sample_fields()[:3] if source == SAMPLES else [desk.field]
    points = grid.points(chosen, grid.PAPER_SETTINGS, {}, quick=True)
    shapes = "".join(each for field in fields for each in extras(field)).encode()
    shapes += b"".join(field.name.encode() + field.boundary.wkb for field in fields)
    path = data_folder() / "studies" / f"{hashlib.sha256(shapes).hexdigest()[:12]}.csv"
    st.button(
        f"Start {len(fields) * len(points)} runs",
        type="primary",
        width="stretch",
        disabled=not points,
        on_click=desk.start,
        args=("study", path, [(run_study, fields, points, path)]),
    )
    st.caption("Runs already made are kept and skipped. For the whole grid, use `sprayplan study`.")
    upload = st.file_uploader("Or load a study's CSV")

heading("The paper's experiments", "")
st.caption(tables.CAVEAT)
results = None
with st.container():
    if job := desk.task("study", path):
        waiting.wait(job, "study")
        for outcome in job.results:
            for failure in (outcome if isinstance(outcome, list) else [outcome])[:1]:
                st.error(plain(f"Not every run could be made. {failure}"))
    try:
        if upload:
            results = read_results(upload.getvalue(), upload.name)
        elif path.exists():
            results = read_results(content := path.read_bytes(), str(path))
            st.sidebar.download_button("Download the CSV", content, "study.csv", on_click="ignore")
    except PlanningError as error:
        st.error(plain(str(error)))

name = st.segmented_control(
    "Experiment",
    list(grid.EXPERIMENTS),
    default="routing",
    required=True,
    format_func=title_of,
    label_visibility="collapsed",
)
study_view.show(desk, results, name or "routing")
