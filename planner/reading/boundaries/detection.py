"""Chooses a reader for each file. The content decides, since extensions are often wrong."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError, UnrecognisedError
from planner.model.findings import danger
from planner.reading.boundaries import agopengps, gis_files
from planner.reading.boundaries.crs import in_degrees, parse_crs
from planner.reading.boundaries.gml import read_gml
from planner.reading.boundaries.gpx import read_gpx
from planner.reading.boundaries.isoxml import Card, read_isoxml
from planner.reading.boundaries.json_files import read_json
from planner.reading.boundaries.kml import read_kml
from planner.reading.boundaries.labels import labelled
from planner.reading.boundaries.layer import Layer, excerpt, listed
from planner.reading.boundaries.markup import parse_xml
from planner.reading.boundaries.osm_files import read_osm_farmland
from planner.reading.boundaries.sources import (
    GEODATABASE_PARTS,
    ISOXML_PART,
    SHAPEFILE_PARTS,
    TIFF_MAGIC,
    ZIP_MAGIC,
    Source,
    Upload,
    gather,
    is_osm,
)
from planner.reading.boundaries.typed import (
    OLD_WORKBOOK_MAGIC,
    read_poly,
    read_typed,
    read_workbook,
)
from planner.reading.rasters import is_sidecar
from planner.runtime.decoding import decode

# Both come along when text is copied from a chat or from source code.
_FENCE = re.compile(r"^```\w*$", re.M)
_COMMENT = re.compile(r"^[ \t]*(//|#).*", re.M)


def read_layers(
    source: Source, crs: str | None, swap_axes: bool = False, near: BaseGeometry | None = None
) -> list[Layer]:
    """The source's layers that have features, named, labelled and in WGS84; at least one."""
    given = parse_crs(crs)
    files = gather(source)
    main_files = agopengps.without_copies(list(filter(_is_main_file, files)))
    stems = _file_stems(main_files)
    layers: list[Layer] = []
    refusals: list[PlanningError] = []
    unread = list(files.unread)
    for file, stem in zip(main_files, stems, strict=True):
        try:
            with named_in_errors(file):
                found = [layer for layer in _read(file, files) if layer.features]
                if not found:
                    raise UnrecognisedError("It holds no shapes.")
                for layer in found:
                    named = replace(layer, name=(len(found) > 1 and layer.name) or stem)
                    named = labelled(named, is_alone=len(found) == len(stems) == 1)
                    layers.append(in_degrees(named, given, swap_axes, near))
        except UnrecognisedError as error:
            refusals.append(error)
            if not ISOXML_PART.fullmatch(file.path.name):
                unread.append(file.path.name)

    if layers:
        notes = (f"Other files were not read: {listed(unread)}.",) if unread else ()
        return [replace(layer, notes=layer.notes + notes) for layer in layers]
    if any(file.suffix in SHAPEFILE_PARTS for file in files) and not refusals:
        raise PlanningError("The shapefile's .shp part is missing. Give all its parts together.")
    raise refusals[0] if refusals else UnrecognisedError()


@contextmanager
def named_in_errors(file: Upload) -> Iterator[None]:
    """Put the file's name before the message of an error."""
    label = excerpt(file.path.name)
    try:
        yield
    except PlanningError as error:
        figures = {**error.finding.figures, "file": label, "cause": error.finding}
        error.reword(danger(error.finding.kind, "{file}: {cause}", **figures))
        raise
    except RecursionError as error:
        raise PlanningError(f"{label}: It is nested too deeply. Export it again.") from error


def _file_stems(files: Sequence[Upload]) -> list[str]:
    """The name for each file's unnamed fields. A fixed file name gives way to its folder's."""
    counts = Counter(file.path.stem.lower() for file in files)

    def stem(file: Upload) -> str:
        path = file.path
        is_inner = file.suffix in GEODATABASE_PARTS or path.parent.suffix.lower() == ".kmz"
        is_filed = counts[path.stem.lower()] > 1 or "aggps" in map(str.lower, path.parts)
        if is_inner:
            return path.parent.stem
        if is_filed and path.stem.lower() in ("boundary", "field") and path.parent.name:
            return path.parent.name.removesuffix(".zip")
        return path.stem

    return [stem(file) for file in files]


def _is_main_file(file: Upload) -> bool:
    """Whether a file is read for itself, and not as a part of another."""
    if file.suffix in GEODATABASE_PARTS:
        return file.path.name.lower() == gis_files.GEODATABASE_CATALOGUE
    is_part = file.suffix in (*SHAPEFILE_PARTS, ".bin") or is_sidecar(file.name)
    return file.suffix == ".shp" or not is_part


def _read(file: Upload, files: Sequence[Upload]) -> list[Layer]:
    if not file.content:
        raise UnrecognisedError("It is empty.")
    if file.suffix == ".shp":
        return [gis_files.read_shapefile(file, files)]
    if file.suffix in GEODATABASE_PARTS:
        return gis_files.read_geodatabase(file, files)
    if file.content.startswith(gis_files.SQLITE_MAGIC):
        return gis_files.read_geopackage(file.content)
    if file.content.startswith(TIFF_MAGIC):
        raise UnrecognisedError("A GeoTIFF holds a picture, rates or heights, and no outlines.")
    if is_osm(file.content):
        return [read_osm_farmland(file.content)]
    if file.content.startswith(gis_files.PARQUET_MAGIC):
        return [gis_files.read_geoparquet(file.content)]
    if file.content.startswith((*ZIP_MAGIC, OLD_WORKBOOK_MAGIC)):
        return read_workbook(file.content)
    text, notes = decode(file.content)
    layers = _read_text(text, file, files)
    return [replace(layer, notes=notes + layer.notes) for layer in layers]


def _read_text(text: str, file: Upload, files: Sequence[Upload]) -> list[Layer]:
    text = _FENCE.sub("", text)
    if re.match(r"\s*<", text):
        return _read_xml(text, file, files)
    if re.match(r"[\s\x1e\[]*\{", uncommented := _COMMENT.sub("", text)):
        return [read_json(uncommented)]
    if text.lstrip().startswith(agopengps.BOUNDARY):
        return [agopengps.read_field(text, file, files)]
    if file.suffix == ".poly" or text.lstrip().lower().startswith("#saved by mission planner"):
        return [read_poly(text)]
    return [read_typed(text)]


def _read_xml(text: str, file: Upload, files: Sequence[Upload]) -> list[Layer]:
    root = parse_xml(text)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return [read_kml(root)]
    if root.tag == "gpx":
        return read_gpx(root)
    if root.tag == "ISO11783_TaskData":
        return [read_isoxml(Card.of(root, file, files))]
    if layers := read_gml(root):
        return layers
    raise UnrecognisedError("The XML is not KML, GPX, GML or TASKDATA.XML.")
