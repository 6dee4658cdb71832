"""Putting a map on a page."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable
from typing import Any

import streamlit as st
from shapely.geometry import shape

from planner.runtime.loading import load
from planner.ui.map import pictures
from planner.ui.map.outline import outline_html

FOLIUM_MAP = "planner.ui.map.folium_map"


def show_map(
    scene: dict[str, Any], key: str, height: int, on_edit: Callable[[], None] | None = None
) -> None:
    """Put a map on the page. The first time, a still outline stands in while Folium loads.

    With `on_edit` the map has drawing tools, and puts its edits in the session under `key`.
    """
    place: Any = contextlib.nullcontext()
    if FOLIUM_MAP not in sys.modules:  # Folium takes longer to load than all the rest of the page
        place = st.empty()
        shapes = scene.get("editable", {}).get("shapes", ())
        parts = [each for each in shapes if not each["tip"]]  # every mark has a tooltip
        place.html(outline_html([shape(each["geometry"]) for each in parts], height))
        load(FOLIUM_MAP)
    from planner.ui.map.folium_map import draw

    with place:
        draw(scene | pictures.picture_scene(), key, height, on_edit)
    if on_edit:
        pictures.open_if_asked(st.session_state.get(key))
