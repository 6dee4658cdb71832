"""The one way to open a raster. It reads the file and its own companions, and nothing else."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from planner.model.errors import PlanningError

RasterSource = str | Path | Mapping[str, bytes]  # a path, or uploaded files by name

# Formats that hold their own cells. Virtual rasters, tile indexes and web services point elsewhere.
DRIVERS = (
    "GTiff", "HFA", "AAIGrid", "GRASSASCIIGrid", "XYZ", "EHdr", "ENVI", "SRTMHGT", "USGSDEM",
    "DTED", "GSAG", "GSBG", "GS7BG", "BT", "SAGA", "RST", "PNG", "JPEG", "JP2OpenJPEG",
    "MBTiles", "GPKG",
)  # fmt: skip
COMPANIONS = (
    ".prj", ".tfw", ".tifw", ".wld", ".pgw", ".jgw", ".j2w", ".hdr", ".xml", ".aux", ".ovr",
    ".msk", ".rrd", ".ige", ".stx", ".sgrd", ".rdc",
)  # fmt: skip
OFFLINE = {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}


@contextmanager
def open_raster(source: RasterSource) -> Iterator[Any]:
    """A rasterio dataset. GDAL's errors, while reading too, become a PlanningError."""
    import rasterio
    from rasterio._err import CPLE_BaseError

    name = raster_name(source)
    with ExitStack() as stack:
        if isinstance(source, Mapping):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            for each, content in source.items():
                (folder / _bare(each)).write_bytes(content)
            path = folder / name
        else:
            path = Path(source).absolute()
        try:
            if not path.is_file():
                raise PlanningError(f"{path} is not a file: check the path.")
            stack.enter_context(rasterio.Env(**OFFLINE))
            # GDAL would open overviews and masks beside the file with any driver at all.
            for beside in path.parent.iterdir():
                lower = beside.name.lower()
                if lower.startswith(path.name.lower()) and lower.endswith((".ovr", ".msk")):
                    _opened(beside, ["GTiff"]).close()
            with path.open("rb") as file:
                # The newer netCDF is HDF5, which can link to other files.
                drivers = ["netCDF"] if file.read(3) == b"CDF" else list(DRIVERS)
            dataset = stack.enter_context(_opened(path, drivers))
            if any(Path(each).parent != path.parent for each in dataset.files):
                raise _points_elsewhere(name)
            yield dataset
        except (rasterio.errors.RasterioError, CPLE_BaseError, OSError):
            raise PlanningError(
                f"{name} is damaged, or is not a raster that holds its own cells: "
                "save it as a GeoTIFF."
            ) from None


def raster_name(source: RasterSource) -> str:
    """The file's name; of several uploaded files, the one that is no companion."""
    if not isinstance(source, Mapping):
        return Path(source).name
    names = [_bare(name) for name in source if not name.lower().endswith(COMPANIONS)]
    if len(names) != 1:
        raise PlanningError(
            f"{len(names)} of these files could be the raster: give one, with any .prj or "
            "world file that belongs to it."
        )
    return names[0]


def _bare(name: str) -> str:
    return PureWindowsPath(name).name.strip(".") or "raster"


def _opened(path: Path, drivers: list[str]) -> Any:
    import rasterio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        dataset = rasterio.io.DatasetReader(path, driver=drivers)
    if any(key.upper() == "OVERVIEW_FILE" for key in dataset.tags(ns="OVERVIEWS")):
        dataset.close()
        raise _points_elsewhere(path.name)
    return dataset


def _points_elsewhere(name: str) -> PlanningError:
    return PlanningError(f"{name} refers to other files: save it as one GeoTIFF.")
