"""Reads ArduPilot's onboard log, the .bin."""

from __future__ import annotations

import contextlib
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pymavlink.DFReader import DFReader_binary

from planner.records.logs.readings import MISSION_MODES, Readings

WANTED = {"POS", "GPS", "MODE", "MSG", "ARM", "EV", "PARM", "RCOU", "RCO2", "RCO3"}
ARMING_EVENTS = {10: True, 11: False}
RECORD_START, FORMAT_KIND, FORMAT_BYTES = b"\xa3\x95", 128, 89


def read(content: bytes) -> list[Readings]:
    drone, vehicle = Readings(), "copter"
    for message in _messages(content):
        kind, values = message.get_type(), message.to_dict()
        if kind == "MSG" and re.match(r"(Ardu|APM:)(Plane|Rover)", str(values.get("Message"))):
            vehicle = "other"
        with contextlib.suppress(KeyError, TypeError):  # a damaged record
            _add_record(drone, kind, message._timestamp, values, vehicle)
    # The log records changes, so the state before the first record was the opposite.
    if drone.armed:
        _, first_state = drone.armed[0]
        drone.armed.insert(0, (0.0, not first_state))
    drone.automatic.insert(0, (0.0, False))
    return [drone]


def _messages(content: bytes) -> Iterator[Any]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (path := Path(folder) / "log.bin").write_bytes(b"".join(_whole_records(content)))
        with contextlib.closing(DFReader_binary(str(path))) as log:
            while message := log.recv_msg():
                yield message


def _whole_records(content: bytes) -> Iterator[bytes]:
    """The undamaged records of the wanted kinds, with the records that define their formats.

    pymavlink gives up at some damage. At the rest it prints a line for every byte, which
    redirecting Python's own streams does not catch.
    """
    sizes, kept, start = {FORMAT_KIND: FORMAT_BYTES}, set(), content.find(RECORD_START)
    while 0 <= start < len(content) - 2:
        kind = content[start + 2]
        end = start + sizes.get(kind, 0)
        if kind not in sizes or not (end == len(content) or content[end : end + 1] == b"\xa3"):
            start = content.find(RECORD_START, start + 1)
            continue
        if kind == FORMAT_KIND:
            defined, size = content[start + 3 : start + 5]
            name = content[start + 5 : start + 9].rstrip(b"\0").decode("latin-1")
            if size > 3 and sizes.setdefault(defined, size) == size and name in {"FMT", *WANTED}:
                kept.add(defined)
                yield content[start:end]
        elif kind in kept:
            yield content[start:end]
        start = content.find(RECORD_START, end)


def _add_record(
    drone: Readings, kind: str, time_s: float, values: dict[str, Any], vehicle: str
) -> None:
    """Add one record's values to the readings."""
    if kind == "POS":
        drone.positions.append((time_s, values["Lng"], values["Lat"]))
    elif kind == "GPS" and values["Status"] >= 3 and not values.get("I"):
        drone.fixes.append((time_s, values["Lng"], values["Lat"]))
    elif kind == "MODE":
        drone.automatic.append((time_s, values["Mode"] == MISSION_MODES[vehicle]))
    elif kind == "ARM":
        drone.armed.append((time_s, values["ArmState"]))
    elif kind == "EV" and values["Id"] in ARMING_EVENTS:
        drone.armed.append((time_s, ARMING_EVENTS[values["Id"]]))
    elif kind == "PARM":
        drone.parameters[values["Name"]] = values["Value"]
    elif kind.startswith("RCO"):
        for column, pulse_us in values.items():
            if found := re.fullmatch(r"C(?:h|han)?(\d+)", column):
                drone.outputs[f"output {found[1]}"].append((time_s, pulse_us))
