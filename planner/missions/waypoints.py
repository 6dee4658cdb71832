"""Mission Planner's .waypoints file, which holds a mission or a fence."""

from __future__ import annotations

from planner.geometry.projection import Projection
from planner.missions.fence import Fence
from planner.missions.mission import FRAME_GLOBAL
from planner.model.autopilot import MissionItem

INCLUSION_CORNER, EXCLUSION_CORNER, EXCLUSION_CIRCLE = 5001, 5002, 5004


def write(items: list[MissionItem]) -> bytes:
    lines = ["QGC WPL 110"]
    for index, item in enumerate(items):
        parameters = ("NaN" if value is None else f"{value:.8f}" for value in item.parameters)
        is_current, auto_continue = int(index == 0), 1
        cells = (index, is_current, item.frame, item.command, *parameters, auto_continue)
        lines.append("\t".join(map(str, cells)))
    return "".join(f"{line}\n" for line in lines).encode()


def write_fence(home: MissionItem, fence: Fence, projection: Projection) -> bytes:
    """Return a fence's file. It starts with home, since Mission Planner drops the first row."""
    parts = [(INCLUSION_CORNER, len(fence.inclusion), fence.inclusion)]
    parts += [(EXCLUSION_CORNER, len(ring), ring) for ring in fence.exclusions]
    circles = [(EXCLUSION_CIRCLE, radius_m, centre[None]) for centre, radius_m in fence.circles]
    items = [
        MissionItem(command, FRAME_GLOBAL, (size, 0, 0, 0, *position, 0))
        for command, size, points in (*parts, *circles)
        for position in projection.positions(points).tolist()
    ]
    return write([home, *items])
