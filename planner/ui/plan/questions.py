"""Questions that files of several kinds raise: missing parts, names, inner shapes and the CRS."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar

import streamlit as st

from planner.model.errors import ImplausibleError, PlanningError
from planner.reading.boundaries import Doubts, Upload
from planner.reading.boundaries.shapefile import missing_parts
from planner.ui.controls import bound, guarded
from planner.ui.desk import Desk
from planner.ui.text import plain

Found = TypeVar("Found")
CRS_LABEL = "The file does not say what its coordinates are. Type their coordinate system:"


def show(desk: Desk, uploads: list[Upload], doubts: Doubts, reread: Callable[..., None]) -> None:
    """Draw the questions on a file of fields, if any. `reread` takes each answer by keyword."""
    if missing := missing_parts(uploads):
        _missing_parts_upload(desk, uploads, missing, reread)
    is_nested = doubts.inner_shapes or doubts.cells or doubts.inner_fields
    if not (doubts.name_columns or is_nested):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if doubts.name_columns:
            st.markdown("Name the fields by", width="content")
            st.selectbox(
                "Name the fields by",
                list(dict.fromkeys(filter(None, (*doubts.name_columns, doubts.name_column)))),
                index=None,
                placeholder="Choose a column",
                label_visibility="collapsed",
                width=220,
                **bound(
                    desk, "name_column", doubts.name_column, lambda name: reread(name_column=name)
                ),
            )
        if is_nested:
            st.toggle(
                _inner_label(doubts),
                **bound(
                    desk, "inner_fields", doubts.inner_fields, lambda on: reread(inner_fields=on)
                ),
            )


def _inner_label(doubts: Doubts) -> str:
    if doubts.inner_shapes:
        return f"Inner shapes ({doubts.inner_shapes}) are fields, not obstacles"
    if doubts.cells:
        return f"The {doubts.cells:,} shapes are fields, not cells or strips"
    return "Each shape is a field"


def crs_input(key: str) -> str | None:
    """Ask for a file's coordinate system, and return it once it is typed."""
    return st.text_input(CRS_LABEL, placeholder="EPSG:32615", key=key) or None


def overruled(doubt: ImplausibleError, key: str) -> bool:
    """Show why a file is refused, and return True if the user says that it is right anyway."""
    st.error(plain(str(doubt)))
    return st.checkbox("I have checked, and the file is right", key=f"trusted_{key}")


def remembered(key: str, asked: Hashable, read: Callable[[], Found]) -> Found | PlanningError:
    """Return what `read` gives or raises, and call it only once for the same thing `asked`.

    The page runs again at every answer, and files are slow to read. `key` names the bundle of
    files, and only the latest bundle's results are kept.
    """
    kept_key, results = st.session_state.get("bundle_read", (None, {}))
    if kept_key != key:
        results = {}
        st.session_state.bundle_read = key, results
    if asked not in results:
        try:
            results[asked] = read()
        except PlanningError as error:
            results[asked] = error
    return results[asked]


def forget_reads() -> None:
    """Free the memory that `remembered` holds."""
    st.session_state.pop("bundle_read", None)


def _missing_parts_upload(
    desk: Desk, uploads: list[Upload], missing: str, reread: Callable[..., None]
) -> None:
    key = f"companions_{st.session_state.get('openings', 0)}_{len(uploads)}"

    def add() -> None:
        more = {file.name: Upload(file.name, file.getvalue()) for file in st.session_state[key]}
        reread(uploads=[*(each for each in uploads if each.name not in more), *more.values()])

    st.file_uploader(
        plain(f"A shapefile comes in parts. Add {missing} from the same folder."),
        accept_multiple_files=True,
        help="The .prj says where on Earth the field is, and the .dbf holds its name.",
        key=key,
        on_change=guarded(desk, add),
    )
