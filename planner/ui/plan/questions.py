"""What a file leaves open: a shapefile's other parts, its names, its inner shapes, its CRS."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from planner.model.errors import ImplausibleError
from planner.reading.boundaries import Doubts, Upload
from planner.reading.boundaries.shapefile import missing_parts
from planner.ui.controls import bound, guarded
from planner.ui.desk import Desk
from planner.ui.text import plain

CRS_LABEL = "The file does not say what its coordinates are. Type their coordinate system:"


def show(desk: Desk, uploads: list[Upload], doubts: Doubts, reread: Callable[..., None]) -> None:
    """Draws nothing where there is nothing to ask. `reread` takes each answer by keyword."""
    if missing := missing_parts(uploads):
        _companions(desk, uploads, missing, reread)
    is_nested = doubts.inner_shapes or doubts.cells or doubts.inner_fields
    if not (doubts.name_columns or is_nested):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if doubts.name_columns:
            st.markdown("Name the fields by", width="content")
            st.selectbox(
                "Name the fields by",
                list(dict.fromkeys(filter(None, (*doubts.name_columns, doubts.name_column)))),
                None,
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
    return st.text_input(CRS_LABEL, placeholder="EPSG:32615", key=key) or None


def overruled(doubt: ImplausibleError, key: str) -> bool:
    """Show why a file is refused. True if the user says that it is right all the same."""
    st.error(plain(str(doubt)))
    return st.checkbox("I have checked, and the file is right", key=f"trusted_{key}")


def _companions(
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
