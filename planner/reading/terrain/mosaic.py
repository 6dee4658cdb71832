"""Finds a ground model's tiles among files, reads a window of each, and joins them on one grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection, unwrap
from planner.model import limits
from planner.model.errors import PlanningError, doubt
from planner.model.findings import danger
from planner.reading import rasters
from planner.reading.boundaries.sources import gather
from planner.reading.rasters import RasterSource, crs_of, is_too_large, read_numbers
from planner.reading.terrain.faults import false_zeros, rounding_m

FINEST_M = 0.5  # finer cells are merged, keeping the highest
SAMPLED_M = 0.125  # of still finer cells, only one in this distance is looked at
MAX_CELLS = 4_000_000
STRIP_SAMPLES = 500_000  # cells read at a time
# A height beyond these is a no-data value that the file did not declare.
EARTH_HEIGHTS_M = (-500, 9000)
TerrainSource = RasterSource | Sequence[RasterSource]
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".mbtiles")  # in a folder of tiles, these are previews
TILE_SUFFIXES = tuple(suffix for suffix in rasters.SUFFIXES if suffix not in PICTURE_SUFFIXES)
ALIKE_CELL_RATIO = 1.5  # cells up to this many times as wide as the finest count as equally fine
AGREED_M, AGREED_SLOPE = 1.0, 0.5  # tiles may differ by AGREED_M + AGREED_SLOPE × cell width
LEAST_COMMON_CELLS = 20  # fewer do not show whether two tiles agree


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


@dataclass(frozen=True, eq=False)
class Tile:
    """The height of each block in a window of a raster. NaN is unknown."""

    window: Window
    heights_m: np.ndarray


def is_tile(path: Path) -> bool:
    """Whether a file in a folder may be a tile. macOS leaves a "._" file beside each on a stick."""
    return path.suffix.lower() in TILE_SUFFIXES and not path.name.startswith("._")


def tile_sources(source: TerrainSource) -> list[RasterSource]:
    """A source for each raster in a file, a folder, a zip, a set of uploads, or a list of those."""
    if isinstance(source, Mapping):
        found: list[RasterSource] = [
            rasters.with_companions(name, source) for name in rasters.rasters_among(source)
        ]
    elif not isinstance(source, str | Path):
        # A pattern such as dem.* gives the sidecars too.
        kept = (
            part
            for part in source
            if isinstance(part, Mapping) or not str(part).lower().endswith(rasters.COMPANIONS)
        )
        found = [tile for part in kept for tile in tile_sources(part)]
    elif (path := Path(source)).is_dir():
        found = [*filter(is_tile, sorted(path.rglob("*")))]
    elif path.suffix.lower() == ".zip":
        files = {member.name: member.content for member in gather(path, rasters=TILE_SUFFIXES)}
        names = [name for name in files if name.lower().endswith(TILE_SUFFIXES)]
        found = [rasters.with_companions(name, files) for name in names]
    else:
        found = [path]
    if not found:
        raise PlanningError("No ground model was found: give a GeoTIFF of heights, or its tiles.")
    return found


def join_tiles(tiles: Sequence[Tile], crop: BaseGeometry, *, trusted: bool) -> tuple[Tile, float]:
    """One tile on the finest tile's grid, and the width of the coarsest cells used in the crop.

    Where tiles overlap, the higher ground is used. A coarser tile only fills what the finer ones
    lack. A tile's collar (a border of false zeros) is only kept where no other tile has heights.
    Tiles that disagree are refused, unless they are `trusted`.
    """
    tiles = sorted(tiles, key=lambda tile: tile.window.grid.cell_m)
    grid = tiles[0].window.grid
    if len(tiles) == 1:
        return tiles[0], grid.cell_m
    corners = np.vstack([grid.cells_of(t.window.grid, _corners(t.window)) for t in tiles]).round(3)
    low, high = np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))
    whole = Window(grid, low.astype(int), high.astype(int))
    heights_m, in_crop, cell_m = np.full(whole.shape, np.nan), whole.blocks_in(crop), grid.cell_m
    in_collar = np.zeros(whole.shape, dtype=bool)
    for tile in tiles:
        own_m, own_cell_m = _resampled(tile, whole), tile.window.grid.cell_m
        for zeros in false_zeros(tile.heights_m, rounding_m(tile.heights_m)):
            is_known = ~np.isnan(own_m)
            bare = Tile(tile.window, np.where(zeros.cells, np.nan, tile.heights_m))
            own_m = _resampled(bare, whole)
            in_collar |= is_known & np.isnan(own_m)
        is_missing = np.isnan(heights_m)
        if (in_crop & is_missing & ~np.isnan(own_m)).any():
            cell_m = own_cell_m
        is_alike = own_cell_m <= ALIKE_CELL_RATIO * grid.cell_m
        if not (is_alike or own_cell_m == cell_m):
            continue
        if not trusted:
            _check_agreement(heights_m, own_m, tile.window)
        heights_m = (
            np.fmax(heights_m, own_m) if is_alike else np.where(is_missing, own_m, heights_m)
        )
    heights_m[in_collar & np.isnan(heights_m)] = 0
    return Tile(whole, heights_m), cell_m


def _check_agreement(others_m: np.ndarray, own_m: np.ndarray, window: Window) -> None:
    """Refuse a tile that is higher or lower than the others nearly everywhere that they meet.

    They are compared where they overlap, or else along their common edge. Trees that show in only
    one of them cover too little ground to count.
    """
    above_m = own_m - others_m
    if np.isfinite(above_m).sum() < LEAST_COMMON_CELLS:
        above_m = own_m - scipy.ndimage.maximum_filter(np.nan_to_num(others_m, nan=-np.inf), 3)
    above_m = above_m[np.isfinite(above_m)]
    if len(above_m) < LEAST_COMMON_CELLS:
        return
    least_m, usual_m, most_m = np.quantile(above_m, [0.1, 0.5, 0.9])
    if max(least_m, -most_m) > AGREED_M + AGREED_SLOPE * window.block_m:
        disagreement = danger(
            "tiles_disagree",
            "{name} is {step_m:both length} {side} than the other tiles where they meet, so their "
            "heights have different datums or units. Load the tiles of one survey.",
            name=window.grid.name,
            step_m=abs(usual_m),
            side="higher" if usual_m > 0 else "lower",
        )
        raise doubt(disagreement, "trust_terrain")


def _corners(window: Window) -> np.ndarray:
    (left, top), (right, bottom) = window.low, window.high
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)], dtype=float)


def _resampled(tile: Tile, whole: Window) -> np.ndarray:
    """The tile's height at the middle of each block of `whole`, or NaN beyond the tile."""
    own, heights_m = tile.window, np.full(whole.shape, np.nan)
    corners = (whole.grid.cells_of(own.grid, _corners(own)) - whole.low) / whole.step
    left, top = np.floor(corners.min(axis=0)).astype(int).clip(0)
    right, bottom = np.ceil(corners.max(axis=0)).astype(int).clip(0, whole.shape[::-1])
    rows, columns = np.mgrid[top:bottom, left:right].reshape(2, -1)
    middles = whole.low + (np.column_stack([columns, rows]) + 0.5) * whole.step
    cells = own.grid.cells_of(whole.grid, middles)
    inside = ((cells >= own.low) & (cells <= own.high)).all(axis=1)
    places = ((cells[inside] - own.low) / own.step - 0.5).round(3).T[::-1]
    nearest_m, blended_m = (
        scipy.ndimage.map_coordinates(tile.heights_m, places, order=order, mode="nearest")
        for order in (0, 1)
    )
    heights_m[rows[inside], columns[inside]] = np.where(np.isnan(blended_m), nearest_m, blended_m)
    return heights_m
