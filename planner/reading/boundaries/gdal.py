"""The one place that calls GDAL.

GDAL chooses a driver by content, and some drivers follow references to other files and
addresses. So it only sees a private folder of checked or rebuilt files, under names chosen here.
"""

from __future__ import annotations

import os
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from planner.reading.boundaries.layer import Feature, Layer, is_blank, refusing, shapeless_notes

DAMAGED = "The file is damaged or incomplete. Export it again."
# Drivers recognise their formats by a file's opening bytes, so no user's text goes there.
PADDING = " " * 2**16


@contextmanager
def staged(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A temporary folder holding these files."""
    # Except on Windows, pyogrio takes a "!" in a path to end an archive's name.
    parent = "/tmp" if os.name == "posix" and "!" in tempfile.gettempdir() else None
    with tempfile.TemporaryDirectory(prefix="sprayplan", dir=parent) as folder:
        for name, content in files.items():
            path = Path(folder, name)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
        yield Path(folder)


def read_layers(dataset: str | Path, only: Sequence[str] = (), **options: object) -> list[Layer]:
    """The dataset's layers that have geometry, less their empty features."""
    import pyogrio

    with _quietly():
        names = only or [name for name, shape in pyogrio.list_layers(dataset) if shape]
        return [_read_layer(dataset, name, **options) for name in names]


def read_shapes(name: str, content: bytes, driver: str = "") -> list[BaseGeometry]:
    """The geometries in a file that was rebuilt for GDAL. It leaves out any that is faulty."""
    with staged({name: content}) as folder:
        layers = read_layers(f"{driver}{folder / name}")
    return [feature.geometry for layer in layers for feature in layer.features]


def read_sheets(workbook: Path) -> dict[str, list[list[str]]]:
    """Each sheet's rows, as text."""
    from pyogrio import list_layers, raw

    sheets = {}
    with _quietly():
        for name, _ in list_layers(workbook):
            meta, *_, columns = raw.read(workbook, name, HEADERS="DISABLE", FIELD_TYPES="STRING")
            # After the first sheet, GDAL may take a row for headings all the same.
            headings = [re.sub(r"^Field\d+$", "", heading) for heading in meta["fields"]]
            rows: list[Sequence[object]] = list(zip(*columns, strict=True))
            if any(headings):
                rows.insert(0, headings)
            sheets[name] = [["" if is_blank(cell) else str(cell) for cell in row] for row in rows]
    return sheets


@contextmanager
def _quietly() -> Iterator[None]:
    """Hide GDAL's warnings, and turn its errors into a PlanningError."""
    errors = (RuntimeError, ValueError, shapely.errors.ShapelyError)
    with warnings.catch_warnings(action="ignore"), refusing(DAMAGED, *errors):
        yield


def _read_layer(dataset: str | Path, name: str, **options: object) -> Layer:
    from pyogrio import raw

    meta, _, binary, columns = raw.read(
        dataset, layer=name, force_2d=True, datetime_as_string=True, **options
    )
    geometries = shapely.from_wkb(binary, on_invalid="fix")
    rows = zip(geometries, *(column.tolist() for column in columns), strict=True)
    features = tuple(
        Feature(geometry, dict(zip(meta["fields"], values, strict=True)))
        for geometry, *values in rows
        if geometry is not None and not geometry.is_empty
    )
    notes = shapeless_notes([""] * (len(binary) - len(features)))
    return Layer(features, meta["crs"], name, notes)
