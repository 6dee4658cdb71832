"""GeoParquet, which the GDAL in pyogrio's wheels lacks."""

from __future__ import annotations

import io
import warnings

import shapely

from planner.model import limits
from planner.model.errors import PlanningError, UnrecognisedError
from planner.reading.boundaries.gdal import DAMAGED
from planner.reading.boundaries.layer import Feature, Layer, shapeless_notes

PARQUET_MAGIC = b"PAR1"
_MAX_CELLS = 20_000_000  # a column of repeats takes no room until it is read


def read_geoparquet(content: bytes) -> Layer:
    import geopandas
    import pyarrow
    from pyarrow import parquet

    try:
        about = parquet.read_metadata(io.BytesIO(content))
        if b"geo" not in (about.metadata or {}):
            raise UnrecognisedError("The Parquet file has no geometry.")
        size_bytes = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        if (
            size_bytes > limits.MAX_UNZIPPED_BYTES
            or about.num_rows * about.num_columns > _MAX_CELLS
        ):
            raise PlanningError("The table is too large. Export only the fields you need.")
        with warnings.catch_warnings(action="ignore"):
            frame = geopandas.read_parquet(io.BytesIO(content))
    except PlanningError:
        raise
    except (
        pyarrow.ArrowException, shapely.errors.ShapelyError, OSError, ValueError, LookupError,
        TypeError, RuntimeError,
    ) as error:  # fmt: skip
        raise PlanningError(DAMAGED) from error
    plain = (str, int, float)
    features = tuple(
        Feature(shape, {str(key): cell for key, cell in row.items() if isinstance(cell, plain)})
        for shape, row in zip(
            shapely.force_2d(frame.geometry.to_numpy()), frame.to_dict("records"), strict=True
        )
        if shape is not None and not shape.is_empty
    )
    notes = shapeless_notes([""] * (len(frame) - len(features)))
    return Layer(features, frame.crs and frame.crs.to_wkt(), notes=notes)
