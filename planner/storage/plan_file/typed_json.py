"""Frozen records as JSON and back, checked against their type annotations."""

from __future__ import annotations

import json
from typing import Any

import msgspec
import numpy as np
from shapely.geometry import mapping, shape
from shapely.geometry.base import BaseGeometry


def packed(record: Any) -> Any:
    return msgspec.to_builtins(record, enc_hook=_plain, order="deterministic")


def unpacked(kind: Any, stored: Any) -> Any:
    """Or ValueError. An attribute that was not stored takes its default."""
    try:
        # Not strict, because GIS programs write whole numbers with a point.
        record = msgspec.convert(stored, kind, strict=False, dec_hook=_rich)
    except msgspec.ValidationError as error:
        raise ValueError(str(error)) from error
    json.dumps(packed(record), allow_nan=False)  # what opens can be saved again
    return record


def _plain(value: Any) -> Any:
    return mapping(value) if isinstance(value, BaseGeometry) else value.tolist()


def _rich(kind: type, stored: Any) -> Any:
    return shape(stored) if issubclass(kind, BaseGeometry) else np.array(stored, dtype=float)
