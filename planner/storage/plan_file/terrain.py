"""A ground model's window, as the plan file keeps it.

Damage raises ValueError, LookupError or TypeError, as it does elsewhere in that file.
"""

from __future__ import annotations

import base64
import zlib
from typing import Any

import numpy as np

from planner.model.names import one_line
from planner.model.terrain import TIE_SHARES, Terrain

MAX_BYTES = 20_000_000


def encode_terrain(terrain: Terrain | None) -> dict[str, Any] | None:
    if terrain is None:
        return None
    # Steps between neighbours are small. Zigzag coding makes them small and positive, and they
    # compress best with all their first bytes together, then all their second bytes, and so on.
    steps = np.diff(np.frombuffer(terrain.centimetres, "<i4"), prepend=np.int32(0)).astype("<i4")
    zigzag = ((steps << 1) ^ (steps >> 31)).astype("<i4")
    packed = zlib.compress(zigzag.view(np.uint8).reshape(-1, 4).T.tobytes())
    return {
        "name": terrain.name,
        "cell_m": terrain.cell_m,
        "ties": terrain.ties,
        "columns": terrain.columns,
        "cells": base64.b64encode(packed).decode(),
        "notes": terrain.notes,
    }


def decode_terrain(stored: dict[str, Any] | None) -> Terrain | None:
    if stored is None:
        return None
    unpacker = zlib.decompressobj()
    try:
        planes = unpacker.decompress(base64.b64decode(stored["cells"]), MAX_BYTES)
    except zlib.error as error:
        raise ValueError("the heights are damaged") from error
    zigzag = np.frombuffer(planes, np.uint8).reshape(4, -1).T.copy().view("<u4").ravel()
    cells = ((zigzag >> 1) ^ -(zigzag & 1)).cumsum(dtype=np.uint32).astype("<u4")
    ties = tuple((float(lon), float(lat)) for lon, lat in stored["ties"])
    columns = int(stored["columns"])
    placed = len(set(ties)) == len(ties) == len(TIE_SHARES) and (np.abs(ties) <= [540, 90]).all()
    if not (unpacker.eof and placed and 0 < columns <= len(cells)) or len(cells) % columns:
        raise ValueError("the heights do not fill their window")
    return Terrain(
        name=one_line(str(stored["name"])),
        cell_m=float(stored["cell_m"]),
        ties=ties,
        columns=columns,
        centimetres=cells.tobytes(),
        notes=tuple(map(str, stored["notes"])),
    )
