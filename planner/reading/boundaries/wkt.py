"""Well-known text, with or without PostGIS's `SRID=…;` in front."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError
from planner.reading.boundaries.layer import Feature, Layer, excerpt

WKT_START = re.compile(
    r"""^[ \t"']*(?=(SRID=\d+\s*;\s*)?"""
    r"((MULTI)?(POLYGON|LINESTRING|POINT)|GEOMETRYCOLLECTION)\s*(Z?M?\s*\(\s*[-+.\d(A-Z]|EMPTY))",
    re.I | re.M,
)
_SRID = re.compile(r"SRID=(\d+)\s*;", re.I)
_MAX_COLLECTIONS = 100  # GEOS recurses into each, and can overflow the stack


def read_wkt(text: str) -> Layer:
    """The geometries in a text. Each begins on a new line, and may run over several."""
    starts: list[int] = []
    depth = previous = 0
    for match in WKT_START.finditer(text):
        depth += text.count("(", previous, match.end()) - text.count(")", previous, match.end())
        previous = match.end()
        if depth <= 0 or not starts:
            starts.append(match.end())
            depth = 0
    text_rows = [text[start:end] for start, end in pairwise([*starts, len(text)])]
    return wkt_layer([(re.sub(r"(?m)^\s*#.*", "", row), {}) for row in text_rows])


def wkt_layer(rows: Sequence[tuple[str, dict[str, Any]]]) -> Layer:
    """A layer from rows of well-known text and attributes."""
    codes = {code for text, _ in rows for code in _SRID.findall(text)}
    if len(codes) > 1:
        raise PlanningError("The geometries have different SRIDs. Export them all in one.")
    features = [Feature(_parse(text), attributes) for text, attributes in rows]
    filled = tuple(feature for feature in features if not feature.geometry.is_empty)
    return Layer(filled, f"EPSG:{codes.pop()}") if codes else Layer(filled, assumed_first="x")


def shape_from(parts: Sequence[str]) -> BaseGeometry | None:
    """One shape from its parts in well-known text, or None if any is faulty.

    Its rings are closed, and its heights dropped.
    """
    text = parts[0] if len(parts) == 1 else f"GEOMETRYCOLLECTION ({', '.join(parts)})"
    if text.upper().count("COLLECTION") <= _MAX_COLLECTIONS:
        with warnings.catch_warnings(action="ignore"), suppress(NotImplementedError):
            return shapely.force_2d(shapely.from_wkt(text, on_invalid="fix"))
    return None


def _parse(text: str) -> BaseGeometry:
    text = " ".join(_SRID.sub("", text).replace("−", "-").split()).strip("\"',; ")
    if (geometry := shape_from([text])) is None:
        raise PlanningError(
            f"{excerpt(text)} is not complete WKT. Write it like POLYGON ((x y, x y, x y, …))."
        )
    return geometry
