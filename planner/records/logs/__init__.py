"""Reads flight logs: ArduPilot's .tlog and .bin, and PX4's .ulg. A cut log gives what it has."""

from __future__ import annotations

import contextlib
import io
import re
from importlib import import_module
from pathlib import Path

from planner.model.errors import PlanningError
from planner.model.names import one_line
from planner.records.logs.log import Log

SUFFIXES = ("tlog", "bin", "ulg")
MAX_LOG_BYTES = 2**30
HEAD_BYTES = 4096


def log_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_LOG_BYTES:
            raise PlanningError(f"{path.name} is over 1 GB: choose the log of a single flight.")
        return path.read_bytes()
    except OSError as error:
        raise PlanningError(f"{path} cannot be read ({error.strerror}): check the path.") from None


def decode_logs(content: bytes, name: str) -> list[Log]:
    """A log for each drone in the file. Raises PlanningError if there is none."""
    name = one_line(name)
    if not (kind := _reader_name(content[:HEAD_BYTES], name)):
        raise PlanningError(
            f"{name} is {'not a flight log' if content else 'empty'}: choose a .tlog or .bin from "
            "ArduPilot, a .ulg from PX4, or DJI's flight workbook or KML."
        )
    # Imported only now: the libraries are slow to load.
    reader = import_module(f"{__name__}.{kind}")
    try:
        # The libraries print a line for each damaged record.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            logs = [log for drone in reader.read(content) if (log := drone.as_log(name))]
    except Exception as error:  # and on damaged headers they raise every kind of error
        raise PlanningError(
            f"{name} is too damaged to read: fetch it from the drone again, or tick the sortie."
        ) from error
    if not logs:
        raise PlanningError(f"{name} holds no GPS track: choose the log of a flight.")
    return logs


def is_log(name: str, content: bytes) -> bool:
    """Whether a file is a flight log, by its first bytes or by a suffix that only logs have."""
    if name.lower().endswith((".tlog", ".ulg")):
        return True
    is_grid = re.fullmatch(r"grd\d+\.bin", name.lower())  # ISOXML's, which may hold any bytes
    return not is_grid and bool(_reader_name(content[:HEAD_BYTES], name))


def _reader_name(head: bytes, name: str) -> str | None:
    """The name of the module that reads a file which begins with these bytes, or None."""
    if head.startswith(b"ULog"):
        return "ulog"
    if b"\xa3\x95\x80\x80" in head and b"FMT" in head and not name.lower().endswith(".tlog"):
        return "dataflash"
    # Each packet follows its time in microseconds, whose first byte stays zero for millennia.
    is_stamped = head[:1] == b"\0" and head[8:9] in (b"\xfd", b"\xfe")
    if is_stamped or (head and name.lower().endswith(".tlog")):
        return "telemetry"
    return "dataflash" if head.startswith(b"\xa3\x95") else None
