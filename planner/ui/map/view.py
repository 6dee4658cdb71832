"""Putting a map on a page."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from planner.ui.map import pictures


def show_map(
    scene: dict[str, Any], key: str, height: int, on_edit: Callable[[], None] | None = None
) -> None:
    """Put a map on the page.

    With `on_edit` the map has drawing tools, and puts its edits in the session under `key`.
    """
    # Folium takes longer to load than all the rest of the page, which is drawn first.
    from planner.ui.map.folium_map import draw

    draw(scene | pictures.picture_scene(), key, height, on_edit)
    if on_edit:
        pictures.open_if_asked(st.session_state.get(key))
