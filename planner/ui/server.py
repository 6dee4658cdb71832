"""What the web server does besides running the pages.

It loads the planner while the browser starts, opens the browser, and serves the map's scripts and
the tiles of the user's own pictures.
"""

from __future__ import annotations

import contextlib
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from planner.model.errors import PlanningError
from planner.runtime.collector import import_for_good
from planner.runtime.folders import STATIC_FOLDER
from planner.ui import background

# streamlit_folium is left out, because its files are served only if a page imports it.
LOADED_AHEAD = (
    "planner.ui.shell", "planner.ui.plan.field_map", "planner.ui.plan.exporting",
    "planner.ui.plan.results", "pyarrow", "pandas", "folium", "folium.plugins",
)  # fmt: skip
# The map's scripts, in the order that they must run.
LEAFLET_SCRIPTS = ("leaflet.js", "draw/leaflet.draw.js")
OWN_SCRIPTS = ("shapes.js", "playback.js", "editing.js", "backdrop.js", "map.js")
FINEST_ZOOM = 30
_page_is_waiting = threading.Event()


def _load_ahead() -> None:
    for module in LOADED_AHEAD:
        if not _page_is_waiting.is_set():
            import_for_good(module)


_loading = threading.Thread(target=_load_ahead, daemon=True)


def options() -> dict[str, Any]:
    """Return the keyword arguments for `st.App`."""
    base = f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")
    # Streamlit checks the host of its own connection only, and the pictures are the user's own.
    hosts = st.get_option("server.allowedHosts") or ["*"]
    guard = [Middleware(TrustedHostMiddleware, allowed_hosts=hosts)]
    handlers = {
        "/map.js": _map_scripts,
        "/pictures/{key}/{zoom:int}/{column:int}/{row:int}.png": _tile,
    }
    routes = [Route(base + path, handler, middleware=guard) for path, handler in handlers.items()]
    return {"lifespan": _lifespan, "routes": routes}


def stop_loading_ahead() -> None:
    """Wait for the early imports to end: two threads that import one library can collide."""
    _page_is_waiting.set()
    if _loading.is_alive():
        _loading.join()


@contextlib.asynccontextmanager
async def _lifespan(app: object) -> AsyncIterator[None]:
    background.warm_up()
    _loading.start()
    if "open-browser" in sys.argv or not st.get_option("server.headless"):
        address = f"http://127.0.0.1:{st.get_option('server.port')}"
        # Opening some browsers takes seconds, which the server must not wait for.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    yield


def leaflet_folder() -> Path:
    """Return django-leaflet's copy of Leaflet and Leaflet.draw, which needs no internet."""
    package = find_spec("leaflet")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("django-leaflet is missing: install requirements.txt")
    return Path(package.origin).parent / "static" / "leaflet"


def _map_scripts(request: Request) -> Response:
    """Serve the map's scripts as one file: streamlit-folium fetches each after the one before."""
    paths = [leaflet_folder() / name for name in LEAFLET_SCRIPTS]
    paths += [STATIC_FOLDER / name for name in OWN_SCRIPTS]
    joined = b"\n;\n".join(path.read_bytes() for path in paths)
    return Response(joined, media_type="text/javascript", headers={"Cache-Control": "no-store"})


def _tile(request: Request) -> Response:
    """Serve one tile of a user's picture.

    static/backdrop.js reads the status: 404 for no such tile, 422 for a damaged file, and 503 while
    a wide view is being prepared.
    """
    stop_loading_ahead()
    from planner.reading.pictures import library, tiles

    key, zoom, column, row = request.path_params.values()
    picture = library.find(key)
    if not picture or zoom > FINEST_ZOOM or max(column, row) >= 2**zoom:
        return Response(status_code=404)
    try:
        png = tiles.tile_png(picture, zoom, column, row)
    except PlanningError:
        return Response(status_code=422)
    if png is None:
        return Response(status_code=503)
    # The address holds the file's stamp, so a tile never changes.
    return Response(
        png, media_type="image/png", headers={"Cache-Control": "private, max-age=86400"}
    )
