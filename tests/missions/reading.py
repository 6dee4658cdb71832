"""Mission files read back without the planner's help."""

import json

import numpy as np
import shapely
from pymavlink import mavwp
from pymavlink.dialects.v20 import ardupilotmega as mav

from planner.missions import Request
from planner.missions.bundle import export
from tests.support import IOWA, plane, spray_shapes

NAVIGATION = (mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_LAND)
GATE, WITHIN_DISTANCE = 4501, mav.MAV_CMD_CONDITION_DISTANCE
PUMP_IS_ON = {
    mav.MAV_CMD_DO_SPRAYER: lambda values: values[0] == 1,
    mav.MAV_CMD_DO_SET_SERVO: lambda values: values[1] > 1000,
    mav.MAV_CMD_DO_SET_ACTUATOR: lambda values: values[0] > -1,
}


def items_of(name, content, folder):
    """(command, frame, seven parameters) for everything after home."""
    if name.endswith(".plan"):
        return [
            (each["command"], each["frame"], each["params"])
            for each in json.loads(content)["mission"]["items"]
        ]
    (folder / "mission").write_bytes(content)
    loader = mavwp.MAVWPLoader()
    loader.load(str(folder / "mission"))
    home, *items = loader.wpoints
    assert (home.current, home.frame, home.command, home.x) == (1, 0, 16, items[-1].x)
    return [
        (i.command, i.frame, [i.param1, i.param2, i.param3, i.param4, i.x, i.y, i.z]) for i in items
    ]


def replay(items, origin=IOWA):
    track, spots, runs, heights_m, pump_on = [], [], [], set(), None
    for command, frame, values in items:
        assert frame == (3 if command in (*NAVIGATION, GATE) else 2)
        if command in PUMP_IS_ON:
            pump_on = PUMP_IS_ON[command](values)
        elif command in NAVIGATION:
            assert pump_on is not None or not track, "the pump is switched off at take-off"
            assert abs(values[5]) <= 180
            here = plane(origin)(values[5], values[4])
            if pump_on:
                heights_m.add(values[6])
                (spots if values[0] else runs).append(here if values[0] else (track[-1], here))
            track.append(here)
    assert (items[-1][0], pump_on) == (NAVIGATION[2], False)
    return shapely.LineString(track), spray_shapes(spots, runs, 3), heights_m


def missions(result, kind="qgc", *request, **details):
    """The mission files alone, in flying order."""
    files = export(result, Request((kind,), *request, **details)).files
    return {name: files[name] for name in files if "_sortie" in name and "/" not in name}


def warned(result, kind="qgc", **details):
    """The findings of an export."""
    return export(result, Request((kind,), **details)).warnings[result.field.name]


def commands(result, autopilot=None):
    """Each sortie's items."""
    return [items_of(*each, None) for each in missions(result, "qgc", autopilot).items()]


def legs(items):
    """Rows of start and end (east, north, height), speed, pump setting and hold."""
    rows, here, speed_m_s, setting = [], None, None, None
    for command, _, values in items:
        if command == mav.MAV_CMD_DO_CHANGE_SPEED:
            speed_m_s = values[1]
        elif command in PUMP_IS_ON:
            setting = values[:2] if PUMP_IS_ON[command](values) else None
        elif command in NAVIGATION[:2]:
            there = np.array([*plane(IOWA)(values[5], values[4]), values[6]])
            rows += [] if here is None else [(here, there, speed_m_s, setting, values[0])]
            here = there
    return rows


def pump_stretches(items):
    """Rows of start and end (east, north), speed and output, for a servo or an actuator."""
    rows, here, speed_m_s, output, changes = [], None, None, 0, []
    for command, _, values in items:
        if command == mav.MAV_CMD_DO_CHANGE_SPEED:
            speed_m_s = values[1]
        elif command == mav.MAV_CMD_DO_SET_SERVO:
            output = values[1] / 1000 - 1
        elif command == mav.MAV_CMD_DO_SET_ACTUATOR:
            output = (values[0] + 1) / 2
        elif command == WITHIN_DISTANCE:
            changes.append((values[0], speed_m_s, output))
        else:
            there = np.array(plane(IOWA)(values[5], values[4]))
            for to_go_m, *before in changes:
                place = there + (here - there) * to_go_m / np.hypot(*(here - there))
                rows.append((here, place, *before))
                here = place
            rows.append((here, there, speed_m_s, output))
            here, changes = there, []
    return [row for row in rows if row[3]]
