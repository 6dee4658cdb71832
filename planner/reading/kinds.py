"""Tells what kind each file that the user brings is. The table `SIGNS` decides.

To take a new kind of file, add a row to that table, and a function that takes it to
`ui/plan/intake.py`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from planner.model.errors import PlanningError, UnrecognisedError
from planner.model.field import Field, MarkKind
from planner.reading import rasters
from planner.reading.boundaries.sources import Source, gather, region_file
from planner.reading.boundaries.uploads import TIFF_MAGIC, ZIP_MAGIC, Upload, is_osm
from planner.reading.evidence import Raster, Shapes
from planner.reading.flight_records import flight_records, holds_only_flight_records
from planner.reading.rasters import RasterSource
from planner.reading.terrain.mosaic import TILE_SUFFIXES, is_tile
from planner.records.logs import SUFFIXES as LOG_SUFFIXES
from planner.records.logs import is_log, log_bytes
from planner.storage.plan_file import is_plan_file

Kind = Literal["fields", "rates", "terrain", "picture", "log", "surroundings"] | MarkKind
RASTER_KINDS: tuple[Kind, ...] = ("terrain", "rates", "target", "picture")
SHAPE_KINDS: tuple[Kind, ...] = (
    "obstacle", "no_spray", "target", "rates", "stand", "parked", "pinned", "forbidden",
    "surroundings", "fields",
)  # fmt: skip
OSM_KINDS: tuple[Kind, ...] = ("surroundings", "fields")
MOST_SORTED = 12  # more files of shapes than this are a farm's fields, and are read together
READ_TOGETHER = (".xml", ".bin", ".txt")  # the parts of an ISOXML card or an AgOpenGPS field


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
    if uploads and all(rasters.is_sidecar(each.name) for each in uploads):
        raise PlanningError(
            f"{uploads[0].path.name} only describes another file: select the two together, and "
            "open them at once."
        )
    by_kind: dict[Kind, list[Upload]] = {}
    others: list[Upload] = []
    for upload in uploads:
        kind = _kind_of(upload)
        (by_kind.setdefault(kind, []) if kind else others).append(upload)
    whole = [
        Bundle(_title(own), kind, OSM_KINDS if kind in OSM_KINDS else (), tuple(own))
        for kind, own in by_kind.items()
    ]

    gridded = _raster_bundles(_raster_files(others))
    taken = {file.name for bundle in gridded for file in bundle.files}
    others = [each for each in others if each.name not in taken]
    marks = _marks_beside_fields(others, fields, crs)
    others = [each for each in others if not any(each in bundle.files for bundle in marks)]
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
            Bundle(each.name, _kind_of(Raster.of(each)), RASTER_KINDS, paths=(each,))
            for each in tiles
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
    files = {each.name: each.content for each in uploads}
    for archive in (each for each in uploads if each.content.startswith(ZIP_MAGIC)):
        members = gather([archive], rasters=TILE_SUFFIXES)
        if not any(is_plan_file(each.content) for each in members):
            files |= {each.name: each.content for each in members}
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
            own = tuple(Upload(*each) for each in parts.items())
            bundles.append(Bundle(raster.name, _kind_of(raster), RASTER_KINDS, own))
    return _merged_by_kind(bundles)


def _merged_by_kind(bundles: list[Bundle]) -> list[Bundle]:
    """The bundles merged by kind. Rasters of one kind are tiles, or maps to choose among."""
    groups: dict[Kind | None, Bundle] = {}
    for each in bundles:
        old = groups.get(each.kind) or replace(each, files=(), paths=())
        groups[each.kind] = replace(old, files=old.files + each.files, paths=old.paths + each.paths)
    return list(groups.values())


def _marks_beside_fields(
    uploads: list[Upload], fields: Sequence[Field], crs: str | None
) -> list[Bundle]:
    """A bundle for each file of marks or rates that comes among files of fields.

    The files that are left are then read together as fields.
    """
    families: dict[str, list[Upload]] = {}
    for each in uploads:
        families.setdefault(each.family, []).append(each)
    if not 1 < len(families) <= MOST_SORTED or any(is_plan_file(each.content) for each in uploads):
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
        if not is_whole_upload and all(rasters.is_sidecar(each.name) for each in gather(uploads)):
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
