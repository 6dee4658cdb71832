"""Frozen records as JSON and back, checked against their type annotations."""

from __future__ import annotations

import json
from typing import Any

import msgspec
import numpy as np
from shapely.geometry import mapping, shape
from shapely.geometry.base import BaseGeometry


def packed(record: Any) -> Any:
    """The record as dictionaries, lists and numbers, ready for `json.dumps`."""
    return msgspec.to_builtins(record, enc_hook=_encode_shape_or_array, order="deterministic")


def unpacked(kind: Any, stored: Any) -> Any:
    """The record of this type that the stored JSON describes. Raises ValueError if it is unfit.

    An attribute that was not stored takes its default.
    """
    try:
        # Not strict, because GIS programs write whole numbers with a point.
        record = msgspec.convert(stored, kind, strict=False, dec_hook=_decode_shape_or_array)
    except msgspec.ValidationError as error:
        raise ValueError(str(error)) from error
    json.dumps(packed(record), allow_nan=False)  # what opens can be saved again
    return record


def _encode_shape_or_array(value: Any) -> Any:
    return mapping(value) if isinstance(value, BaseGeometry) else value.tolist()


def _decode_shape_or_array(kind: type, stored: Any) -> Any:
    return shape(stored) if issubclass(kind, BaseGeometry) else np.array(stored, dtype=float)
