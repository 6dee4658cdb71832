"""Converts a layer's own coordinates to WGS84 degrees, and notes what was assumed."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import unwrap
from planner.model.errors import MissingCrsError, PlanningError
from planner.reading.boundaries.layer import WGS84, Layer, excerpt

# Small numbers further apart than this are metres on a local grid: no edge is 200 km long.
_MAX_STEP_DEGREES = 2
_AREA_OF_USE_MARGIN_DEGREES = 3
_NEAR_DEGREES = 0.02
_LAMBERT_93 = shapely.box(0, 6_000_000, 1_300_000, 7_150_000)
_FILE_REFERENCE = re.compile(
    r"PARAMETERFILE|PROJ4_GRIDS|\b(\w*grids|init|file|model)\s*=(?!@null(?![^\s\"])|epsg:)", re.I
)
_ASK = "Give the coordinate system (CRS), such as EPSG:32615, or export the file in WGS84."


def refers_to_files(definition: str) -> bool:
    """Whether PROJ would open other files to apply this coordinate system."""
    return bool(_FILE_REFERENCE.search(definition))


def parse_crs(text: str | None) -> pyproj.CRS | None:
    """The coordinate system that the user named, if any."""
    if not text or not text.strip():
        return None
    if (crs := _usable(text)) is None:
        raise PlanningError(
            f"{excerpt(text)} is not a known coordinate system. Give a code such as EPSG:32615."
        )
    return crs


def in_degrees(
    layer: Layer, given: pyproj.CRS | None, swap_axes: bool, near: BaseGeometry | None = None
) -> Layer:
    """The layer in WGS84. `assumed_first` stays set only if either order was possible.

    `near` is the field that the layer belongs to. A CRS given for the field's sake does not
    move a layer that its own CRS already puts there.
    """
    if given and near is not None and layer.crs:
        with suppress(MissingCrsError):
            own = in_degrees(layer, given=None, swap_axes=swap_axes)
            if shapely.dwithin(
                [feature.geometry for feature in own.features], near, _NEAR_DEGREES
            ).any():
                return own
    geometries = np.array([feature.geometry for feature in layer.features], dtype=object)
    points, owners = shapely.get_coordinates(geometries, return_index=True)
    if not np.isfinite(points).all():
        raise PlanningError("A coordinate is not a number. Correct it, or export the file again.")

    crs, notes = _choose_crs(layer, points, owners, given)
    is_swapped, is_assumed, order_notes = _choose_order(layer, points, crs, swap_axes)
    lon_lat = _transform(points[:, ::-1] if is_swapped else points, crs)
    if crs is given and not _is_in_area_of_use(lon_lat, crs):
        notes.append(f"The result lies outside the region of {crs.name}; check it on the map.")

    moved = iter(shapely.set_coordinates(geometries, lon_lat))
    return replace(
        layer,
        features=tuple(replace(feature, geometry=next(moved)) for feature in layer.features),
        crs=WGS84,
        notes=(*layer.notes, *notes, *order_notes),
        assumed_first=layer.assumed_first if is_assumed else None,
    )


def in_lambert_93(layer: Layer) -> Layer:
    """The layer marked as Lambert-93, if it names no CRS and its numbers fit that one.

    French farm files name no CRS. Overseas, the numbers do not fit and the user is asked.
    """
    boxes = [feature.geometry.envelope for feature in layer.features]
    if layer.crs or not _LAMBERT_93.intersects(boxes).all():
        return layer
    notes = (*layer.notes, "The coordinates were read as Lambert-93 (EPSG:2154).")
    return replace(layer, crs="EPSG:2154", assumed_first=None, notes=notes)


def is_north_first(name: str) -> bool:
    """Whether the authority behind a code lists latitude, or northing, first."""
    crs = _usable(name)
    return crs is not None and crs.axis_info[0].direction == "north"


def stated_crs(text: str) -> pyproj.CRS | None:
    """The coordinate system that a file states, or None if it is unusable.

    Some programs quote its names twice, or with the wrong marks. That is mended first.
    """
    mended = re.sub("[“”„]", '"', text).strip().strip('"')
    mended = mended.replace("'", "" if '"' in mended else '"')
    mended = re.sub(r'""(?=\w)|(?<=[\w)])""', '"', mended).replace('"D_D_', '"D_')
    if mended == text or not re.match(r"(PROJCS|GEOGCS)\[", mended):
        return _usable(text)
    # The code is surer than names that were mangled: an unknown datum would shift the field.
    code = re.search(r'AUTHORITY\["EPSG", *"?(\d+)"?]]$', mended)
    return (code and _usable(f"EPSG:{code[1]}")) or _usable(mended) or _usable(text)


def _usable(text: str) -> pyproj.CRS | None:
    """The coordinate system that the text defines, or None if it is unknown or unsafe."""
    if refers_to_files(text):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            crs = pyproj.CRS.from_user_input(text.strip())
    except (pyproj.exceptions.CRSError, UnicodeError):
        return None
    return crs if crs.is_geographic or crs.is_projected else None


def _choose_crs(
    layer: Layer, points: np.ndarray, owners: np.ndarray, given: pyproj.CRS | None
) -> tuple[pyproj.CRS, list[str]]:
    """The user's system if the numbers can be in it, else the file's own, else WGS84."""
    stated = stated_crs(layer.crs) if layer.crs else None
    fits_degrees = _fit_degrees(points) or _fit_degrees(points[:, ::-1])
    if stated and (stated.is_projected or fits_degrees):
        if not given or given.equals(stated, ignore_axis_order=True):
            return stated, []
        can_be_in_given = fits_degrees if given.is_geographic else stated.is_projected
        if can_be_in_given:
            return given, [f"The coordinates were read as {given.name}, not as {stated.name}."]
        return stated, [f"The coordinates cannot be in {given.name}, so the file's CRS was used."]

    if fits_degrees and _typical_step(layer, points, owners) <= _MAX_STEP_DEGREES:
        if given and given.is_geographic:
            return given, []
        is_typed = layer.lists_corners or layer.assumed_first
        note = "The coordinates look like degrees and were read as WGS84."
        return pyproj.CRS(WGS84), [] if is_typed and not given else [note]
    if given and given.is_projected:
        return given, [f"The coordinates were read as {given.name}."]

    x, y = points[np.abs(points).max(axis=1).argmax()]
    cause = "are too far apart for a field in degrees" if fits_degrees else "are not degrees"
    raise MissingCrsError(
        f"Coordinates such as {x:.10g}, {y:.10g} {cause}, and the file does not say what they "
        f"are (a shapefile does so in its .prj). {_ASK}"
    )


def _choose_order(
    layer: Layer, points: np.ndarray, crs: pyproj.CRS, swap_axes: bool
) -> tuple[bool, bool, list[str]]:
    """Whether to exchange x and y, whether that was an assumption, and what to tell the user."""
    if crs.is_geographic and not _fit_degrees(points):
        if layer.assumed_first is None and not swap_axes:
            return True, False, ["Latitude and longitude were exchanged: a latitude was over 90°."]
        return True, False, []
    if layer.assumed_first is None or (crs.is_geographic and not _fit_degrees(points[:, ::-1])):
        notes = ["The order of the coordinates is not in doubt, so they were not swapped."]
        return False, False, notes if swap_axes else []

    # Typed metres are usually easting first, where typed degrees are latitude first.
    is_x_first = (crs.is_projected or layer.assumed_first == "x") != swap_axes
    names = ["longitude", "latitude"] if crs.is_geographic else ["easting", "northing"]
    first, second = names if is_x_first else names[::-1]
    note = f"The order was assumed to be {first}, then {second}; swap it if the place is wrong."
    return is_x_first != (layer.assumed_first == "x"), True, [note]


def _fit_degrees(points: np.ndarray) -> bool:
    """Whether every point could be a longitude and a latitude."""
    return bool((np.abs(points) <= (360, 90)).all())


def _typical_step(layer: Layer, points: np.ndarray, owners: np.ndarray) -> float:
    """The median step between a shape's corners, taking the coordinates to be degrees."""
    steps = np.abs((np.diff(points, axis=0) + 180) % 360 - 180).max(axis=1)
    steps = steps[(steps > 0) & (layer.lists_corners | (np.diff(owners) == 0))]
    return float(np.median(steps)) if len(steps) else 0.0


def _transform(points: np.ndarray, crs: pyproj.CRS) -> np.ndarray:
    if crs.equals(WGS84, ignore_axis_order=True):
        return points
    misfit = MissingCrsError(f"The coordinates do not fit {excerpt(crs.name)}. {_ASK}")
    try:
        transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
        lon_lat = np.column_stack(transformer.transform(*points.T.tolist()))
    except pyproj.exceptions.ProjError as error:
        raise misfit from error
    if not _fit_degrees(lon_lat):
        raise misfit
    return lon_lat


def _is_in_area_of_use(lon_lat: np.ndarray, crs: pyproj.CRS) -> bool:
    if crs.area_of_use is None:
        return True
    west, south, east, north = crs.area_of_use.bounds
    if east < west:  # the area crosses the date line
        east += 360
    region = shapely.box(west, south, east, north).buffer(_AREA_OF_USE_MARGIN_DEGREES)
    return bool(shapely.contains_xy(region, unwrap(lon_lat[:1], (west + east) / 2))[0])
