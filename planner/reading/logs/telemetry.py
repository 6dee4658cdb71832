"""A ground station's .tlog: MAVLink packets, each after the time at which it came."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from planner.reading.logs.readings import MISSION_MODES, Readings

WANTED = {
    mavlink.MAVLINK_MSG_ID_HEARTBEAT,
    mavlink.MAVLINK_MSG_ID_PARAM_VALUE,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    mavlink.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW,
}
PX4_MISSION = 0x0404  # the upper half of its mode: automatic, mission
NOT_COPTERS = (mavlink.MAV_TYPE_FIXED_WING, mavlink.MAV_TYPE_GROUND_ROVER, *range(19, 26))
STAMP_BYTES, OUTPUTS = 8, 16
PACKET_START = re.compile(b"[\xfd\xfe]")


def read(content: bytes) -> list[Readings]:
    drones: defaultdict[int, Readings] = defaultdict(lambda: Readings(streamed=True))
    for time_s, message in _messages(content):
        drone, kind = drones[message.get_srcSystem()], message.get_type()
        if kind == "GLOBAL_POSITION_INT":
            drone.positions.append((time_s, message.lon / 1e7, message.lat / 1e7))
        elif kind == "GPS_RAW_INT" and message.fix_type >= 3:
            drone.fixes.append((time_s, message.lon / 1e7, message.lat / 1e7))
        elif kind == "SERVO_OUTPUT_RAW":
            for k in range(1, OUTPUTS + 1):
                pulse_us = getattr(message, f"servo{k}_raw") % 65_535  # which means "unused"
                drone.outputs[f"output {OUTPUTS * message.port + k}"].append((time_s, pulse_us))
        elif kind == "PARAM_VALUE":
            drone.take_parameter(message.param_id, message.param_value)
        elif kind == "HEARTBEAT" and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            drone.armed.append((time_s, message.base_mode >= mavlink.MAV_MODE_FLAG_SAFETY_ARMED))
            drone.automatic.append((time_s, _on_mission(message)))
    return list(drones.values())


def _on_mission(heartbeat: Any) -> bool:
    if heartbeat.autopilot == mavlink.MAV_AUTOPILOT_PX4:
        return heartbeat.custom_mode >> 16 == PX4_MISSION
    vehicle = "other" if heartbeat.type in NOT_COPTERS else "copter"
    return heartbeat.custom_mode == MISSION_MODES[vehicle]


def _messages(content: bytes) -> Iterator[tuple[float, Any]]:
    """pymavlink's own file reader is not used: it changes the protocol for the whole process,
    and gives up at some kinds of damage."""
    decoder, place = mavlink.MAVLink(None), 0
    while found := PACKET_START.search(content, place + STAMP_BYTES):
        start = found.start()
        head = content[start : start + 10].ljust(10, b"\0")
        if head[0] == mavlink.PROTOCOL_MARKER_V1:
            kind, end = head[5], start + head[1] + 8
        else:
            signature = mavlink.MAVLINK_SIGNATURE_BLOCK_LEN * (head[2] & 1)
            kind, end = int.from_bytes(head[7:], "little"), start + head[1] + 12 + signature
        place = start + 1 - STAMP_BYTES  # unless this proves to be a packet
        if kind in WANTED:
            try:
                message = decoder.decode(bytearray(content[start:end]))
            except mavlink.MAVError:
                continue
            yield int.from_bytes(content[start - STAMP_BYTES : start]) / 1e6, message
            place = end
        elif PACKET_START.match(content, end + STAMP_BYTES):
            place = end
