"""The Folium map itself.

Its script never changes, because streamlit-folium would then rebuild it and lose the view and
any drawing under way. What it shows arrives as a scene, which static/map.js draws.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import folium
import streamlit.components.v1 as components
from folium.plugins import Draw
from streamlit_folium import st_folium

from planner.runtime.folders import STATIC_FOLDER
from planner.ui.server import leaflet_folder

# Each has the address of its tiles, its credit, and its finest zoom.
BASE_MAPS = {
    "Satellite": (
        "https://server.arcgisonline.com/ArcGIS/rest/services/World_Imagery/MapServer/tile/{z}/{y}/{x}",
        'Powered by <a href="https://www.esri.com" target="_blank">Esri</a>. Imagery © Esri, '
        "Maxar, Earthstar Geographics and the GIS User Community. "
        '<a href="https://www.esri.com/en-us/legal/terms/full-master-agreement" target="_blank">'
        "Terms</a>",
        18,
    ),
    "Streets": (
        "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
        '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> '
        'contributors. <a href="https://operations.osmfoundation.org/policies/tiles/" '
        'target="_blank">Terms</a>',
        19,
    ),
}
MAX_ZOOM = 23
DRAW_OPTIONS = {
    "polygon": {"showArea": False},
    "rectangle": {"showArea": False},  # Leaflet.draw's own area label throws an error
    "circle": False,
    "circlemarker": False,
}


def draw(scene: dict[str, Any], key: str, height: int, on_edit: Callable[[], None] | None) -> None:
    """Draw the map, and send it the scene. With `on_edit` it has drawing tools."""
    st_folium(
        _empty_map(can_draw=on_edit is not None),
        key=key,
        height=height,
        use_container_width=True,
        returned_objects=[],  # so that panning and clicking never run the page again
        feature_group_to_add=_scene_script(scene),
        on_change=on_edit,
    )


def _empty_map(*, can_draw: bool) -> folium.Map:
    """Return the part that never changes: the base maps, the tools and our scripts."""
    leaflet, own = _served("leaflet", leaflet_folder()), _served("static", STATIC_FOLDER)
    base = folium.Map(
        (0, 0), tiles=None, zoom_start=2, control_scale=True, prefer_canvas=True, zoom_snap=0.25
    )
    styles = [f"{leaflet}/leaflet.css", f"{leaflet}/draw/leaflet.draw.css", f"{own}/map.css"]
    base.default_js = [("scripts", "../../map.js")]  # served by ui/server.py
    base.default_css = [(url, url) for url in styles]
    tiles = []
    for name, (url, credit, finest) in BASE_MAPS.items():
        layer = folium.TileLayer(
            url, attr=credit, max_zoom=MAX_ZOOM, max_native_zoom=finest, show=False
        )
        tiles.append(f"{name}: {layer.add_to(base).get_name()}")
    drawn = folium.FeatureGroup().add_to(base) if can_draw else None
    if drawn:
        tools = Draw(feature_group=drawn, show_geometry_on_click=False, draw_options=DRAW_OPTIONS)
        tools.default_js, tools.default_css = [], []
        tools.add_to(base)
    parts = f"{base.get_name()}, {{{', '.join(tiles)}}}, {drawn.get_name() if drawn else 'null'}"
    _running(f"window.sprayplan = new PlanMap({parts})").add_to(base)
    return base


def _scene_script(scene: dict[str, Any]) -> folium.FeatureGroup:
    """Return a script that shows the scene, as the group that streamlit-folium can swap."""
    # A legend goes as pairs, because JavaScript moves an object's numeric keys to the front.
    layers = [layer | {"legend": [*layer["legend"].items()]} for layer in scene["layers"]]
    text = json.dumps(scene | {"layers": layers}, separators=(",", ":"))
    # In base64 no name can be taken for markup, a template or one of Folium's variables.
    packed = base64.b64encode(text.encode()).decode()
    return _running(f'sprayplan.show(JSON.parse(atob("{packed}")))')


def _running(script: str) -> folium.FeatureGroup:
    """Return an empty group that runs the JavaScript when it is added to the map."""
    group = folium.FeatureGroup()
    group.once(add=folium.JsCode(f"() => {script}"))
    return group


def _served(name: str, folder: Path) -> str:
    """Have Streamlit serve a folder, and give its address from within the map's frame."""
    return f"../{components.declare_component(name, path=folder).name}"
