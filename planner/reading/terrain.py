"""A ground model's window under one field, from any raster."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyproj
import scipy
import shapely

from planner.geometry.projection import unwrap
from planner.ground.relief import Relief
from planner.ground.survey import survey
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.ground import Ground
from planner.model.names import one_line
from planner.model.terrain import TIE_SHARES, Terrain
from planner.reading.rasters import RasterSource, open_raster, raster_name

HEIGHT_UNITS_M = {"m": 1.0, "ft": 0.3048}
MARGIN_M = 60  # round the field, for sites that are marked later
FARTHEST_SITE_M = 1000
FINEST_M = 0.5
MAX_CELLS = 4_000_000
SMALL_GAP_M = 3.0  # a gap is filled if none of it is farther than this from a known height
RIM_CELLS = 2  # so that a model cut to the field's outline reaches its very edge
EARTH_M = (-500, 9000)  # a height beyond these is a no-data value that the file did not declare


def read_terrain(source: RasterSource, field: Field, unit: str | None = None) -> Terrain:
    """The ground under a field, from a GeoTIFF or another raster, for `Field.terrain`.

    `unit`, "m" or "ft", overrides what the file says or implies of its heights.
    """
    if unit not in (None, *HEIGHT_UNITS_M):
        raise PlanningError(f"Heights cannot be in {unit!r}: give m or ft.")
    name = one_line(raster_name(source))
    ground = survey(field.without("sprayed", "target", "no_spray"), 0)
    with open_raster(source) as raster:
        grid = _Grid(raster, name, ground)
        window, step = grid.window(field.name)
        unit_m, notes = (HEIGHT_UNITS_M[unit], ()) if unit else _unit_m(raster, grid.crs, name)
        heights_m = _highest(raster, window, step, unit_m)
    corners = window[:2] + TIE_SHARES * heights_m.shape[::-1] * step
    terrain = Terrain(
        name,
        round(grid.cell_m, 2),
        tuple((lon, lat) for lon, lat in grid.degrees(corners).round(10).tolist()),
        heights_m.shape[1],
        Terrain.packed(_filled(heights_m, max(SMALL_GAP_M / (grid.cell_m * step), 1.5))),
        notes,
    )
    Relief(terrain, ground, field.name)  # refuses a model that lacks part of the field
    return terrain


class _Grid:
    """Between a raster's columns and rows and a field's metres."""

    def __init__(self, raster: Any, name: str, ground: Ground) -> None:
        self._raster, self._name, self._ground = raster, name, ground
        if not raster.count or (raster.count >= 3 and raster.dtypes[0] == "uint8"):
            raise PlanningError(f"{name} is a picture, or has no heights: load a ground model.")
        try:
            if not raster.crs or raster.transform.is_identity or raster.transform.is_degenerate:
                raise pyproj.exceptions.ProjError("not placed")
            self.crs = pyproj.CRS(raster.crs.to_wkt())
            self._onto = pyproj.Transformer.from_crs(4326, self.crs.to_2d(), always_xy=True)
        except pyproj.exceptions.ProjError:
            raise PlanningError(
                f"{name} does not say where it lies: give its .prj file too, or save it as a "
                "GeoTIFF with a coordinate system."
            ) from None
        origin, east, north = self.cells(np.array([(0.0, 0), (1, 0), (0, 1)]))
        with np.errstate(all="ignore"):
            self.cell_m = float(1 / np.hypot(east - origin, north - origin).min())

    def cells(self, points: np.ndarray) -> np.ndarray:
        x, y = self._onto.transform(*self._ground.projection.degrees(points).T)
        if self.crs.is_geographic:
            x, y = unwrap(np.column_stack([x, y]), sum(self._raster.bounds[::2]) / 2).T
        with np.errstate(all="ignore"):
            return np.column_stack(_moved(~self._raster.transform, x, y))

    def degrees(self, cells: np.ndarray) -> np.ndarray:
        x, y = _moved(self._raster.transform, *cells.T)
        return np.column_stack(self._onto.transform(x, y, direction="INVERSE"))

    def window(self, field_name: str) -> tuple[np.ndarray, int]:
        """Left, top, right and bottom; and how many cells to a side are taken as one."""
        field, marks = self._ground.field, self._ground.site_marks
        sites = shapely.intersection(
            marks["stand"] + marks["pinned"] + marks["parked"],
            field.envelope.buffer(FARTHEST_SITE_M),
        )
        wanted = shapely.GeometryCollection([field, *sites]).convex_hull.buffer(MARGIN_M)
        cells, size = self.cells(shapely.get_coordinates(wanted)), self._raster.shape[::-1]
        if np.isfinite(cells).all():
            window = np.clip([cells.min(axis=0) - 1, cells.max(axis=0) + 2], 0, size).astype(int)
            if count := int(np.diff(window, axis=0).prod()):
                step = max(int(FINEST_M / self.cell_m), math.ceil((count / MAX_CELLS) ** 0.5))
                return window.ravel(), step
        raise PlanningError(
            f"{self._name} does not cover {field_name}: load the ground model of that place."
        )


def _moved(affine: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


def _unit_m(raster: Any, crs: pyproj.CRS, name: str) -> tuple[float, tuple[str, ...]]:
    """Metres in one unit of height, and a note if that is a guess."""
    declared = (raster.units[0] or "").strip().lower()
    if "f" in declared and any(word in declared for word in ("ft", "foot", "feet")):
        return (1200 / 3937 if "us" in declared else HEIGHT_UNITS_M["ft"]), ()
    for prefixes, unit_m in ((("cm", "centim"), 0.01), (("mm", "millim"), 0.001), (("m",), 1.0)):
        if declared.startswith(prefixes):
            return unit_m, ()
    for axis in crs.axis_info:
        if axis.direction == "up":
            return axis.unit_conversion_factor, ()
    across_m = crs.axis_info[0].unit_conversion_factor
    in_feet = math.isclose(across_m, HEIGHT_UNITS_M["ft"], rel_tol=0.01)
    note = (
        f"{name} does not give the unit of its heights, so they were taken as "
        f"{'feet' if in_feet else 'metres'}. Check the rise against the field."
    )
    return (across_m if in_feet else 1.0), (note,)


def _highest(raster: Any, window: np.ndarray, step: int, unit_m: float) -> np.ndarray:
    """The highest ground in each block of cells, read a strip at a time. NaN where unknown."""
    left, top, right, bottom = window.tolist()
    rows, strips = step * max(1, MAX_CELLS // ((right - left) * step)), []
    for start in range(top, bottom, rows):
        part = ((start, min(start + rows, bottom)), (left, right))
        cells = raster.read(1, window=part, masked=True).astype(float).filled(np.nan)
        heights_m = (cells * raster.scales[0] + raster.offsets[0]) * unit_m
        heights_m[(heights_m < EARTH_M[0]) | (heights_m > EARTH_M[1])] = np.nan
        for axis, length in enumerate(heights_m.shape):
            heights_m = np.fmax.reduceat(heights_m, np.arange(0, length, step), axis)
        strips.append(heights_m)
    return np.vstack(strips)


def _filled(heights_m: np.ndarray, reach: float) -> np.ndarray:
    """Gaps take the mean of their rims, from the rim inward. Large ones only lose their rims."""
    unknown = np.isnan(heights_m)
    if unknown.all() or not unknown.any():
        return heights_m
    gaps, _ = scipy.ndimage.label(unknown)
    large = np.isin(gaps, gaps[scipy.ndimage.distance_transform_edt(unknown) > reach])
    for depth in range(max(math.ceil(reach), RIM_CELLS)):
        known = ~np.isnan(heights_m)
        total, count = (
            scipy.ndimage.uniform_filter(each, 3)
            for each in (np.nan_to_num(heights_m), 1.0 * known)
        )
        rim = ~known & (count > 0.05) & (~large | (depth < RIM_CELLS))
        heights_m[rim] = total[rim] / count[rim]
    return heights_m
