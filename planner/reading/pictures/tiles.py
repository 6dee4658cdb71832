"""Cuts a picture into web map tiles, one at a time as the map asks for them.

A large picture that has no overviews is given a reduced copy, so that it can be seen whole. Making
the copy reads the whole file once, in a background thread. Close views do not wait for it.
"""

from __future__ import annotations

import io
import math
import threading
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from PIL import Image
from rasterio import Affine
from rasterio.warp import Resampling, reproject, transform
from rasterio.windows import Window

from planner.reading.pictures.library import EQUATOR_M, TILE_PX, AerialPicture, Colouring
from planner.reading.rasters import cells_to_read, crs_of, open_raster
from planner.runtime.files import move_into_place

WEB_MERCATOR = "EPSG:3857"
COPY_COLOURING = Colouring(bands=(1, 2, 3), alpha=4, levels=(0, 255))
QUICK_PIXELS = 2500**2  # a tile that needs more is cut from the copy
REDUCTION, LONGEST_SIDE_PX = 8, 16_384
BLOCK_PX = 256
CACHE_BYTES = 2**27  # GDAL would otherwise fill a twentieth of the memory with what it has read

_making: dict[Path, Future[None]] = {}


def tile_png(picture: AerialPicture, zoom: int, column: int, row: int) -> bytes | None:
    """One map tile as a PNG, or None while the reduced copy that it needs is being made."""
    side_m = EQUATOR_M / 2**zoom
    corner = Affine.translation(column * side_m - EQUATOR_M / 2, EQUATOR_M / 2 - row * side_m)
    grid = corner @ Affine.scale(side_m / TILE_PX, -side_m / TILE_PX)
    with open_raster(picture.path) as dataset:
        window, _ = _window_under(dataset, grid)
        cells, thinning = window.width * window.height, 2 ** (picture.zooms[1] - zoom)
        if cells_to_read(dataset, 1, cells, thinning) <= QUICK_PIXELS:
            return _cut_png(dataset, picture.colouring, grid)
    if not (path := _copy_if_ready(picture)):
        return None
    with open_raster(path) as dataset:
        return _cut_png(dataset, COPY_COLOURING, grid)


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


def _copy_if_ready(picture: AerialPicture) -> Path | None:
    """The reduced copy's path, or None while it is being made. The first call starts making it.

    If making it failed, that error is raised here.
    """
    path = picture.folder / f"overview-{picture.stamp}.tif"
    if path.exists():
        return path
    mine = Future[None]()
    making = _making.setdefault(path, mine)

    def make() -> None:
        try:
            _write_copy(picture, path)
            mine.set_result(None)
        except Exception as error:
            mine.set_exception(error)

    if making is mine:
        threading.Thread(target=make, daemon=True).start()
    elif making.done():
        _making.pop(path, mine).result()
    return None


def _write_copy(picture: AerialPicture, path: Path) -> None:
    for outdated in picture.folder.glob("overview-*"):
        outdated.unlink()
    draft = path.with_suffix(".part")
    with rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES), open_raster(picture.path) as dataset:
        factor = max(REDUCTION, math.ceil(max(dataset.shape) / LONGEST_SIDE_PX))
        rows, columns = (max(side // factor, 1) for side in dataset.shape)
        with rasterio.open(
            draft, "w", driver="GTiff", width=columns, height=rows, count=4, dtype="uint8",
            crs=crs_of(dataset), transform=dataset.transform @ Affine.scale(factor),
            tiled=True, blockxsize=BLOCK_PX, blockysize=BLOCK_PX, compress="deflate", zlevel=1,
        ) as copy:  # fmt: skip
            for _, block in copy.block_windows(1):
                whole = Window(*(factor * pixels for pixels in block.flatten()))
                shape = (block.height, block.width)
                copy.write(picture.colouring.rgba(dataset, whole, shape), window=block)
            copy.build_overviews([4, 16], Resampling.average)
    move_into_place(draft, path)
