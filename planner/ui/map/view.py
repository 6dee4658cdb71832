"""Putting a map on a page, with the user's own pictures under it."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from planner.reading.pictures import library
from planner.reading.pictures.library import AerialPicture
from planner.reading.rasters import RasterSource


def show_map(
    scene: dict[str, Any], key: str, height: int, on_edit: Callable[[], None] | None = None
) -> None:
    """Put a map on the page.

    With `on_edit` the map has drawing tools, and puts its edits in the session under `key`.
    """
    # Folium takes longer to load than all the rest of the page, which is drawn first.
    from planner.ui.map.folium_map import draw

    draw(scene | _picture_scene(), key, height, on_edit)
    if on_edit:
        _open_dialog_if_asked(st.session_state.get(key))


def _picture_scene() -> dict[str, Any]:
    """Return the part of a scene that lists the pictures, for static/backdrop.js."""
    return {
        "pictures": [
            {
                "name": picture.path.name,
                "url": f"../../pictures/{picture.key}/{{z}}/{{x}}/{{y}}.png?{picture.stamp}",
                "bounds": _corners(picture),
                "zooms": picture.zooms,
                "away": not library.is_readable(picture),
            }
            for picture in library.saved_pictures()
        ],
        "visit": st.session_state.get("picture_to_visit"),
    }


def add_picture(source: RasterSource) -> None:
    """Keep a picture, and move the map to it."""
    if isinstance(source, Mapping):
        _visit(library.add_upload(source))
    else:
        _visit(library.add_by_path(str(source)))


def _open_dialog_if_asked(message: dict[str, Any] | None) -> None:
    """Open the dialog once for each click on the map's link. The message names the click."""
    click = (message or {}).get("pictures")
    answered = st.session_state.setdefault("picture_clicks", set())
    if click and click not in answered:
        answered.add(click)
        _dialog()


@st.dialog("Your own picture under the map")
def _dialog() -> None:
    st.markdown(
        "Choose **Open**, above the map, and give it a GeoTIFF orthophoto or MBTiles, or the path "
        "of a large one. The picture shows with no internet, and is kept for next time."
    )
    for picture in library.saved_pictures():
        with st.container(horizontal=True, vertical_alignment="center"):
            words = picture.path.name
            if not library.is_readable(picture):
                words += f" cannot be read at {picture.path.parent}"
            st.text(words, width="stretch")
            if st.button("Go there", key=f"visit_{picture.key}"):
                _visit(picture)
                st.rerun()
            if st.button(
                "Remove", key=f"forget_{picture.key}", help="Your own file is left alone."
            ):
                library.forget(picture.key)
                st.rerun()


def _visit(picture: AerialPicture) -> None:
    """Have the map move to a picture. It moves once for each new name."""
    st.session_state.picture_to_visit = {"name": uuid.uuid4().hex, "bounds": _corners(picture)}


def _corners(picture: AerialPicture) -> list[list[float]]:
    west, south, east, north = picture.bounds
    return [[south, west], [north, east]]
