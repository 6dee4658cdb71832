"""What the web server does besides running the pages.

It loads the planner while the browser starts, opens the browser, and serves the front page, the
map's scripts and the tiles of the user's own pictures.
"""

from __future__ import annotations

import contextlib
import inspect
import threading
from collections.abc import AsyncIterator
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route
from streamlit.cli_util import open_browser

from planner.model.errors import PlanningError
from planner.runtime.loading import load
from planner.ui import background
from planner.ui.map import scripts

PAGE_MODULES = (
    "planner.ui.shell", "planner.ui.plan.field_map", "planner.ui.plan.exporting",
    "planner.ui.plan.results", "planner.ui.front_page",
)  # fmt: skip
# streamlit_folium is left out, because its files are served only if a page imports it.
MAP_MODULES = ("pyarrow", "pandas", "folium", "folium.plugins")
FINEST_ZOOM = 30
UNCACHED = {"Cache-Control": "no-store"}
_browser_has_come, _pages_are_loaded = threading.Event(), threading.Event()


def _load_ahead() -> None:
    """Import the pages' modules, and then the map's for as long as no browser is waiting."""
    try:
        load(*PAGE_MODULES)
    finally:
        _pages_are_loaded.set()
    inspect.stack()  # Streamlit's first element calls it, and the first call reads every module
    for module in MAP_MODULES:
        if not _browser_has_come.is_set():
            load(module)


_loading = threading.Thread(target=_load_ahead, daemon=True)


def options() -> dict[str, Any]:
    """Return the keyword arguments for `st.App`."""
    base = f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")
    # Streamlit checks the host of its own connection only, and these too show the user's work.
    hosts = st.get_option("server.allowedHosts") or ["*"]
    guard = [Middleware(TrustedHostMiddleware, allowed_hosts=hosts)]
    handlers = {
        "/": _front_page,
        "/map.js": _map_scripts,
        "/pictures/{key}/{zoom:int}/{column:int}/{row:int}.png": _tile,
    }
    routes = [Route(base + path, handler, middleware=guard) for path, handler in handlers.items()]
    return {"lifespan": _lifespan, "routes": routes}


def stop_loading_ahead() -> None:
    """Wait for the early imports to end: two threads that import one library can collide."""
    _browser_has_come.set()
    if _loading.is_alive():
        _loading.join()


@contextlib.asynccontextmanager
async def _lifespan(app: object) -> AsyncIterator[None]:
    background.warm_up()
    _loading.start()
    if not st.get_option("server.headless"):
        open_browser(f"http://127.0.0.1:{st.get_option('server.port')}")
    yield


def _front_page(request: Request) -> Response:
    _browser_has_come.set()
    _pages_are_loaded.wait()
    from planner.ui import front_page

    html = front_page.html(request.query_params.get("desk"))
    return HTMLResponse(html, headers=UNCACHED)


def _map_scripts(request: Request) -> Response:
    return Response(scripts.bundled(), media_type="text/javascript", headers=UNCACHED)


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
