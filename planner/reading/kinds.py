"""Tells what kind each file that the user brings is.

`Raster` and `Shapes` hold the facts about a file, and the table `SIGNS` decides from those. To take
a new kind of file, add a row to that table, and one to `TAKERS` in `ui/plan/intake.py`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pyproj
import shapely

from planner.geometry.shapes import areal
from planner.model.errors import PlanningError, UnrecognisedError
from planner.model.field import Field, MarkKind
from planner.reading import rasters
from planner.reading.boundaries.columns import has_own_names, rate_columns
from planner.reading.boundaries.detection import read_layers
from planner.reading.boundaries.layer import Feature, Layer, Role, column_key, columns_of
from planner.reading.boundaries.sources import (
    TIFF_MAGIC,
    ZIP_MAGIC,
    Gathered,
    Source,
    Upload,
    gather,
    is_osm,
    region_file,
)
from planner.reading.exports import without_exports
from planner.reading.flight_records import flight_records, holds_only_flight_records
from planner.reading.rasters import RasterSource
from planner.reading.rates import rate_units
from planner.reading.rates.geotiff import stated_unit
from planner.reading.surroundings.meaning import road_of
from planner.reading.terrain import stated_units_m
from planner.reading.terrain.mosaic import TILE_SUFFIXES, is_tile
from planner.records.logs import SUFFIXES as LOG_SUFFIXES
from planner.records.logs import is_log, log_bytes
from planner.storage.plan_file import is_plan_file

NEAR_DEGREES = 0.002  # about 200 m, for outlines and lists of corners
TRUCK_DEGREES = 0.01  # about 1 km, for points and lines, which may be where the truck stands
LEAST_CELLS = 100  # an .xyz with fewer points is a list of corners
SAME_SHARE = 0.5  # of a field: an outline that covers more is its boundary
OVERLAP_SHARE = 0.05  # of the smaller of two: less is a shared edge

Kind = Literal["fields", "rates", "terrain", "picture", "log", "surroundings"] | MarkKind
RASTER_KINDS: tuple[Kind, ...] = ("terrain", "rates", "target", "picture")
SHAPE_KINDS: tuple[Kind, ...] = (
    "obstacle", "no_spray", "target", "rates", "stand", "parked", "pinned", "forbidden",
    "surroundings", "fields",
)  # fmt: skip
OSM_KINDS: tuple[Kind, ...] = ("surroundings", "fields")
MOST_SORTED = 12  # more files of shapes than this are a farm's fields, and are read together
READ_TOGETHER = (".xml", ".bin", ".txt")  # the parts of an ISOXML card or an AgOpenGPS field


@dataclass(frozen=True)
class Raster:
    """What a raster's format, bands and units say about it."""

    name: str
    is_tiff: bool
    is_picture: bool
    has_unit_of_rate: bool
    has_unit_of_height: bool

    @classmethod
    def of(cls, source: rasters.RasterSource) -> Raster:
        with rasters.open_raster(source) as raster:
            if not raster.count or (raster.driver == "XYZ" and np.prod(raster.shape) < LEAST_CELLS):
                raise UnrecognisedError("It holds no grid.")
            unit, crs = stated_unit(raster, 1) or "", rasters.crs_of(raster)
            return cls(
                rasters.raster_name(source),
                is_tiff=raster.driver == "GTiff",
                is_picture=rasters.is_picture(raster) or raster.driver in ("PNG", "JPEG"),
                has_unit_of_rate=bool(rate_units.size_l_ha(unit) or rate_units.solid_measure(unit)),
                has_unit_of_height=bool(
                    stated_units_m(raster, 1) or (crs and pyproj.CRS(crs.to_wkt()).is_vertical)
                ),
            )


@dataclass(frozen=True, eq=False)
class Shapes:
    """The shapes in a set of files, and how they lie against the fields that are open."""

    name: str
    files: Gathered
    layers: list[Layer]
    fields: Sequence[Field]
    has_own_field: bool = False  # the shapes are taken to lie on a field that came with them

    @classmethod
    def of(
        cls, name: str, uploads: Sequence[Upload], crs: str | None, fields: Sequence[Field]
    ) -> Shapes:
        files = gather(uploads)
        is_saved = any(is_plan_file(file.content) for file in files)
        return cls(name, files, [] if is_saved else read_layers(files, crs), fields)

    @property
    def is_saved_plan(self) -> bool:
        return not self.layers

    @cached_property
    def is_near(self) -> bool:
        """Whether any shape is near an open field."""
        shapes = np.array([feature.geometry for feature in self._features])
        are_corners = len(shapes) >= 3 and all(layer.lists_corners for layer in self.layers)
        reach = np.where((shapely.area(shapes) > 0) | are_corners, NEAR_DEGREES, TRUCK_DEGREES)
        return self.has_own_field or bool(self._open_fields.query(shapes, "dwithin", reach).size)

    @property
    def overlaps(self) -> bool:
        """Whether an outline lies over an open field."""
        return self.has_own_field or any(
            max(shares) > OVERLAP_SHARE for shares in self._overlap_shares
        )

    @property
    def has_boundary(self) -> bool:
        """Whether a shape is labelled as a field, or covers most of an open field."""
        if any(feature.role == "field" for feature in self._features):
            return True
        return any(of_field > SAME_SHARE for of_field, _ in self._overlap_shares)

    @cached_property
    def has_rates(self) -> bool:
        """Whether the files are a rate map: an ISOXML task, or polygons with a column of rates.

        Polygons that each have a name are fields, even if they carry a rate.
        """
        if any(b"<PDV " in file.content for file in self.files if file.suffix == ".xml"):
            return True
        rated = (self._outlines(layer) for layer in self.layers)
        return any(rate_columns(outlines) and not has_own_names(outlines) for outlines in rated)

    @property
    def has_zones(self) -> bool:
        """Whether the polygons have a column of zones or of rates."""
        outlines = [outline for layer in self.layers for outline in self._outlines(layer)]
        is_zoned = any("zon" in column_key(column) for column in columns_of(outlines))
        return is_zoned or bool(rate_columns(outlines))

    @property
    def has_mapped_roads(self) -> bool:
        """Whether any of its lines is a road, by OpenStreetMap's tags."""
        return any(map(road_of, self._features))

    def are_all(self, role: Role) -> bool:
        """Whether every shape has this role. A point or line such as a pole is an obstacle."""
        roles = {
            "obstacle" if feature.role == "feature" and not feature.geometry.area else feature.role
            for feature in self._features
        }
        return roles == {role}

    @staticmethod
    def _outlines(layer: Layer) -> list[Feature]:
        return [feature for feature in layer.features if feature.geometry.area]

    @cached_property
    def _features(self) -> list[Feature]:
        return [feature for layer in self.layers for feature in layer.features]

    @cached_property
    def _open_fields(self) -> shapely.STRtree:
        return shapely.STRtree([areal(field.boundary) for field in self.fields])

    @cached_property
    def _overlap_shares(self) -> list[tuple[float, float]]:
        """For each field and outline that meet, their overlap as a share of each, field first."""
        outlines = [outline.geometry for layer in self.layers for outline in self._outlines(layer)]
        shapes = shapely.make_valid(np.array(outlines, dtype=object))
        own, field = self._open_fields.query(shapes, "intersects")
        shapes, fields = shapes[own], self._open_fields.geometries[field]
        common = shapely.area(shapely.intersection(shapes, fields))
        with np.errstate(invalid="ignore"):
            return list(
                zip(common / shapely.area(fields), common / shapely.area(shapes), strict=True)
            )


class Sign(NamedTuple):
    """One rule: a file that passes `test` is of this `kind`. A kind of None means "ask"."""

    of: type  # what the test is given: an Upload, a Raster, or the Shapes of all other files
    kind: Kind | None
    test: Callable[[Any], object]


# The first sign that a file passes decides its kind. If it passes none, the user is asked.
SIGNS = (
    Sign(Upload, "log", lambda file: is_log(file.name, file.content)),
    Sign(Upload, "log", holds_only_flight_records),
    Sign(Upload, "surroundings", lambda file: is_osm(file.content)),
    Sign(Raster, "picture", lambda raster: raster.is_picture),
    Sign(Raster, "rates", lambda raster: raster.has_unit_of_rate),
    Sign(Raster, "terrain", lambda raster: raster.has_unit_of_height or not raster.is_tiff),
    Sign(Raster, "rates", lambda raster: _name_has(raster, "rx|rates?|prescription|zones?|dose")),
    Sign(
        Raster, "terrain", lambda raster: _name_has(raster, "d[etsg]m|lidar|srtm|elevation|terrain")
    ),
    Sign(Shapes, "fields", lambda shapes: shapes.is_saved_plan or not shapes.is_near),
    Sign(Shapes, "surroundings", lambda shapes: shapes.has_mapped_roads),
    Sign(Shapes, "rates", lambda shapes: shapes.has_rates and shapes.overlaps),
    Sign(Shapes, "obstacle", lambda shapes: shapes.are_all("obstacle")),
    Sign(Shapes, "no_spray", lambda shapes: shapes.are_all("no_spray")),
    Sign(
        Shapes, "obstacle", lambda shapes: _name_has(shapes, "(obstacle|hazard|pole|mast|wire)s?")
    ),
    Sign(Shapes, "no_spray", lambda shapes: _name_has(shapes, "no ?spray")),
    Sign(Shapes, "target", lambda shapes: _name_has(shapes, "weeds?|patch(es)?|targets?")),
    Sign(Shapes, None, lambda shapes: shapes.has_zones and shapes.overlaps),
    Sign(Shapes, "fields", lambda shapes: shapes.has_boundary),
)


@dataclass(frozen=True, eq=False)
class Bundle:
    """Files that are taken together. `kind` is None until the user chooses among `choices`."""

    name: str
    kind: Kind | None
    choices: tuple[Kind, ...] = ()
    files: tuple[Upload, ...] = ()
    paths: tuple[Path, ...] = ()  # in the place of `files`, for rasters too large to upload
    crs: str | None = None  # as the user gave it

    @property
    def source(self) -> Source:
        return self.paths[0] if self.paths else self.files

    @property
    def rasters(self) -> list[RasterSource]:
        files = {file.name: file.content for file in self.files}
        uploaded = (rasters.with_companions(name, files) for name in rasters.rasters_among(files))
        return [*self.paths, *uploaded]


def sort_uploads(
    uploads: Sequence[Upload], fields: Sequence[Field], crs: str | None = None
) -> list[Bundle]:
    """The uploads in bundles of one kind, in the order to take them. `fields` are now open."""
    if uploads and all(rasters.is_sidecar(upload.name) for upload in uploads):
        raise PlanningError(
            f"{uploads[0].path.name} only describes another file: select the two together, and "
            "open them at once."
        )
    by_kind: dict[Kind, list[Upload]] = {}
    others: list[Upload] = []
    for upload in without_exports(uploads):
        kind = _kind_of(upload)
        (by_kind.setdefault(kind, []) if kind else others).append(upload)
    whole = [
        Bundle(_title(own), kind, OSM_KINDS if kind in OSM_KINDS else (), tuple(own))
        for kind, own in by_kind.items()
    ]

    gridded = _raster_bundles(_raster_files(others))
    taken = {file.name for bundle in gridded for file in bundle.files}
    others = [upload for upload in others if upload.name not in taken]
    marks = _marks_beside_fields(others, fields, crs)
    others = [upload for upload in others if not any(upload in bundle.files for bundle in marks)]
    is_whole_upload = not (whole or gridded or marks)
    shapes = _shape_bundles(others, fields, crs, is_whole_upload=is_whole_upload) if others else []
    return [*shapes, *marks, *gridded, *whole]


def sort_path(typed: str, fields: Sequence[Field]) -> list[Bundle]:
    """The bundles for a file or a folder on this computer. A raster stays on disk, unread."""
    path = rasters.typed_path(typed)
    if region := region_file(path):
        return sort_uploads(region, fields)
    try:
        beside = sorted(path.iterdir()) if path.is_dir() else []
        if path.is_file() and path.suffix[1:].lower() in LOG_SUFFIXES:
            return sort_uploads([Upload(path.name, log_bytes(path))], fields)
    except OSError as error:
        raise PlanningError(f"{path} cannot be read ({error.strerror}): check it.") from None
    tiles = list(filter(is_tile, beside))
    if path.suffix.lower() in rasters.SUFFIXES:
        tiles = [path]
    if not tiles:
        files = gather(path, rasters=TILE_SUFFIXES)
        if any(map(holds_only_flight_records, files)):  # a workbook beside a KML was passed over
            return sort_uploads(list(dict.fromkeys([*files, *flight_records(path)])), fields)
        return sort_uploads(files, fields)
    return _merged_by_kind(
        [
            Bundle(tile.name, _kind_of(Raster.of(tile)), RASTER_KINDS, paths=(tile,))
            for tile in tiles
        ]
    )


def _kind_of(evidence: object) -> Kind | None:
    """The kind of the first sign that the evidence passes, or None."""
    passed = (sign for sign in SIGNS if isinstance(evidence, sign.of) and sign.test(evidence))
    return next((sign.kind for sign in passed), None)


def _name_has(evidence: Raster | Shapes, words: str) -> bool:
    """Whether the file's name has one of these words. A file that holds a field never counts.

    So "Pole field" is a field, and not an obstacle.
    """
    name = " ".join(re.findall(r"[^\W\d_]+", Path(evidence.name).stem.lower()))
    is_field = isinstance(evidence, Shapes) and evidence.has_boundary
    return bool(re.search(rf"\b({words})\b", name)) and not is_field


def _title(files: Sequence[Upload]) -> str:
    """The name of the main file among several that belong together."""
    names = [file.path.name for file in files]
    mains = [name for name in names if name.lower().endswith(".shp")]
    return (mains or rasters.rasters_among(names) or names)[0]


def _raster_files(uploads: list[Upload]) -> dict[str, bytes]:
    """The loose files and the archives' members, by name.

    An archive that holds a plan file is not opened, since its rasters were made from that plan.
    """
    files = {upload.name: upload.content for upload in uploads}
    for archive in (upload for upload in uploads if upload.content.startswith(ZIP_MAGIC)):
        members = gather([archive], rasters=TILE_SUFFIXES)
        if not any(is_plan_file(member.content) for member in members):
            files |= {member.name: member.content for member in members}
    return files


def _raster_bundles(files: dict[str, bytes]) -> list[Bundle]:
    bundles = []
    for name in rasters.rasters_among(files):
        content = files[name]
        has_tiles = content.startswith(b"SQLite") and b"tile_data" in content[: 2**20]
        if has_tiles or content.startswith(TIFF_MAGIC) or name.lower().endswith(rasters.SUFFIXES):
            parts = rasters.with_companions(name, files)
            try:
                raster = Raster.of(parts)
            except PlanningError:
                if content.startswith(TIFF_MAGIC):
                    raise
                continue  # an .xyz or an .asc may be a list of corners
            own = tuple(Upload(*part) for part in parts.items())
            bundles.append(Bundle(raster.name, _kind_of(raster), RASTER_KINDS, own))
    return _merged_by_kind(bundles)


def _merged_by_kind(bundles: list[Bundle]) -> list[Bundle]:
    """The bundles merged by kind. Rasters of one kind are tiles, or maps to choose among."""
    groups: dict[Kind | None, Bundle] = {}
    for bundle in bundles:
        old = groups.get(bundle.kind) or replace(bundle, files=(), paths=())
        groups[bundle.kind] = replace(
            old, files=old.files + bundle.files, paths=old.paths + bundle.paths
        )
    return list(groups.values())


def _marks_beside_fields(
    uploads: list[Upload], fields: Sequence[Field], crs: str | None
) -> list[Bundle]:
    """A bundle for each file of marks or rates that comes among files of fields.

    The files that are left are then read together as fields.
    """
    families: dict[str, list[Upload]] = {}
    for upload in uploads:
        families.setdefault(upload.family, []).append(upload)
    if not 1 < len(families) <= MOST_SORTED or any(
        is_plan_file(upload.content) for upload in uploads
    ):
        return []
    bundles, is_any_near = [], False
    for own in families.values():
        if own[0].suffix in READ_TOGETHER:
            continue
        with suppress(PlanningError):
            shapes = Shapes.of(_title(own), own, crs, fields)
            # One that is far from the open fields may be for a field that comes with it.
            kind = _kind_of(replace(shapes, has_own_field=not shapes.is_near))
            if kind != "fields" and (kind or shapes.is_near):
                bundles.append(Bundle(shapes.name, kind, SHAPE_KINDS, tuple(own), crs=crs))
                is_any_near |= shapes.is_near
    return bundles if is_any_near or len(bundles) < len(families) else []


def _shape_bundles(
    uploads: list[Upload], fields: Sequence[Field], crs: str | None, *, is_whole_upload: bool
) -> list[Bundle]:
    """The bundles for files of shapes. `is_whole_upload` means that nothing came with them."""
    bundle = Bundle(_title(uploads), "fields", SHAPE_KINDS, tuple(uploads), crs=crs)
    try:
        if not is_whole_upload and all(rasters.is_sidecar(file.name) for file in gather(uploads)):
            return []  # all that an archive of rasters has left
        shapes = Shapes.of(bundle.name, uploads, crs, fields)
    except UnrecognisedError:
        return [bundle] if is_whole_upload else []  # beside a raster, it is a read-me
    except PlanningError:
        return [bundle]  # the reader of fields says what is wrong, or asks for a CRS
    bundle = replace(bundle, kind=_kind_of(shapes))
    if bundle.kind == "fields" and shapes.has_rates:
        return [bundle, replace(bundle, kind="rates", choices=("rates", "target"))]
    return [bundle]
