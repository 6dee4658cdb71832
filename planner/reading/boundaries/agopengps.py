"""An AgOpenGPS field folder: outlines in metres from the origin that Field.txt gives."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyproj
import shapely

from planner.model.errors import PlanningError, UnrecognisedError
from planner.reading.boundaries.layer import WGS84, Feature, Layer
from planner.reading.boundaries.sources import Upload, beside
from planner.runtime.decoding import decode

BOUNDARY = "$Boundary"
_PAIR = r"\s*(-?\d+(?:\.\d+)?),\s*(-?\d+(?:\.\d+)?)"
_EARTH = pyproj.Geod(ellps="WGS84")


def without_copies(files: list[Upload]) -> list[Upload]:
    """The files, with each AgOpenGPS folder cut down to the one file that holds its boundary.

    That is Boundary.txt, or Field.kml where Boundary.txt cannot be placed on the earth.
    """
    for about in [file for file in files if b"$FieldDir" in file.content[:200]]:
        inside = [file for file in files if about.path.parent in file.path.parents]
        own = beside(about, files)
        boundary = own.get("boundary.txt")
        is_whole = boundary and _origin(about) and re.search(rb"\d,-?\d", boundary.content)
        kept = boundary if is_whole else own.get("field.kml", boundary)
        if kept is None and len(inside) == len(files):
            raise PlanningError(
                "The AgOpenGPS field has no Boundary.txt. Give its whole folder, zipped."
            )
        files = [file for file in files if file is kept or file not in inside]
    return files


def read_field(text: str, main: Upload, files: Sequence[Upload]) -> Layer:
    """The shapes of a Boundary.txt. The first outline is the field, and the rest are obstacles."""
    own = beside(main, files)
    if (about := own.get("field.txt")) is None:
        raise PlanningError("Its position is in Field.txt. Give the field's whole folder, zipped.")
    rings = [_points(block) for block in re.split(r"(?m)^\s*\d+\s*$", text)]
    if not (rings := [ring for ring in rings if len(ring) > 2]):
        raise UnrecognisedError("It holds no shapes.")
    if (origin := _origin(about)) is None:
        raise PlanningError(
            "Field.txt has no origin, or is from before AgOpenGPS 5. Give Field.kml."
        )
    name = re.search(r"\$FieldDir\n(.*)", decode(about.content)[0])
    folder = main.path.parent
    title = folder.name if folder.name and folder.suffix.lower() != ".zip" else name and name[1]
    outer, *inner = (shapely.Polygon(_degrees(ring, *origin)) for ring in rings)
    features = [Feature(outer, {"name": title}, "field")]
    features += (Feature(ring, role="obstacle") for ring in inner)
    flags = decode(own["flags.txt"].content)[0] if "flags.txt" in own else ""
    for lat, lon, rest in re.findall(f"(?m)^{_PAIR}(.*)", flags):
        label = "".join(rest.split(",")[6:])
        features.append(Feature(shapely.Point(float(lon), float(lat)), {"name": label}))
    return Layer(tuple(features), WGS84)


def _points(block: str) -> np.ndarray:
    lines = [line for line in block.split("\n") if "," in line]
    pairs = [re.fullmatch(rf"{_PAIR}(,\s*[-\d.E]+)?\s*", line) for line in lines]
    if not all(pairs):
        raise PlanningError("A line is not 'east,north,heading'. Save the field again.")
    return np.array([pair.group(1, 2) for pair in pairs if pair], dtype=float)


def _origin(about: Upload) -> tuple[float, float] | None:
    """The latitude and longitude of the field's origin.

    It is None for the files of old versions, which measured from UTM offsets instead.
    """
    text = decode(about.content)[0]
    fix, offsets = re.search(f"StartFix{_PAIR}", text), re.search(f"Offsets{_PAIR}", text)
    if fix is None or (offsets and any(map(float, offsets.groups()))):
        return None
    return float(fix[1]), float(fix[2])


def _degrees(points: np.ndarray, lat: float, lon: float) -> np.ndarray:
    """Metres from the origin as degrees, by AgOpenGPS's own rule: first north, and then east."""
    meridian_m = _EARTH.a * (1 - _EARTH.es) / (1 - _EARTH.es * np.sin(np.radians(lat)) ** 2) ** 1.5
    lats = np.radians(lat) + points[:, 1] / meridian_m
    parallel_m = _EARTH.a * np.cos(lats) / np.sqrt(1 - _EARTH.es * np.sin(lats) ** 2)
    return np.column_stack([lon + np.degrees(points[:, 0] / parallel_m), np.degrees(lats)])
