"""Cuts a picture into web map tiles, one at a time as the map asks for them."""

from __future__ import annotations

import io
import math
from typing import Any

import numpy as np
from PIL import Image
from rasterio import Affine
from rasterio.warp import Resampling, reproject, transform
from rasterio.windows import Window

from planner.reading.pictures import overview
from planner.reading.pictures.colours import Colouring
from planner.reading.pictures.library import EQUATOR_M, TILE_PX, Picture
from planner.reading.rasters import crs_of, open_raster

WEB_MERCATOR = "EPSG:3857"


def tile_png(picture: Picture, zoom: int, column: int, row: int) -> bytes | None:
    """One map tile as a PNG, or None while the reduced copy that it needs is being made."""
    side_m = EQUATOR_M / 2**zoom
    corner = Affine.translation(column * side_m - EQUATOR_M / 2, EQUATOR_M / 2 - row * side_m)
    grid = corner @ Affine.scale(side_m / TILE_PX, -side_m / TILE_PX)
    with open_raster(picture.path) as dataset:
        window, _ = _window_under(dataset, grid)
        if overview.is_quick_to_read(dataset, window, 2 ** (picture.zooms[1] - zoom)):
            return _cut_png(dataset, picture.colouring, grid)
    if not (path := overview.path_if_ready(picture)):
        return None
    with open_raster(path) as dataset:
        return _cut_png(dataset, overview.COLOURING, grid)


def _window_under(dataset: Any, grid: Affine) -> tuple[Any, float]:
    """The raster's window under a tile, and how many raster pixels span one pixel of the tile."""
    steps = np.linspace(0, TILE_PX, 5)
    east, north = grid @ np.reshape(np.meshgrid(steps, steps), (2, -1))
    pixels = np.array(
        ~dataset.transform @ np.array(transform(WEB_MERCATOR, crs_of(dataset), east, north))
    )
    pixels = np.nan_to_num(pixels, posinf=0, neginf=0)
    thinning = max(np.ptp(pixels, axis=1).min() / TILE_PX, 1)
    size, margin = (dataset.width, dataset.height), 2 * thinning
    low = (pixels.min(axis=1) - margin).clip(0, size).astype(int)
    high = np.ceil(pixels.max(axis=1) + margin).clip(0, size).astype(int)
    return Window(*low.tolist(), *(high - low).tolist()), thinning


def _cut_png(dataset: Any, colouring: Colouring, grid: Affine) -> bytes:
    tile = np.zeros((4, TILE_PX, TILE_PX), np.uint8)
    window, thinning = _window_under(dataset, grid)
    if window.width and window.height:
        # Twice as fine as the tile, so that what is thin is blended in and not skipped.
        step = max(thinning / 2, 1)
        rows, columns = math.ceil(window.height / step), math.ceil(window.width / step)
        placed = dataset.transform @ Affine.translation(window.col_off, window.row_off)
        reproject(
            colouring.rgba(dataset, window, (rows, columns)), tile,
            src_transform=placed @ Affine.scale(window.width / columns, window.height / rows),
            src_crs=crs_of(dataset), dst_transform=grid, dst_crs=WEB_MERCATOR,
            src_alpha=4, dst_alpha=4, resampling=Resampling.bilinear,
        )  # fmt: skip
    png = io.BytesIO()
    Image.fromarray(np.moveaxis(tile, 0, -1)).save(png, "PNG", compress_level=1)
    return png.getvalue()
