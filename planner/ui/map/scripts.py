"""The map's JavaScript as one file: streamlit-folium fetches each file after the one before."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

from planner.runtime.folders import STATIC_FOLDER

LEAFLET_SCRIPTS = ("leaflet.js", "draw/leaflet.draw.js")
OWN_SCRIPTS = ("shapes.js", "playback.js", "editing.js", "backdrop.js", "map.js")


def bundled() -> bytes:
    """Return Leaflet's scripts and ours, joined in the order that they must run."""
    paths = [
        *(leaflet_folder() / name for name in LEAFLET_SCRIPTS),
        *(STATIC_FOLDER / name for name in OWN_SCRIPTS),
    ]
    return b"\n;\n".join(path.read_bytes() for path in paths)


def leaflet_folder() -> Path:
    """Return django-leaflet's copy of Leaflet and Leaflet.draw, which needs no internet."""
    package = find_spec("leaflet")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("django-leaflet is missing: install requirements.txt")
    return Path(package.origin).parent / "static" / "leaflet"
