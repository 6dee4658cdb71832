"""QGroundControl's .plan file."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from planner.flight.timing import transit_speed_m_s
from planner.missions.fence import Fence
from planner.missions.mission import FRAME_ABOVE_HOME, FRAME_TERRAIN
from planner.model.autopilot import MissionItem, autopilot_of
from planner.model.plan import Plan

QUADROTOR = 2
ALTITUDE_MODES = {FRAME_ABOVE_HOME: 1, FRAME_TERRAIN: 4}


def write(plan: Plan, items: list[MissionItem], fence: Fence) -> bytes:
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
