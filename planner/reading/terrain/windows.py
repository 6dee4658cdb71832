"""Places a raster's grid in a field's metres, and reads the heights in a window of that grid."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection, unwrap
from planner.model import limits
from planner.model.errors import PlanningError
from planner.reading.rasters import crs_of, is_too_large, read_numbers

FINEST_M = 0.5  # finer cells are merged, keeping the highest
SAMPLED_M = 0.125  # of still finer cells, only one in this distance is looked at
MAX_CELLS = 4_000_000
STRIP_SAMPLES = 500_000  # cells read at a time
# A height beyond these is a no-data value that the file did not declare.
EARTH_HEIGHTS_M = (-500, 9000)


class RasterGrid:
    """Converts between a raster's cells and a field's metres, even after the raster is closed."""

    def __init__(self, raster: Any, name: str, projection: Projection) -> None:
        self.name, self.size = name, np.array(raster.shape[::-1])
        self._transform, self._projection = raster.transform, projection
        self._middle_x = sum(raster.bounds[::2]) / 2
        try:
            crs = crs_of(raster)
            if not crs or raster.transform.is_identity or raster.transform.is_degenerate:
                raise pyproj.exceptions.ProjError("not placed")
            self.crs = pyproj.CRS(crs.to_wkt())
            self._from_degrees = pyproj.Transformer.from_crs(4326, self.crs.to_2d(), always_xy=True)
        except pyproj.exceptions.ProjError:
            raise PlanningError(
                f"{name} does not say where it lies: give its .prj and any world file too, or "
                "save it as a GeoTIFF with a coordinate system."
            ) from None
        origin, east, north = self.cells(np.array([(0.0, 0), (1, 0), (0, 1)]))
        with np.errstate(all="ignore"):
            self.cell_m = float(1 / np.hypot(east - origin, north - origin).min())

    def cells(self, points: np.ndarray) -> np.ndarray:
        """The raster's (column, row) for each point, given in the field's metres."""
        x, y = self._from_degrees.transform(*self._projection.degrees(points).T)
        if self.crs.is_geographic:
            x, y = unwrap(np.column_stack([x, y]), self._middle_x).T
        with np.errstate(all="ignore"):
            return np.column_stack(~self._transform @ (x, y))

    def degrees(self, cells: np.ndarray) -> np.ndarray:
        """The (longitude, latitude) of each (column, row)."""
        x, y = self._transform @ cells.T
        return np.column_stack(self._from_degrees.transform(x, y, direction="INVERSE"))

    def cells_of(self, other: RasterGrid, cells: np.ndarray) -> np.ndarray:
        """This grid's (column, row) for each (column, row) of another grid."""
        if other.crs == self.crs:
            return np.column_stack(~self._transform @ (other._transform @ cells.T))
        return self.cells(self._projection.metres(other.degrees(cells)))

    def window(self, wanted: BaseGeometry) -> Window | None:
        """The part of the raster under an area in the field's metres, if there is any."""
        cells = self.cells(shapely.get_coordinates(wanted))
        if not np.isfinite(cells).all():
            return None
        low, high = np.clip([cells.min(axis=0) - 1, cells.max(axis=0) + 2], 0, self.size)
        low, high = low.astype(int), high.astype(int)
        return Window(self, low, high) if (high > low).all() else None


@dataclass(frozen=True, eq=False)
class Window:
    """A rectangle of a grid. It is read as square blocks of cells, each with one height."""

    grid: RasterGrid
    low: np.ndarray  # its first column and row
    high: np.ndarray  # one past its last

    @property
    def cell_count(self) -> int:
        return math.prod((self.high - self.low).tolist())

    @property
    def thinning(self) -> int:
        """Only every nth cell is read, in each direction. This is n."""
        return max(int(SAMPLED_M / self.grid.cell_m), 1)

    @property
    def step(self) -> int:
        """The width of a block, in cells."""
        least = max(int(FINEST_M / self.grid.cell_m), (self.cell_count / MAX_CELLS) ** 0.5)
        return self.thinning * math.ceil(least / self.thinning)

    @property
    def block_m(self) -> float:
        return self.step * self.grid.cell_m

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows and of columns of blocks."""
        columns, rows = np.ceil((self.high - self.low) / self.step).astype(int).tolist()
        return rows, columns

    def degrees(self, blocks: np.ndarray) -> np.ndarray:
        return self.grid.degrees(self.low + blocks * self.step)

    def blocks_in(self, area: BaseGeometry) -> np.ndarray:
        """True for each block whose middle lies in an area, given in the field's metres."""
        from rasterio import Affine, features

        outline = shapely.transform(shapely.segmentize(area, 50), self.grid.cells)
        placed = Affine(self.step, 0, self.low[0], 0, self.step, self.low[1])
        return features.geometry_mask([outline], self.shape, placed, invert=True)

    def check_size(self, raster: Any, band: int) -> None:
        """Raise PlanningError if the window would take too long to read."""
        if is_too_large(raster, band, self.cell_count, self.thinning):
            raise PlanningError(
                f"{self.grid.name} is too large to read: it has {self.cell_count / 1e6:,.0f} "
                f"million cells of {100 * self.grid.cell_m:.2g} cm round the field, and the limit "
                f"is {limits.MAX_RASTER_CELLS / 1e6:,.0f} million, in blocks of "
                f"{limits.MAX_BLOCK_CELLS / 1e6:,.0f} million. Export it as a tiled GeoTIFF with "
                "cells of 25 cm or more."
            )

    def highest_m(
        self, raster: Any, band: int, unit_m: float, progress: Callable[[int], None]
    ) -> np.ndarray:
        """The highest ground in each block, or NaN where it is unknown.

        `progress` is called after each strip, with the number of cells in that strip.
        """
        (left, top), (right, bottom) = self.low.tolist(), self.high.tolist()
        columns, merged = math.ceil((right - left) / self.thinning), self.step // self.thinning
        rows, strips = self.step * max(1, STRIP_SAMPLES // (columns * merged)), []
        for start in range(top, bottom, rows):
            end = min(start + rows, bottom)
            shape = math.ceil((end - start) / self.thinning), columns
            heights_m = read_numbers(raster, band, ((start, end), (left, right)), shape) * unit_m
            heights_m[(heights_m < EARTH_HEIGHTS_M[0]) | (heights_m > EARTH_HEIGHTS_M[1])] = np.nan
            for axis, length in enumerate(heights_m.shape):
                heights_m = np.fmax.reduceat(heights_m, np.arange(0, length, merged), axis)
            strips.append(heights_m)
            progress((end - start) * (right - left))
        return np.vstack(strips)
