"""Makes a reduced copy of a large picture that has no overviews, so that it can be seen whole.

Making the copy reads the whole file once, in a background thread. Close views do not wait for it.
"""

from __future__ import annotations

import math
import threading
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import rasterio
from rasterio.windows import Window

from planner.reading.pictures.colours import Colouring
from planner.reading.pictures.library import Picture
from planner.reading.rasters import cells_to_read, crs_of, open_raster
from planner.runtime.files import move_into_place

COLOURING = Colouring(bands=(1, 2, 3), alpha=4, levels=(0, 255))
QUICK_PIXELS = 2500**2  # a tile that needs more is cut from the copy
REDUCTION, LONGEST_SIDE_PX = 8, 16_384
BLOCK_PX = 256
CACHE_BYTES = 2**27  # GDAL would otherwise fill a twentieth of the memory with what it has read

_making: dict[Path, Future[None]] = {}


def is_quick_to_read(dataset: Any, window: Any, thinning: float) -> bool:
    """Whether a window can be read from the picture itself, with no need of the copy."""
    return bool(cells_to_read(dataset, 1, window.width * window.height, thinning) <= QUICK_PIXELS)


def path_if_ready(picture: Picture) -> Path | None:
    """The path of the copy, or None while it is being made. The first call starts making it.

    If making it failed, that error is raised here.
    """
    path = picture.folder / f"overview-{picture.stamp}.tif"
    if path.exists():
        return path
    mine = Future[None]()
    making = _making.setdefault(path, mine)

    def make() -> None:
        try:
            _write(picture, path)
            mine.set_result(None)
        except Exception as error:
            mine.set_exception(error)

    if making is mine:
        threading.Thread(target=make, daemon=True).start()
    elif making.done():
        _making.pop(path, mine).result()
    return None


def _write(picture: Picture, path: Path) -> None:
    for outdated in picture.folder.glob("overview-*"):
        outdated.unlink()
    draft = path.with_suffix(".part")
    with rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES), open_raster(picture.path) as dataset:
        factor = max(REDUCTION, math.ceil(max(dataset.shape) / LONGEST_SIDE_PX))
        rows, columns = (max(side // factor, 1) for side in dataset.shape)
        with rasterio.open(
            draft, "w", driver="GTiff", width=columns, height=rows, count=4, dtype="uint8",
            crs=crs_of(dataset), transform=dataset.transform @ rasterio.Affine.scale(factor),
            tiled=True, blockxsize=BLOCK_PX, blockysize=BLOCK_PX, compress="deflate", zlevel=1,
        ) as copy:  # fmt: skip
            for _, block in copy.block_windows(1):
                whole = Window(*(factor * each for each in block.flatten()))
                shape = (block.height, block.width)
                copy.write(picture.colouring.rgba(dataset, whole, shape), window=block)
            copy.build_overviews([4, 16], rasterio.enums.Resampling.average)
    move_into_place(draft, path)
