"""A ground station's .tlog: MAVLink packets, each after the time at which it came."""

from __future__ import annotations

import re
import struct
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from planner.records.logs.readings import MISSION_MODES, Readings

WANTED = {
    mavlink.MAVLINK_MSG_ID_HEARTBEAT,
    mavlink.MAVLINK_MSG_ID_PARAM_VALUE,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    mavlink.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW,
}
FLOAT_PARAMETER = mavlink.MAV_PARAM_TYPE_REAL32
PX4_MISSION = 0x0404  # the upper half of its mode: automatic, mission
NOT_COPTERS = (mavlink.MAV_TYPE_FIXED_WING, mavlink.MAV_TYPE_GROUND_ROVER, *range(19, 26))
KNOWN_AUTOPILOTS = (mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, mavlink.MAV_AUTOPILOT_PX4)
# MAVLink's types that fly or drive. The others are trackers, ground stations, gimbals, ADS-B
# receivers, cameras and the like. 35 is a rotorcraft with ten rotors, and 43 one with any number.
VEHICLES = {*range(5), *range(7, 18), *range(19, 26), 28, 29, 35, 43}
STAMP_BYTES, OUTPUTS = 8, 16
PACKET_START = re.compile(b"[\xfd\xfe]")


def read(content: bytes) -> list[Readings]:
    """The readings of each drone in the log, taken from its autopilot's own messages.

    A drone's gimbal or ADS-B receiver shares its system's number, and sends heartbeats too.
    """
    parts: defaultdict[tuple[int, int], Readings] = defaultdict(lambda: Readings(streamed=True))
    heartbeats: defaultdict[tuple[int, int], list[tuple[float, Any]]] = defaultdict(list)
    for time_s, message in _messages(content):
        sender = message.get_srcSystem(), message.get_srcComponent()
        if message.get_type() == "HEARTBEAT":
            heartbeats[sender].append((time_s, message))
        else:
            _add_message(parts[sender], time_s, message)

    drones = []
    for system in dict.fromkeys(system for system, _ in parts):
        senders = [
            (sender, _autopilot_heartbeats(heartbeats[sender]))
            for sender, part in parts.items()
            if sender[0] == system and (part.positions or part.fixes)
        ]
        # One that sent no heartbeat at all may still be the autopilot, in a very short log.
        senders = [(sender, own) for sender, own in senders if own or not heartbeats[sender]]
        if senders:
            sender, own = max(senders, key=lambda pair: _autopilot_likeness(*pair))
            drone, armed = parts[sender], mavlink.MAV_MODE_FLAG_SAFETY_ARMED
            drone.armed = [(time_s, beat.base_mode >= armed) for time_s, beat in own]
            drone.automatic = [(time_s, _on_mission(beat)) for time_s, beat in own]
            drones.append(drone)
    return drones


def _add_message(drone: Readings, time_s: float, message: Any) -> None:
    kind = message.get_type()
    if kind == "GLOBAL_POSITION_INT":
        drone.positions.append((time_s, message.lon / 1e7, message.lat / 1e7))
    elif kind == "GPS_RAW_INT" and message.fix_type >= 3:
        drone.fixes.append((time_s, message.lon / 1e7, message.lat / 1e7))
    elif kind == "SERVO_OUTPUT_RAW":
        for k in range(1, OUTPUTS + 1):
            pulse_us = getattr(message, f"servo{k}_raw") % 65_535  # which means "unused"
            drone.outputs[f"output {OUTPUTS * message.port + k}"].append((time_s, pulse_us))
    elif kind == "PARAM_VALUE":
        value = message.param_value
        if message.param_id.startswith("PWM_") and message.param_type != FLOAT_PARAMETER:
            # PX4 sends a whole number's own bytes in the place of the float.
            (value,) = struct.unpack("<i", struct.pack("<f", value))
        drone.parameters[message.param_id] = value


def _autopilot_heartbeats(heartbeats: list[tuple[float, Any]]) -> list[tuple[float, Any]]:
    """The heartbeats of the vehicle itself. A badly set device may send under its number."""
    counts = Counter(
        beat.autopilot
        for _, beat in heartbeats
        if beat.type in VEHICLES and beat.autopilot != mavlink.MAV_AUTOPILOT_INVALID
    )
    make = max(counts, key=lambda make: (make in KNOWN_AUTOPILOTS, counts[make]), default=None)
    return [(s, beat) for s, beat in heartbeats if beat.type in VEHICLES and beat.autopilot == make]


def _autopilot_likeness(
    sender: tuple[int, int], heartbeats: list[tuple[float, Any]]
) -> tuple[int, ...]:
    """How much a sender looks like its system's autopilot. Greater is likelier."""
    is_known = any(beat.autopilot in KNOWN_AUTOPILOTS for _, beat in heartbeats[:1])
    return is_known, sender[1] == mavlink.MAV_COMP_ID_AUTOPILOT1, len(heartbeats)


def _on_mission(heartbeat: Any) -> bool:
    if heartbeat.autopilot == mavlink.MAV_AUTOPILOT_PX4:
        return heartbeat.custom_mode >> 16 == PX4_MISSION
    vehicle = "other" if heartbeat.type in NOT_COPTERS else "copter"
    return heartbeat.custom_mode == MISSION_MODES[vehicle]


def _messages(content: bytes) -> Iterator[tuple[float, Any]]:
    """Each wanted message, with its time.

    pymavlink's own file reader is not used: it changes the protocol for the whole process, and
    gives up at some kinds of damage.
    """
    decoder, place = mavlink.MAVLink(None), 0
    while found := PACKET_START.search(content, place + STAMP_BYTES):
        start = found.start()
        head = content[start : start + 10].ljust(10, b"\0")
        if head[0] == mavlink.PROTOCOL_MARKER_V1:
            kind, end = head[5], start + head[1] + 8
        else:
            is_signed = head[2] & mavlink.MAVLINK_IFLAG_SIGNED
            signature = mavlink.MAVLINK_SIGNATURE_BLOCK_LEN if is_signed else 0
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
