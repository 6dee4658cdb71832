"""Missions, fences and parameters in the files of QGroundControl and Mission Planner."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from planner.flight.timing import transit_speed_m_s
from planner.geometry.projection import Projection
from planner.missions.fence import Fence
from planner.missions.mission import FRAME_ABOVE_HOME, FRAME_GLOBAL, FRAME_TERRAIN
from planner.model.autopilot import MissionItem, Parameters, autopilot_of
from planner.model.plan import Plan

QUADROTOR = 2
INCLUSION_CORNER, EXCLUSION_CORNER, EXCLUSION_CIRCLE = 5001, 5002, 5004
ALTITUDE_MODES = {FRAME_ABOVE_HOME: 1, FRAME_TERRAIN: 4}


def qgc_plan(plan: Plan, items: list[MissionItem], fence: Fence) -> bytes:
    """Return QGroundControl's .plan file, which holds a mission and its fence."""
    home, *flight = items
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "SprayPlan",
        "mission": {
            "version": 2,
            "firmwareType": autopilot_of(plan.settings).mavlink_type,
            "vehicleType": QUADROTOR,
            "plannedHomePosition": home.parameters[4:],
            "hoverSpeed": transit_speed_m_s(plan.settings.drone),
            "cruiseSpeed": transit_speed_m_s(plan.settings.drone),
            "items": [_item(item, number) for number, item in enumerate(flight, 1)],
        },
        "geoFence": _geofence(plan, fence),
        # A rally point would redirect return-to-launch.
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1, allow_nan=False).encode()


def _item(item: MissionItem, number: int) -> dict[str, Any]:
    written = {
        "type": "SimpleItem",
        "command": item.command,
        "frame": item.frame,
        "params": item.parameters,
        "autoContinue": True,
        "doJumpId": number,
    }
    if item.frame in ALTITUDE_MODES:
        # Without all three, it shows a height above the ground as one above sea level.
        written["AltitudeMode"] = ALTITUDE_MODES[item.frame]
        written["Altitude"], written["AMSLAltAboveTerrain"] = item.parameters[6], None
    return written


def _geofence(plan: Plan, fence: Fence) -> dict[str, Any]:
    def positions(points: np.ndarray) -> list[list[float]]:
        return plan.ground.projection.positions(points).round(8).tolist()

    return {
        "version": 2,
        "polygons": [
            {"version": 1, "inclusion": ring is fence.inclusion, "polygon": positions(ring[::-1])}
            for ring in (fence.inclusion, *fence.exclusions)
        ],
        "circles": [
            {
                "version": 1,
                "inclusion": False,
                "circle": {"center": positions(centre[None])[0], "radius": radius_m},
            }
            for centre, radius_m in fence.circles
        ],
    }


def waypoints(items: list[MissionItem]) -> bytes:
    """Return Mission Planner's .waypoints file."""
    lines = ["QGC WPL 110"]
    for index, item in enumerate(items):
        parameters = ("NaN" if value is None else f"{value:.8f}" for value in item.parameters)
        is_current, auto_continue = int(index == 0), 1
        cells = (index, is_current, item.frame, item.command, *parameters, auto_continue)
        lines.append("\t".join(map(str, cells)))
    return "".join(f"{line}\n" for line in lines).encode()


def fence_waypoints(home: MissionItem, fence: Fence, projection: Projection) -> bytes:
    """Return a fence's file. It starts with home, since Mission Planner drops the first row."""
    parts = [(INCLUSION_CORNER, len(fence.inclusion), fence.inclusion)]
    parts += [(EXCLUSION_CORNER, len(ring), ring) for ring in fence.exclusions]
    circles = [(EXCLUSION_CIRCLE, radius_m, centre[None]) for centre, radius_m in fence.circles]
    items = [
        MissionItem(command, FRAME_GLOBAL, (size, 0, 0, 0, *position, 0))
        for command, size, points in (*parts, *circles)
        for position in projection.positions(points).tolist()
    ]
    return waypoints([home, *items])


def param_file(release: str, parameters: Parameters) -> bytes:
    """Return Mission Planner's .param file, whose columns are name and value."""
    return _parameter_text(release, parameters, "{name},{value:g}")


def params_file(release: str, parameters: Parameters) -> bytes:
    """Return QGroundControl's .params file: vehicle, component, name, value and type."""
    return _parameter_text(release, parameters, "1\t1\t{name}\t{value:g}\t{kind}")


def _parameter_text(release: str, parameters: Parameters, row: str) -> bytes:
    lines = [
        f"# What this SprayPlan plan needs of {release}. Save your own parameters first.",
        "# Set once for the aircraft:",
        *(row.format(**parameter._asdict()) for parameter in parameters.aircraft),
        "# These change with the job:",
        *(row.format(**parameter._asdict()) for parameter in parameters.job),
    ]
    return "".join(f"{line}\n" for line in lines).encode()
