"""Reads a rate map from one band of a GeoTIFF."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.errors import MissingCrsError, PlanningError
from planner.model.names import one_line
from planner.reading import rasters
from planner.reading.boundaries.crs import parse_crs, stated_crs
from planner.reading.boundaries.layer import WGS84, excerpt
from planner.reading.boundaries.sources import Upload
from planner.reading.rates import rate_units
from planner.reading.rates.found_maps import FoundMap, MapValues, RateAnswers, field_share, question
from planner.reading.rates.zoning import MAX_CELLS, with_margin


def map_in_geotiff(main: Upload, files: Sequence[Upload], answers: RateAnswers) -> FoundMap:
    """The one map in the GeoTIFF `main`. Its world file and .prj are looked for among `files`."""
    parts = rasters.with_companions(main.name, {file.name: file.content for file in files})
    with rasters.open_raster(parts) as dataset:
        crs, extent = _crs_and_extent(dataset, answers)
        is_picture = "red" in [colour.name for colour in dataset.colorinterp]
    refusal = PlanningError(
        f"{excerpt(main.path.name)} is a colour picture, with no rates in it. "
        "Export the map's values as one band."
    )
    cover, read = field_share(answers.field, extent), partial(_read_values, parts, crs, answers)
    return FoundMap(
        one_line(main.path.name), [main.path.stem], cover, read, refusal if is_picture else None
    )


def stated_unit(dataset: Any, band: int) -> str | None:
    """The unit that a band states: in its unit field, a tag, or the end of its description."""
    tags = {key.lower(): value for key, value in (dataset.tags() | dataset.tags(band)).items()}
    unit = dataset.units[band - 1] or tags.get("unit") or tags.get("units")
    return unit or rate_units.unit_in_heading(dataset.descriptions[band - 1] or "")


def _crs_and_extent(dataset: Any, answers: RateAnswers) -> tuple[pyproj.CRS, BaseGeometry]:
    """The raster's coordinate system, and its outline in degrees.

    If the file's system and the user's are both possible, the one that meets the field is used.
    """
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise PlanningError("The TIFF has no position. Give its .tfw too, or export a GeoTIFF.")
    corners = [(0, 0), (dataset.width, 0), (dataset.width, dataset.height), (0, dataset.height)]
    x, y = np.array([dataset.transform @ corner for corner in corners]).T
    stated = rasters.crs_of(dataset)
    own = stated_crs(stated.to_wkt() if stated else "")
    fits_degrees = max(abs(x)) <= 360 and max(abs(y)) <= 90
    if not own and fits_degrees:
        own = pyproj.CRS(WGS84)
    places = []
    for crs in filter(None, (parse_crs(answers.crs), own)):
        lon_lat = np.column_stack(_transformer(crs, WGS84).transform(x, y))
        if (abs(lon_lat) <= (360, 90)).all():
            places.append((crs, shapely.multipoints(lon_lat).convex_hull))
    if not places:
        raise MissingCrsError(
            "The TIFF does not say what its coordinates are. "
            "Give the coordinate system (CRS), such as EPSG:32615."
        )
    # A CRS given for the field's sake does not move a map that is already there.
    return max(
        places[::-1] if answers.field else places,
        key=lambda place: field_share(answers.field, place[1]) > 0,
    )


def _transformer(source: Any, target: Any) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise MissingCrsError(
            "The TIFF's coordinate system is not on Earth. Give its CRS."
        ) from error


def _read_values(parts: dict[str, bytes], crs: pyproj.CRS, answers: RateAnswers) -> MapValues:
    """The band's cells round the field, thinned to about MAX_CELLS if there are more."""
    from rasterio import Affine
    from rasterio.windows import Window

    with rasters.open_raster(parts) as dataset:
        band = _rate_band(dataset, answers.column)
        low, high = np.zeros(2), np.array([dataset.width, dataset.height])
        if answers.field is not None:
            around = shapely.get_coordinates(with_margin(answers.field))
            cells = np.column_stack(
                ~dataset.transform @ _transformer(WGS84, crs).transform(*around.T)
            )
            low, high = (
                np.floor(cells.min(axis=0)).clip(0, high - 1),
                np.ceil(cells.max(axis=0)).clip(1, high),
            )
        size = high - low
        thinning = math.ceil(math.sqrt(size.prod() / MAX_CELLS))
        if rasters.is_too_large(dataset, band, size.prod(), thinning):
            raise PlanningError("The raster has too many cells. Export it with cells of about 1 m.")
        columns, rows = np.ceil(size / thinning).astype(int)
        numbers = rasters.read_numbers(dataset, band, Window(*low, *size), (rows, columns))
        transform = (
            dataset.transform @ Affine.translation(*low) @ Affine.scale(*size / (columns, rows))
        )
        unit = stated_unit(dataset, band)
        stored = ((numbers - dataset.offsets[band - 1]) / (dataset.scales[band - 1] or 1)).round(6)
    # Programs often leave their no-data value undeclared.
    numbers[~np.isfinite(numbers) | (stored <= -999) | (stored > 1e30)] = np.nan
    return MapValues(
        numbers, transform=tuple(transform)[:6], crs=crs.to_wkt(), unit=unit, stored=stored
    )


def _rate_band(dataset: Any, column: str | None) -> int:
    """The band that `column` gives by number or description, or else the raster's only band."""
    names = rasters.value_bands(dataset)
    if band := rasters.named_or_only_band(names, column):
        return band
    raise question(
        "rate_column", "The raster has {count} bands.", [*names.values()], count=len(names)
    )
