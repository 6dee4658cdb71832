"""The rates in a GeoTIFF's band."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.errors import MissingCrsError, PlanningError
from planner.model.names import folded, one_line
from planner.reading.boundaries.crs import parse_crs, stated_crs
from planner.reading.boundaries.layer import WGS84, excerpt
from planner.reading.boundaries.uploads import Upload
from planner.reading.rasters import (
    crs_of,
    is_too_large,
    open_raster,
    read_numbers,
    value_bands,
    with_companions,
)
from planner.reading.rates import units
from planner.reading.rates.offers import Asked, Offer, RateQuestionError, Values, share_of
from planner.reading.rates.simplifying import MAX_CELLS, surroundings


def raster_offers(main: Upload, files: Sequence[Upload], asked: Asked) -> Iterator[Offer]:
    parts = with_companions(main.name, {file.name: file.content for file in files})
    with open_raster(parts) as dataset:
        crs, extent = _place(dataset, asked)
        is_picture = "red" in [each.name for each in dataset.colorinterp]
    refusal = PlanningError(
        f"{excerpt(main.path.name)} is a colour picture, with no rates in it. "
        "Export the map's values as one band."
    )
    name, read = one_line(main.path.name), partial(_values, parts, crs, asked)
    yield Offer(
        name, [main.path.stem], share_of(asked.field, extent), read, refusal if is_picture else None
    )


def stated_unit(dataset: Any, band: int) -> str | None:
    """The band's own, a tag's, or the one that ends the band's description."""
    tags = {key.lower(): value for key, value in (dataset.tags() | dataset.tags(band)).items()}
    unit = dataset.units[band - 1] or tags.get("unit") or tags.get("units")
    return unit or units.unit_in(dataset.descriptions[band - 1] or "")


def _place(dataset: Any, asked: Asked) -> tuple[pyproj.CRS, BaseGeometry]:
    """The raster's system and its extent in degrees. Of several, the one that meets the field."""
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise PlanningError("The TIFF has no position. Give its .tfw too, or export a GeoTIFF.")
    corners = [(0, 0), (dataset.width, 0), (dataset.width, dataset.height), (0, dataset.height)]
    x, y = np.array([dataset.transform @ corner for corner in corners]).T
    stated = crs_of(dataset)
    own = stated_crs(stated.to_wkt() if stated else "")
    fits_degrees = max(abs(x)) <= 360 and max(abs(y)) <= 90
    places = []
    for crs in filter(None, (parse_crs(asked.crs), own or (fits_degrees and pyproj.CRS(WGS84)))):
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
        places[::-1] if asked.field else places,
        key=lambda place: share_of(asked.field, place[1]) > 0,
    )


def _transformer(source: Any, target: Any) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise MissingCrsError(
            "The TIFF's coordinate system is not on Earth. Give its CRS."
        ) from error


def _values(parts: dict[str, bytes], crs: pyproj.CRS, asked: Asked) -> Values:
    from rasterio import Affine
    from rasterio.windows import Window

    with open_raster(parts) as dataset:
        band = _band(dataset, asked.column)
        low, high = np.zeros(2), np.array([dataset.width, dataset.height])
        if asked.field is not None:
            around = shapely.get_coordinates(surroundings(asked.field))
            cells = np.column_stack(
                ~dataset.transform @ _transformer(WGS84, crs).transform(*around.T)
            )
            low, high = (
                np.floor(cells.min(axis=0)).clip(0, high - 1),
                np.ceil(cells.max(axis=0)).clip(1, high),
            )
        size = high - low
        thinning = math.ceil(math.sqrt(size.prod() / MAX_CELLS))
        if is_too_large(dataset, band, size.prod(), thinning):
            raise PlanningError("The raster has too many cells. Export it with cells of about 1 m.")
        columns, rows = np.ceil(size / thinning).astype(int)
        numbers = read_numbers(dataset, band, Window(*low, *size), (rows, columns))
        transform = (
            dataset.transform @ Affine.translation(*low) @ Affine.scale(*size / (columns, rows))
        )
        unit = stated_unit(dataset, band)
        stored = ((numbers - dataset.offsets[band - 1]) / (dataset.scales[band - 1] or 1)).round(6)
    # Programs often leave their no-data value undeclared.
    numbers[~np.isfinite(numbers) | (stored <= -999) | (stored > 1e30)] = np.nan
    return Values(numbers, (), tuple(transform)[:6], crs.to_wkt(), unit, stored=stored)


def _band(dataset: Any, column: str | None) -> int:
    """The user gives its number, from one, or its description."""
    names = value_bands(dataset)
    named = [k for k in names if folded(column or "") in (folded(names[k]), str(k))]
    if named or len(names) == 1:
        return (named or list(names))[0]
    raise RateQuestionError("column", f"The raster has {len(names)} bands.", list(names.values()))
