"""Opens and reads rasters, for ground models, rate maps and pictures alike.

Only the file and its companions (a .prj, a world file and the like) are ever read. A raster that
refers to other files or to the network is refused.
"""

from __future__ import annotations

import math
import re
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.names import folded
from planner.runtime.decoding import decode

RasterSource = str | Path | Mapping[str, bytes]  # a path, or uploaded files by name

# Formats that hold their own cells. Virtual rasters, tile indexes and web services point elsewhere.
DRIVERS = (
    "GTiff", "HFA", "AAIGrid", "GRASSASCIIGrid", "XYZ", "EHdr", "ENVI", "SRTMHGT", "USGSDEM",
    "DTED", "GSAG", "GSBG", "GS7BG", "BT", "SAGA", "RST", "PNG", "JPEG", "JP2OpenJPEG",
    "MBTiles", "GPKG",
)  # fmt: skip
SUFFIXES = (
    ".tif", ".tiff", ".img", ".asc", ".xyz", ".bil", ".flt", ".hgt", ".dem", ".dt0", ".dt1", ".dt2",
    ".grd", ".bt", ".sdat", ".rst", ".nc", ".png", ".jpg", ".jpeg", ".jp2", ".mbtiles",
)  # fmt: skip
COMPANIONS = (
    ".prj", ".tfw", ".tifw", ".tiffw", ".pgw", ".pngw", ".jgw", ".jpgw", ".j2w", ".blw", ".wld",
    ".hdr", ".xml", ".aux", ".ovr", ".msk", ".rrd", ".ige", ".stx", ".sgrd", ".rdc",
)  # fmt: skip
OFFLINE = {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}


@contextmanager
def open_raster(source: RasterSource) -> Iterator[Any]:
    """Open a rasterio dataset. GDAL's errors, on opening or on reading, become a PlanningError."""
    import rasterio

    name = raster_name(source)
    with ExitStack() as stack:
        if isinstance(source, Mapping):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            for part, content in source.items():
                (folder / _file_name(part)).write_bytes(content)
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
                    _open_with_drivers(beside, ["GTiff"]).close()
            with path.open("rb") as file:
                # The newer netCDF is HDF5, which can link to other files.
                drivers = ["netCDF"] if file.read(3) == b"CDF" else list(DRIVERS)
            dataset = stack.enter_context(_open_with_drivers(path, drivers))
            if any(Path(used).parent != path.parent for used in dataset.files):
                raise _points_elsewhere_error(name)
            _check_auxiliary_file(path)
            yield dataset
        except Exception as error:
            # The errors that rasterio passes on from GDAL have no public base class.
            if not (isinstance(error, OSError) or type(error).__module__.startswith("rasterio")):
                raise
            raise PlanningError(
                f"{name} is damaged, or is not a raster that holds its own cells: "
                "save it as a GeoTIFF."
            ) from None


def raster_name(source: RasterSource) -> str:
    """The raster's file name. Among uploaded files, the raster is the one that is no companion."""
    if not isinstance(source, Mapping):
        return Path(source).name
    names = [_file_name(name) for name in rasters_among(source)]
    if len(names) != 1:
        raise PlanningError(
            f"{len(names)} of these files could be the raster: give one, with any .prj or "
            "world file that belongs to it."
        )
    return names[0]


def typed_path(typed: str) -> Path:
    """The absolute path that the user typed or pasted."""
    # A file manager's "Copy as path" adds quotes.
    text = typed.strip().strip("\"'")
    with suppress(RuntimeError):
        text = str(Path(text).expanduser())
    return Path(text).absolute()


def is_sidecar(name: str) -> bool:
    """Whether a file can only be a raster's companion. A plain .xml may hold fields instead."""
    name = name.lower()
    return name.endswith(".aux.xml") or (name.endswith(COMPANIONS) and not name.endswith(".xml"))


def is_companion(name: str, raster: str) -> bool:
    """Whether a file belongs with this raster, as dem.tfw and dem.tif.aux.xml do with dem.tif."""
    name, raster = name.lower(), raster.lower()
    stem = raster.removesuffix(PureWindowsPath(raster).suffix)
    return name != raster and any(
        name.startswith(start) and name.removeprefix(start) in (*COMPANIONS, ".aux.xml")
        for start in (stem, raster)
    )


def with_companions(raster: str, files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The named raster and its companions, picked from the uploaded files."""
    return {name: files[name] for name in files if name == raster or is_companion(name, raster)}


def rasters_among(names: Iterable[str]) -> list[str]:
    """The file names that are not those of companions."""
    return [name for name in names if not name.lower().endswith(COMPANIONS)]


def crs_of(dataset: Any) -> Any:
    """The raster's own coordinate system, or else that of its .prj, or else None.

    GDAL itself does not look at a .prj beside a TIFF, a PNG or an XYZ file.
    """
    from rasterio.crs import CRS

    from planner.reading.boundaries.crs import stated_crs

    if dataset.crs and (dataset.crs.is_geographic or dataset.crs.is_projected):
        return dataset.crs
    path = Path(dataset.name)
    for beside in path.parent.iterdir():
        is_prj = beside.suffix.lower() == ".prj" and is_companion(beside.name, path.name)
        if is_prj and (crs := stated_crs(decode(beside.read_bytes())[0])):
            return CRS.from_wkt(crs.to_wkt())
    return None


def alpha_band(dataset: Any) -> int | None:
    """The number of the alpha band, counted from 1, or None. The first band is never the alpha."""
    for band in dataset.indexes[1:]:
        description = (dataset.descriptions[band - 1] or "").strip().lower()
        if dataset.colorinterp[band - 1].name == "alpha" or description in ("alpha", "mask"):
            return int(band)
    return None


def value_bands(dataset: Any) -> dict[int, str]:
    """The name of each band but the alpha: its description, or else its number."""
    alpha = alpha_band(dataset)
    return {
        band: " ".join((dataset.descriptions[band - 1] or "").split()) or str(band)
        for band in dataset.indexes
        if band != alpha
    }


def named_or_only_band(names: Mapping[int, str], wanted: str | None) -> int | None:
    """The band that `wanted` gives by name or number, or else the only band, or else None."""
    for band, name in names.items():
        if len(names) == 1 or folded(wanted or "") in (folded(name), str(band)):
            return band
    return None


def is_picture(dataset: Any) -> bool:
    """Whether the raster holds colours, and not measurements."""
    is_tagged = "red" in [colour.name for colour in dataset.colorinterp]
    return is_tagged or (dataset.count >= 3 and dataset.dtypes[0] == "uint8")


def read_cells(
    dataset: Any, bands: Sequence[int], alpha: int | None, window: Any, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """The window's stored values, thinned to `shape`, and which of its cells hold data.

    A raster may mark missing cells by a no-data value, a mask and an alpha band, all at once.
    GDAL's own mask heeds only one of them, and no alpha band of floats.
    """
    part = {"window": window, "out_shape": shape}
    values = dataset.read(list(bands), **part)
    known = holds_data(values, [dataset.nodatavals[band - 1] for band in bands])
    if alpha:
        known &= dataset.read(alpha, **part) > 0
    flags = {flag.name for flag in dataset.mask_flag_enums[bands[0] - 1]}
    if not flags & {"all_valid", "alpha"} and flags != {"nodata"}:
        known &= dataset.read_masks(bands[0], **part) > 0
    return values, known


def holds_data(values: np.ndarray, no_data: Sequence[float | None]) -> np.ndarray:
    """True for each cell where every band is finite and some band is not its no-data value."""
    known = np.zeros(values.shape[1:], dtype=bool)
    for plane, missing in zip(values, no_data, strict=True):
        with np.errstate(over="ignore"):
            known |= plane != (np.nan if missing is None else missing)
    return known & np.isfinite(values).all(axis=0)


def read_numbers(dataset: Any, band: int, window: Any, shape: tuple[int, int]) -> np.ndarray:
    """A window of one band, with its scale and offset applied, thinned to `shape`.

    Cells with no data are NaN.
    """
    (values,), known = read_cells(dataset, [band], alpha_band(dataset), window, shape)
    numbers = np.where(known, values.real, np.nan).astype(float)
    return numbers * dataset.scales[band - 1] + dataset.offsets[band - 1]


def cells_to_read(dataset: Any, band: int, cells: float, thinning: float) -> float:
    """How many cells GDAL must read to thin this many. It reads fewer if there are overviews."""
    factor = max(
        (reduction for reduction in dataset.overviews(band) if reduction <= thinning), default=1
    )
    return cells / factor**2


def is_too_large(dataset: Any, band: int, cells: float, thinning: int) -> bool:
    """Whether reading this many cells would take minutes, or the file's blocks are too large."""
    return (
        cells_to_read(dataset, band, cells, thinning) > limits.MAX_RASTER_CELLS
        or math.prod(dataset.block_shapes[band - 1]) > limits.MAX_BLOCK_CELLS
    )


def _file_name(name: str) -> str:
    return PureWindowsPath(name).name.strip(".") or "raster"


def _open_with_drivers(path: Path, drivers: list[str]) -> Any:
    import rasterio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        dataset = rasterio.io.DatasetReader(path, driver=drivers)
    if any(key.upper() == "OVERVIEW_FILE" for key in dataset.tags(ns="OVERVIEWS")):
        dataset.close()
        raise _points_elsewhere_error(path.name)
    return dataset


def _check_auxiliary_file(path: Path) -> None:
    """Refuse an .aux.xml that changes the raster's values but has a name that GDAL ignores."""
    proper = path.with_name(f"{path.name}.aux.xml")
    if proper.exists():
        return
    for beside in path.parent.iterdir():
        if not (beside.name.lower().endswith(".aux.xml") and is_companion(beside.name, path.name)):
            continue
        if re.search(rb"<(NoDataValue|Scale|Offset|UnitType)\b", beside.read_bytes()):
            raise PlanningError(
                f"{beside.name} says how to read {path.name}, but is not read under that name: "
                f"rename it {proper.name}."
            )


def _points_elsewhere_error(name: str) -> PlanningError:
    return PlanningError(f"{name} refers to other files: save it as one GeoTIFF.")
