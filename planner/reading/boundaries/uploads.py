"""A file in memory, and the names and opening bytes that tell its kind."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

from planner.model.names import folded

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
