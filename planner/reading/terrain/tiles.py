"""A ground model's tiles, found among files and joined on one grid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError
from planner.reading import rasters
from planner.reading.boundaries.sources import gather
from planner.reading.rasters import RasterSource
from planner.reading.terrain.grids import Window

TerrainSource = RasterSource | Sequence[RasterSource]
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".mbtiles")  # in a folder of tiles, these are previews
TILE_SUFFIXES = tuple(each for each in rasters.SUFFIXES if each not in PICTURE_SUFFIXES)
ALIKE = 1.5  # cells up to this many times as wide are as good


@dataclass(frozen=True, eq=False)
class Tile:
    window: Window
    heights_m: np.ndarray


def tile_sources(source: TerrainSource) -> list[RasterSource]:
    """One for each raster in a file, a folder, a zip, a set of uploads, or a list of those."""
    if isinstance(source, Mapping):
        found: list[RasterSource] = [
            rasters.with_companions(name, source) for name in rasters.rasters_among(source)
        ]
    elif not isinstance(source, str | Path):
        # A pattern such as dem.* gives the sidecars too.
        is_sidecar = [str(each).lower().endswith(rasters.COMPANIONS) for each in source]
        kept = (each for each, skipped in zip(source, is_sidecar, strict=True) if not skipped)
        found = [tile for each in kept for tile in tile_sources(each)]
    elif (path := Path(source)).is_dir():
        found = [each for each in sorted(path.rglob("*")) if each.suffix.lower() in TILE_SUFFIXES]
    elif path.suffix.lower() == ".zip":
        files = {each.name: each.content for each in gather(path, rasters=TILE_SUFFIXES)}
        names = [name for name in files if name.lower().endswith(TILE_SUFFIXES)]
        found = [rasters.with_companions(name, files) for name in names]
    else:
        found = [path]
    if not found:
        raise PlanningError("No ground model was found: give a GeoTIFF of heights, or its tiles.")
    return found


def joined(tiles: Sequence[Tile], crop: BaseGeometry) -> tuple[Tile, float]:
    """The tiles on the grid of the finest, and the widest cell that the crop has heights from.

    Where tiles overlap, the higher holds. A coarser tile only fills what the finer ones lack.
    """
    tiles = sorted(tiles, key=lambda tile: tile.window.grid.cell_m)
    grid = tiles[0].window.grid
    if len(tiles) == 1:
        return tiles[0], grid.cell_m
    corners = np.vstack([grid.cells_of(t.window.grid, _corners(t.window)) for t in tiles]).round(3)
    low, high = np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))
    whole = Window(grid, low.astype(int), high.astype(int))
    heights_m, in_crop, cell_m = np.full(whole.shape, np.nan), whole.under(crop), grid.cell_m
    for tile in tiles:
        own_m, own_cell_m = _resampled(tile, whole), tile.window.grid.cell_m
        is_missing = np.isnan(heights_m)
        if (in_crop & is_missing & ~np.isnan(own_m)).any():
            cell_m = own_cell_m
        if own_cell_m <= ALIKE * grid.cell_m:
            heights_m = np.fmax(heights_m, own_m)
        elif own_cell_m == cell_m:
            heights_m[is_missing] = own_m[is_missing]
    return Tile(whole, heights_m), cell_m


def _corners(window: Window) -> np.ndarray:
    (left, top), (right, bottom) = window.low, window.high
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)], dtype=float)


def _resampled(tile: Tile, whole: Window) -> np.ndarray:
    """The tile's height at the middle of each block of the whole; NaN beyond the tile."""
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
