"""The user's pictures, remembered between runs in the data folder, and how each is coloured.

An uploaded picture is copied there. A picture given by its path stays where it is.
"""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import math
import shutil
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import msgspec
import numpy as np

from planner.model.errors import PlanningError
from planner.reading.rasters import (
    alpha_band,
    crs_of,
    holds_data,
    open_raster,
    raster_name,
    read_cells,
    typed_path,
)
from planner.runtime.files import write_atomically
from planner.runtime.folders import data_folder

SAMPLES_A_SIDE, SAMPLE_PX = 8, 32
STRETCH_PERCENTILES = (2, 98)
RECORD = "picture.json"
EQUATOR_M = 40_075_016.686
TILE_PX = 256


@dataclass(frozen=True)
class Colouring:
    """How a raster's values become colours."""

    bands: tuple[int, ...]  # red, green and blue, or one band of grey or of palette entries
    alpha: int | None
    levels: tuple[float, float]  # the values shown as black and as white

    @classmethod
    def of(cls, dataset: Any) -> Colouring:
        """The colouring that suits a raster, judged from a sample of its cells."""
        tags = [colour.name for colour in dataset.colorinterp]
        names = [(description or "").lower() for description in dataset.descriptions]
        bands: tuple[int, ...] = (1, 2, 3) if dataset.count >= 3 else (1,)
        for labels in (tags, names):
            if {"red", "green", "blue"} <= set(labels):
                bands = tuple(1 + labels.index(colour) for colour in ("red", "green", "blue"))
        sample = _sample(dataset)
        alpha = alpha_band(dataset)
        if alpha and not _is_transparency(sample[alpha - 1]):
            alpha = None
        values = sample[np.array(bands) - 1]
        known = holds_data(values, [dataset.nodatavals[band - 1] for band in bands])
        if alpha:
            known &= sample[alpha - 1] > 0
        values = values[:, known]
        if values.dtype == np.uint8 or not values.size:
            return cls(bands, alpha, (0, 255))
        black, white = np.percentile(values, STRETCH_PERCENTILES).tolist()
        return cls(bands, alpha, (black, white if white > black else black + 1))

    def rgba(self, dataset: Any, window: Any, shape: tuple[int, int]) -> np.ndarray:
        """The window's red, green, blue and alpha, as four planes of bytes thinned to `shape`."""
        values, shown = read_cells(dataset, self.bands, self.alpha, window, shape)
        if dataset.colorinterp[0].name == "palette":
            palette = np.array([*dataset.colormap(1).values()], np.uint8).T
            *colours, opacity = palette.take(values[0], axis=1, mode="clip")
            shown &= opacity > 0
        else:
            black, white = self.levels
            if values.dtype != np.uint8:
                brightness = (np.where(shown, values, black) - black) / (white - black)
                values = 255 * brightness.clip(0, 1)
            colours = [*values] * (3 // len(values))  # one band of grey serves for all three
        alpha = np.where(shown, np.uint8(255), np.uint8(0))
        return np.array([*colours, alpha]).astype(np.uint8, copy=False)


def _sample(dataset: Any) -> np.ndarray:
    """Every band's values in small windows spread over the raster, however large it is."""

    def spans(size: int) -> list[tuple[int, int]]:
        starts = np.linspace(0, max(size - SAMPLE_PX, 0), SAMPLES_A_SIDE, dtype=int).tolist()
        return [(start, min(start + SAMPLE_PX, size)) for start in starts]

    windows = itertools.product(spans(dataset.height), spans(dataset.width))
    return np.hstack([dataset.read(window=window).reshape(dataset.count, -1) for window in windows])


def _is_transparency(values: np.ndarray) -> bool:
    """Whether a band tagged as alpha is mostly clear or solid. Near infrared, so tagged, is not."""
    seen = values[values > 0]
    return not seen.size or bool(np.mean(seen == seen.max()) > 0.5)


@dataclass(frozen=True)
class AerialPicture:
    """What is remembered of one picture. It is stored as JSON, under these fields' names."""

    key: str  # its folder's name
    source: str  # a whole path, or the name of an upload in its folder
    stamp: str  # changes when the file does
    bounds: tuple[float, float, float, float]  # west, south, east, north
    zooms: tuple[int, int]  # the map's zoom at which it is a speck, and at which every pixel shows
    colouring: Colouring

    @property
    def folder(self) -> Path:
        return _folder(self.key)

    @property
    def path(self) -> Path:
        return self.folder / "upload" / self.source  # an absolute source overrides the folder


def add_by_path(typed: str) -> AerialPicture:
    """Remember the picture at a path that the user typed, without copying it."""
    path = typed_path(typed)
    if not _stamp(path):
        raise PlanningError(f"There is no file at {path}: give the picture's whole path.")
    same = [picture.key for picture in saved_pictures() if picture.path == path]
    return _write_record(same[0] if same else uuid.uuid4().hex, str(path))


def add_upload(files: Mapping[str, bytes]) -> AerialPicture:
    """Copy an uploaded picture into the library, with any world file or .prj that places it."""
    key, name = uuid.uuid4().hex, raster_name(files)
    try:
        for part, content in files.items():
            write_atomically(_folder(key) / "upload" / PureWindowsPath(part).name, content)
        return _write_record(key, name)
    except PlanningError:
        forget(key)
        raise


def forget(key: str) -> None:
    """Remove a picture from the library. A file that was given by its path is not deleted."""
    shutil.rmtree(_folder(key), ignore_errors=True)


def saved_pictures() -> list[AerialPicture]:
    """Every picture in the library, coarsest first, which is the order to draw them in."""
    found = (find(path.parent.name) for path in _folder("").glob(f"*/{RECORD}"))
    return sorted(filter(None, found), key=lambda picture: (picture.zooms[1], picture.key))


def find(key: str) -> AerialPicture | None:
    """The picture with this key, or None.

    Its record is renewed if its file has changed, and left as it was if the file cannot be read.
    """
    picture = None
    with contextlib.suppress(OSError, msgspec.DecodeError, PlanningError):
        if key.isalnum():
            picture = msgspec.json.decode((_folder(key) / RECORD).read_bytes(), type=AerialPicture)
            if _stamp(picture.path) not in ("", picture.stamp):
                picture = _write_record(key, picture.source)
    return picture


def is_readable(picture: AerialPicture) -> bool:
    """Whether the picture's file is there, and is still the one that was recorded."""
    return _stamp(picture.path) == picture.stamp


def _folder(key: str) -> Path:
    return data_folder() / "pictures" / key


def _stamp(path: Path) -> str:
    """A short hash of a file's size and time of change, or "" if there is no such file."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file():
            facts = path.stat()
            return hashlib.sha256(f"{facts.st_size} {facts.st_mtime_ns}".encode()).hexdigest()[:12]
    return ""


def _write_record(key: str, source: str) -> AerialPicture:
    """Measure a picture's bounds, zooms and colouring, and store them."""
    from rasterio.warp import transform_bounds

    path = _folder(key) / "upload" / source
    with open_raster(path) as dataset:
        crs, placed = crs_of(dataset), dataset.transform
        if not crs or placed.is_identity:
            raise PlanningError(
                f"{path.name} does not say where on Earth it lies: give its world file and .prj "
                "too, or export it as a GeoTIFF or MBTiles with a coordinate system."
            )
        corners = np.array(
            [placed @ (x, y) for x in (0, dataset.width) for y in (0, dataset.height)]
        )
        west, south, east, north = transform_bounds(
            crs, "EPSG:4326", *corners.min(axis=0), *corners.max(axis=0)
        )
        if not (-90 <= south < north <= 90 and abs(west) <= 360 and abs(east) <= 360):
            raise PlanningError(
                f"{path.name} lies off the Earth: export it again with the right coordinate system."
            )
        if east < west:  # it crosses the date line
            east += 360
        tall = (north - south) / math.cos(math.radians(south + north) / 2)
        fills_a_tile = math.log2(360 / max(east - west, tall))
        finest = math.ceil(fills_a_tile + math.log2(max(dataset.shape) / TILE_PX) - 0.1)
        zooms = (max(min(int(fills_a_tile) - 4, finest), 0), max(finest, 0))
        colouring = Colouring.of(dataset)
    picture = AerialPicture(key, source, _stamp(path), (west, south, east, north), zooms, colouring)
    write_atomically(picture.folder / RECORD, msgspec.json.encode(picture))
    return picture
