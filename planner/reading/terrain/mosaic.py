"""Finds a ground model's tiles among files, and joins them on one grid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError, doubt
from planner.model.findings import danger
from planner.model.units import IMPERIAL, METRIC
from planner.reading import rasters
from planner.reading.boundaries.sources import gather
from planner.reading.rasters import RasterSource
from planner.reading.terrain.faults import false_zeros, rounding_m
from planner.reading.terrain.windows import Window

TerrainSource = RasterSource | Sequence[RasterSource]
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".mbtiles")  # in a folder of tiles, these are previews
TILE_SUFFIXES = tuple(suffix for suffix in rasters.SUFFIXES if suffix not in PICTURE_SUFFIXES)
ALIKE_CELL_RATIO = 1.5  # cells up to this many times as wide as the finest count as equally fine
AGREED_M, AGREED_SLOPE = 1.0, 0.5  # tiles may differ by AGREED_M + AGREED_SLOPE × cell width
LEAST_COMMON_CELLS = 20  # fewer do not show whether two tiles agree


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
            "{name} is {step} {side} than the other tiles where they meet, so their heights have "
            "different datums or units. Load the tiles of one survey.",
            name=window.grid.name,
            step=f"{METRIC.length(abs(usual_m))} ({IMPERIAL.length(abs(usual_m))})",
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
