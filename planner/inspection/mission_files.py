"""QGroundControl's .plan and Mission Planner's .waypoints, read back into items and fences."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from planner.runtime.decoding import decode

COMPLEX_ITEM = -1  # in place of a command: a survey or a scan, which QGroundControl expands
FENCE_RETURN, INCLUSION_CORNER, EXCLUSION_CORNER = 5000, 5001, 5002
INCLUSION_CIRCLE, EXCLUSION_CIRCLE = 5003, 5004


class Item(NamedTuple):
    """One mission item. Its seven parameters end in latitude, longitude and height; NaN is null."""

    command: int
    frame: int
    parameters: tuple[float, ...]
    continues: bool = True


class FencePart(NamedTuple):
    """A polygon, or a circle round its one position."""

    is_inclusion: bool
    positions: np.ndarray  # rows of latitude and longitude
    radius_m: float | None = None


@dataclass(frozen=True, eq=False)
class FenceFile:
    file: str
    parts: list[FencePart]


@dataclass(frozen=True, eq=False)
class Mission:
    """A mission's items. Item 0 is home, so an index is the number that a ground station shows."""

    file: str
    firmware_type: int | None  # None where the format does not say
    items: list[Item]
    fence: FenceFile | None  # None where the format keeps it in a second file


def is_mission_file(name: str, content: bytes) -> bool:
    """Whether a file is a mission or a fence, by its extension or by how it begins."""
    opening = content[:400].replace(b"\0", b"")
    is_marked = b"QGC WPL" in opening[:40] or b'"fileType"' in opening
    return is_marked or name.lower().endswith((".plan", ".waypoints"))


def read_mission_file(name: str, content: bytes) -> Mission | FenceFile:
    """The mission or fence in a file. A damaged file raises one of Python's own errors."""
    text = decode(content)[0].strip()
    return _from_rows(name, text) if text.startswith("QGC WPL") else _from_json(name, text)


def _from_json(name: str, text: str) -> Mission:
    document = json.loads(text)
    mission, fence = document["mission"], document.get("geoFence", {})
    items = [_item(16, 0, [0, 0, 0, 0, *mission["plannedHomePosition"]], continues=True)]
    for item in mission["items"]:
        if item["type"] == "SimpleItem":
            items.append(
                _item(item["command"], item["frame"], item["params"], item["autoContinue"])
            )
        else:
            items.append(Item(COMPLEX_ITEM, 0, (0,) * 7))
    parts = []
    if fence.get("version") == 2:  # QGroundControl silently drops any other fence
        parts += [_fence_part(part["inclusion"], part["polygon"]) for part in fence["polygons"]]
        parts += [
            _fence_part(part["inclusion"], [part["circle"]["center"]], part["circle"]["radius"])
            for part in fence["circles"]
        ]
    return Mission(name, mission.get("firmwareType"), items, FenceFile(name, parts))


def _from_rows(name: str, text: str) -> Mission | FenceFile:
    rows = [line.replace(",", " ").split() for line in text.splitlines()[1:]]
    items = [
        _item(row[3], row[2], row[4:-1], continues=bool(int(row[-1])))
        for row in rows
        if row and not row[0].startswith("#")
    ]
    if not FENCE_RETURN <= items[1].command <= EXCLUSION_CIRCLE:
        return Mission(name, None, items, fence=None)
    parts, left = [], [item for item in items[1:] if item.command != FENCE_RETURN]
    while left:
        command, size = left[0].command, left[0].parameters[0]
        if command in (INCLUSION_CIRCLE, EXCLUSION_CIRCLE):
            parts.append(_fence_part(command == INCLUSION_CIRCLE, [left[0].parameters[4:6]], size))
        elif command in (INCLUSION_CORNER, EXCLUSION_CORNER):
            corners = [
                item.parameters[4:6] for item in left[: int(size)] if item.command == command
            ]
            if len(corners) != size:
                raise ValueError("a polygon lacks corners")
            parts.append(_fence_part(command == INCLUSION_CORNER, corners))
        else:
            raise ValueError("a mission item in a fence")
        left = left[len(parts[-1].positions) :]
    return FenceFile(name, parts)


def _item(command: Any, frame: Any, parameters: list[Any], continues: Any) -> Item:
    values = tuple(math.nan if value is None else float(value) for value in parameters)
    if len(values) != 7 or any(map(math.isinf, values)):
        raise ValueError("an item has seven finite parameters")
    return Item(int(command), int(frame), values, bool(continues))


def _fence_part(is_inclusion: Any, positions: list[Any], radius_m: Any = None) -> FencePart:
    places = np.array(positions, dtype=float)[:, :2]
    has_size = len(places) >= 3 if radius_m is None else 0 < radius_m < math.inf
    if not (has_size and (abs(places) <= (90, 180)).all()):
        raise ValueError("a fence that is no shape on the earth")
    return FencePart(bool(is_inclusion), places, radius_m)
