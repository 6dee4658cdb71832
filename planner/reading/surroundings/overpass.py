"""Fetches surroundings from the Overpass API, within the rules of its public server.

The rules ask for a User-Agent that names the program, one request at a time, and a pause of half a
minute after a refusal. A request that asks for little time and memory is admitted sooner.
"""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Sequence
from http import HTTPStatus
from urllib.parse import urlsplit

import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import polygons
from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.reading.boundaries.sources import Upload, is_osm
from planner.reading.surroundings import Reach

PUBLIC_SERVER = "https://overpass-api.de/api/interpreter"
USER_AGENT = "SprayPlan (spray-drone flight planner; one request when its user asks)"
QUERY_S, QUERY_BYTES = 60, 256 * 2**20
CONNECT_S, QUEUED_S = 10, 20  # the server holds a request for up to 15 s before it starts
PAUSE_S = 30
OR_USE_A_FILE = "or open an OpenStreetMap file of the place."
BUSY = (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.GATEWAY_TIMEOUT, HTTPStatus.SERVICE_UNAVAILABLE)

_in_use = threading.Lock()
_paused_until: dict[str, float] = {}  # by address, on the monotonic clock


def address() -> str | None:
    """Return the server's address: the public one, or SPRAYPLAN_OVERPASS. "off" gives None."""
    chosen = os.environ.get("SPRAYPLAN_OVERPASS") or PUBLIC_SERVER
    return None if chosen == "off" else chosen


def server_name() -> str:
    return urlsplit(address() or "").hostname or "an Overpass server"


def query(fields: Sequence[Field]) -> str:
    """Return the Overpass QL query for everything near the fields, and the roads between them."""
    reach = Reach.of(fields)
    near = shapely.envelope(polygons(shapely.union_all(shapely.envelope(reach.near))))
    if (area_km2 := sum(map(_area_km2, near))) > limits.MAX_FETCHED_KM2:
        raise PlanningError(
            f"These fields and their surroundings span {area_km2:,.0f} km², and one request is "
            f"limited to {limits.MAX_FETCHED_KM2} km². Tick fewer fields, {OR_USE_A_FILE}"
        )
    areas = 'rel["type"="multipolygon"][~"^(landuse|natural|building|waterway|power)$"~"."]'
    asked = [f"{what}({_box(box)});" for box in near for what in ("node", "way", areas)]
    asked += [f'way["highway"]({_box(part)});' for part in polygons(reach.roads)]
    header = f"[out:xml][timeout:{QUERY_S}][maxsize:{QUERY_BYTES}];"
    return f"{header}({''.join(asked)});(._;>;);out body qt;"


def fetch(fields: Sequence[Field]) -> Upload:
    """Return the server's answer to one request, which tells it where the fields lie.

    A request that fails is not repeated.
    """
    if not (url := address()):
        raise PlanningError(f"Fetching is switched off. Unset SPRAYPLAN_OVERPASS, {OR_USE_A_FILE}")
    text = query(fields)
    if (left_s := _paused_until.get(url, 0) - time.monotonic()) > 0:
        raise PlanningError(_busy_message(left_s))
    if not _in_use.acquire(blocking=False):
        raise PlanningError("Another tab is fetching surroundings. Try again when it has finished.")
    try:
        content = _answer(url, text)
    finally:
        _in_use.release()
    if not is_osm(content):
        raise PlanningError(
            f"{server_name()} sent something other than map data. Check that this network needs "
            f"no sign-in and try again, {OR_USE_A_FILE}"
        )
    return Upload(f"The answer from {server_name()}", content)


def _answer(url: str, text: str) -> bytes:
    """Post the query and return the answer's body. A busy server starts the pause."""
    import requests

    try:
        with requests.post(
            url,
            data={"data": text},
            headers={"User-Agent": USER_AGENT},
            timeout=(CONNECT_S, QUEUED_S + QUERY_S),
            allow_redirects=False,  # the position goes to the server that was named, and no other
            stream=True,
        ) as response:
            if response.status_code in BUSY:
                asked = response.headers.get("Retry-After", "")
                pause_s = max(PAUSE_S, int(asked[:5]) if asked.isdecimal() else 0)
                _paused_until[url] = time.monotonic() + pause_s
                raise PlanningError(_busy_message(pause_s))
            if response.status_code != HTTPStatus.OK:
                raise PlanningError(
                    f"{server_name()} refused the request (HTTP {response.status_code}). "
                    f"Try again later, {OR_USE_A_FILE}"
                )
            content = bytearray()
            for chunk in response.iter_content(2**20):
                content += chunk
                if len(content) > limits.MAX_FILE_BYTES:
                    raise PlanningError(
                        f"The answer is too large. Tick fewer fields, {OR_USE_A_FILE}"
                    )
            return bytes(content)
    except requests.RequestException as error:
        raise PlanningError(
            f"No answer came from {server_name()}. Check the internet connection, {OR_USE_A_FILE}"
        ) from error


def _busy_message(pause_s: float) -> str:
    return f"{server_name()} is busy. Try again in {math.ceil(pause_s)} seconds, {OR_USE_A_FILE}"


def _box(shape: BaseGeometry) -> str:
    """Return the shape's south, west, north and east, rounded outwards to about 100 m."""
    west, south, east, north = (1000 * degrees for degrees in shape.bounds)
    edges = math.floor(south), math.floor(west), math.ceil(north), math.ceil(east)
    return ",".join(f"{edge / 1000:.3f}" for edge in edges)


def _area_km2(shape: BaseGeometry) -> float:
    return float(Projection.around(shape).to_metres(shape).area) / 1e6
