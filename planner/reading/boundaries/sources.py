"""Paths, folders, uploads and archives as one flat list of files in memory.

Nothing is ever written or opened under a name that came from an upload.
"""

from __future__ import annotations

import io
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.names import folded, one_line
from planner.reading.boundaries.layer import excerpt, refusing
from planner.reading.rasters import COMPANIONS, is_companion

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
GEODATABASE_PARTS = (".gdbtable", ".gdbtablx")
TIFF_SUFFIXES = (".tif", ".tiff")
ISOXML_PART = re.compile(r"[a-z]{3}\d{5}\.xml|grd\d{5}\.bin|linklist.*\.xml", re.I)
TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_OSM_XML = re.compile(
    rb"[^<\w]*+(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE.*?>(?=\s*<osm))*+<osm[\s>]", re.S
)
WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}
MAX_ARCHIVE_DEPTH = 3
MAX_FILES = 10_000
_MAP_SUFFIXES = (
    ".geojson", ".kml", ".kmz", ".gpkg", ".gpx", ".wkt", ".plan", ".poly", ".shp", ".gml",
    ".parquet", ".geoparquet",
)  # fmt: skip
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".ods")
_OTHER_SUFFIXES = (".json", ".xml", ".zip", *SHAPEFILE_PARTS, *GEODATABASE_PARTS)
_AGOPENGPS_PART = re.compile(r"(field|boundary|flags)\.txt|field\.kml", re.I)
_LITTER = re.compile(r"(^|/)(__MACOSX/|\._|\.DS_Store$)|\.(shp\.xml|sbn|sbx|qix|qpj|qmd)$", re.I)
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError)


@dataclass(frozen=True)
class Upload:
    """A file's name and bytes."""

    name: str
    content: bytes

    @cached_property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.name.replace("\\", "/"))

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @cached_property
    def family(self) -> str:
        """The name without its suffix, which the parts of one shapefile or raster share."""
        return folded(self.name[: len(self.name) - len(self.suffix)])


def is_osm_pbf(content: bytes) -> bool:
    return content[4:15] == b"\n\tOSMHeader"


def is_osm(content: bytes) -> bool:
    """Whether a file is OpenStreetMap's own XML or PBF."""
    opening = content[:4096].replace(b"\0", b"")
    return is_osm_pbf(content) or _OSM_XML.match(opening) is not None


def parts_of(main: Upload, files: Sequence[Upload]) -> dict[str, bytes]:
    """The files that share this one's name and folder, by suffix."""
    return {file.suffix: file.content for file in files if file.family == main.family}


def beside(main: Upload, files: Sequence[Upload]) -> dict[str, Upload]:
    """The files in this one's folder, by their names in lower case."""
    return {file.path.name.lower(): file for file in files if file.path.parent == main.path.parent}


def missing_parts(files: Sequence[Upload]) -> str:
    """The names of the .dbf and .prj that loose .shp files lack; empty if there are none."""
    names = [
        one_line(main.path.with_suffix(suffix).name)
        for main in files
        if main.suffix == ".shp"
        for suffix in (".dbf", ".prj")
        if suffix not in parts_of(main, files)
    ]
    return " and ".join(names)


class Gathered(list[Upload]):
    """Files with their archives opened. `unread` names the tables that were passed over."""

    unread: tuple[str, ...] = ()


Source = str | Path | Sequence[Upload]


def gather(source: Source, *, rasters: tuple[str, ...] = ()) -> Gathered:
    """Every file of the source that may hold map data. Gathering the result again is free.

    Rasters in folders and archives, which may be huge pictures, are taken only if their
    suffix is one of `rasters`. Their sidecars come with them.
    """
    if isinstance(source, Gathered):
        return source
    gatherer = _Gatherer(rasters)
    uploads = gatherer.load(Path(source)) if isinstance(source, str | Path) else list(source)
    _check_size(sum(len(upload.content) for upload in uploads))
    files = Gathered(gatherer.unpack([upload for upload in uploads if not _is_litter(upload.name)]))
    files.unread = tuple(gatherer.unread)
    return files


def region_file(path: Path) -> list[Upload]:
    """The file as one upload if it is an .osm.pbf, and otherwise an empty list.

    Such a file is clipped as it is read, so it may be larger than others.
    """
    with suppress(OSError), path.open("rb") as file:
        head = file.read(4096)
        most_bytes = limits.MAX_REGION_BYTES if is_osm_pbf(head) else limits.MAX_FILE_BYTES
        if is_osm(head) and path.stat().st_size > most_bytes:
            raise PlanningError(
                f"{excerpt(path.name)} is larger than the limit of {most_bytes // 2**20} MB. "
                "Choose the .osm.pbf of a smaller region."
            )
        if is_osm_pbf(head):
            return [Upload(path.name, path.read_bytes())]
    return []


def _is_litter(name: str) -> bool:
    return bool(_LITTER.search(name.replace("\\", "/")))


def _walk(folder: Path) -> list[str]:
    paths: list[Path] = []
    for parent, _, names in os.walk(folder):
        paths += (Path(parent, name) for name in names)
        _check_count(len(paths))
    return sorted(path.as_posix() for path in paths if _is_plain_file(path))


def _companions(path: Path) -> list[Path]:
    """The other files of a shapefile, a raster, an ISOXML card or an AgOpenGPS field."""
    if path.suffix.lower() in TIFF_SUFFIXES:
        beside = (other for other in path.parent.iterdir() if is_companion(other.name, path.name))
        return list(filter(_is_plain_file, beside))
    if path.suffix.lower() in SHAPEFILE_PARTS:
        pattern = re.compile(f"{re.escape(path.stem)}({'|'.join(SHAPEFILE_PARTS)})", re.I)
    elif path.name.lower() == "taskdata.xml":
        pattern = ISOXML_PART
    elif path.name.lower() in ("field.txt", "boundary.txt") and _is_agopengps(path):
        pattern = _AGOPENGPS_PART
    else:
        return []
    matches = (other for other in path.parent.iterdir() if pattern.fullmatch(other.name))
    return [other for other in matches if other.name != path.name and _is_plain_file(other)]


def _is_agopengps(path: Path) -> bool:
    with path.open("rb") as file:
        return re.search(rb"\$(FieldDir|Boundary)", file.read(200)) is not None


def _root(path: Path) -> Path:
    """The folder that files are named from. A Trimble card's folders hold the field's name."""
    return next(
        (folder.parent for folder in path.parents if folder.name.lower() == "aggps"), path.parent
    )


def _is_plain_file(path: Path) -> bool:
    return stat.S_ISREG(path.lstat().st_mode)


def _check_size(size_bytes: int) -> None:
    if size_bytes > limits.MAX_FILE_BYTES:
        raise PlanningError(
            f"The input is larger than the limit of {limits.MAX_FILE_BYTES // 2**20} MB. "
            "Export only the fields you need."
        )


def _check_count(count: int) -> None:
    if count > MAX_FILES:
        raise PlanningError(
            f"The input holds more than {MAX_FILES:,} files. Give only the boundary files."
        )


class _Gatherer:
    """Opens folders and archives, nested ones too, against one allowance of bytes and files."""

    def __init__(self, extra_suffixes: tuple[str, ...]) -> None:
        self.extra_suffixes = extra_suffixes
        self.size_bytes = 0
        self.count = 0
        self.unread: list[str] = []

    def load(self, path: Path) -> list[Upload]:
        try:
            if path.is_dir():
                paths = [Path(name) for name in self._worth_reading(_walk(path))]
            elif path.is_file():
                paths = [path, *_companions(path)]
            else:
                raise PlanningError(f"There is no file {excerpt(path.name)} there. Check the path.")
            _check_size(sum(file.stat().st_size for file in paths))
            root = _root(path)
            return [Upload(file.relative_to(root).as_posix(), file.read_bytes()) for file in paths]
        except OSError as error:
            raise PlanningError(
                f"Cannot read {excerpt(path.name)}: {error.strerror}. "
                "Check the path and permissions."
            ) from error

    def _worth_reading(self, names: list[str]) -> list[str]:
        """The names that may hold map data. Text beside a map file is taken to be a read-me."""
        bare = {
            name: re.split(r"[/\\]", name.lower())[-1] for name in names if not _is_litter(name)
        }
        maps = (*_MAP_SUFFIXES, *GEODATABASE_PARTS, *self.extra_suffixes, "taskdata.xml")
        suffixes = maps + _OTHER_SUFFIXES
        if any(file_name.endswith(maps) for file_name in bare.values()):
            self.unread += [
                file_name for file_name in bare.values() if file_name.endswith(_TABLE_SUFFIXES)
            ]
        else:
            suffixes += (*_TABLE_SUFFIXES, ".txt")
        is_agopengps = {"field.txt", "boundary.txt"} <= set(bare.values())
        rasters = [
            name for name, file_name in bare.items() if file_name.endswith(self.extra_suffixes)
        ]
        return [
            name
            for name, file_name in bare.items()
            if file_name.endswith(suffixes)
            or (file_name.endswith(COMPANIONS) and any(is_companion(name, one) for one in rasters))
            or ISOXML_PART.fullmatch(file_name)
            or (is_agopengps and _AGOPENGPS_PART.fullmatch(file_name))
        ]

    def unpack(self, uploads: list[Upload], depth: int = 0) -> Iterator[Upload]:
        for upload in uploads:
            if not upload.content.startswith(ZIP_MAGIC):
                yield upload
            elif depth >= MAX_ARCHIVE_DEPTH:
                raise PlanningError(
                    f"Archives are nested more than {MAX_ARCHIVE_DEPTH} deep. Unzip them first."
                )
            elif (members := self._members(upload)) is None:
                yield upload
            else:
                yield from self.unpack(members, depth + 1)

    def _members(self, upload: Upload) -> list[Upload] | None:
        """The files in an archive, or None for a workbook, which stays whole."""
        label = excerpt(upload.path.name)
        locked = f"{label} has a password or an unusual compression. Unzip it first."
        with (
            refusing(f"{label} is a damaged archive. Zip or copy it again.", *ZIP_ERRORS),
            refusing(locked, RuntimeError),
            zipfile.ZipFile(io.BytesIO(upload.content)) as archive,
        ):
            names = archive.namelist()
            self.count += len(names)
            _check_count(self.count)
            if set(WORKBOOK_PARTS) & set(names):
                self._admit(archive, names)
                return None
            return [
                Upload(f"{upload.path}/{_member_name(member)}", extract(archive, member))
                for member in self._admit(archive, self._worth_reading(names))
            ]

    def _admit(self, archive: zipfile.ZipFile, names: list[str]) -> list[zipfile.ZipInfo]:
        """The named members, less any links, after counting their size against the limit."""
        members = [archive.getinfo(name) for name in names]
        members = [member for member in members if not stat.S_ISLNK(member.external_attr >> 16)]
        self.size_bytes += sum(member.file_size for member in members)
        if self.size_bytes > limits.MAX_UNZIPPED_BYTES:
            raise PlanningError(
                f"The archive unzips to more than the limit of "
                f"{limits.MAX_UNZIPPED_BYTES // 2**20} MB. Export only the fields you need."
            )
        return members


def _member_name(member: zipfile.ZipInfo) -> str:
    """A member's name. macOS and Linux write UTF-8 names without saying so."""
    with suppress(UnicodeError):
        return member.filename.encode("cp437").decode()
    return member.filename


def extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only Deflate can be stopped at the declared size, which may be a lie.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError
    with archive.open(member) as stream:
        return stream.read(member.file_size)
