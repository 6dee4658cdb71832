"""Reads rate maps (polygons, ISOXML tasks and GeoTIFFs) into target marks, one for each rate.

Each format has a module that lists the maps in a file: `columns`, `geotiff` and `isoxml_tasks`.
One map is chosen (`found_maps`), its numbers become L/ha (`doses`), and its shapes or cells become
zones (`zoning`).
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal
from planner.model.errors import PlanningError, UnrecognisedError
from planner.model.field import Field, Mark
from planner.model.findings import advice
from planner.model.names import unique_names
from planner.reading.boundaries.detection import named_in_errors, read_layers
from planner.reading.boundaries.isoxml import Card
from planner.reading.boundaries.layer import excerpt
from planner.reading.boundaries.marks import FoundMarks
from planner.reading.boundaries.markup import parse_xml
from planner.reading.boundaries.sources import TIFF_MAGIC, TIFF_SUFFIXES, Gathered, Source, gather
from planner.reading.rasters import COMPANIONS
from planner.reading.rates.columns import maps_in_layers, refuse_conflicting_rates
from planner.reading.rates.doses import ZoneRates, check_outliers, check_range, rates_in_l_ha
from planner.reading.rates.found_maps import FoundMap, RateAnswers, choose_map
from planner.reading.rates.geotiff import map_in_geotiff
from planner.reading.rates.isoxml_tasks import maps_in_tasks
from planner.reading.rates.zoning import projection_for, rates_within, with_margin, zones_of
from planner.runtime.decoding import decode

_EDGE_M = 0.25  # how far a neighbour's zone may reach over the field's edge
_SLIVER_M2 = 1.0


def read_rates(
    source: Source,
    field: Field,
    *,
    crs: str | None = None,
    column: str | None = None,
    unit: str | None = None,
    task: str | None = None,
    zone_rates: ZoneRates | None = None,
    trusted: bool = False,
) -> FoundMarks:
    """A field's rate map, as a target for each rate, and notes. Zero is not sprayed.

    `column` names the column or band, `unit` its unit, and `task` one of several maps, where the
    file leaves a doubt. `zone_rates` gives each zone its rate, in `unit` or else in L/ha.
    A rate that is many times the rest is refused, unless the map is `trusted`.
    """
    if not field.boundary.area:
        raise PlanningError("There is no field for the rates yet. Open or draw it first.")
    files = gather(source, rasters=TIFF_SUFFIXES)
    answers = RateAnswers(
        field=areal(field.boundary), crs=crs, column=column, unit=unit, by_zone=bool(zone_rates)
    )
    maps = _task_and_raster_maps(files, answers)
    with suppress(UnrecognisedError):
        layers = read_layers(files, crs, near=field.boundary)
        maps += maps_in_layers(layers, answers, is_only_source=not maps)
    if not maps:
        raise PlanningError(
            "No rate map was found. Use polygons with a column of rates, an ISOXML task or a "
            "GeoTIFF."
        )
    labels = unique_names(found.label for found in maps)
    found = choose_map(
        [replace(found, label=label) for found, label in zip(maps, labels, strict=True)], task
    )
    outside_error = PlanningError(
        f"The rate map lies outside {field.name}. Choose the field that it was made for."
    )
    if not found.cover:
        raise outside_error
    values = found.read()
    rates, assumed = rates_in_l_ha(values, unit, zone_rates)
    projection = Projection.around(field.boundary)
    outline = areal(projection.to_metres(field.boundary))
    inner = areal(outline.buffer(-_EDGE_M))
    inner = areal(projection.to_degrees(outline if inner.is_empty else inner))
    in_field = rates_within(values, rates, inner)
    if np.isnan(in_field).all():
        raise outside_error
    refuse_conflicting_rates(values.shapes, in_field)
    zones, averaged = zones_of(values, rates, projection, with_margin(field.boundary))
    areas_m2 = {rate: zone.intersection(outline).area for rate, zone in zones.items()}
    if not any(areas_m2.values()):
        raise outside_error
    findings = [*values.findings, *assumed, *averaged]
    if len(maps) > 1:
        wording = "Of the file's {count} maps, {name} was used."
        findings.insert(0, advice("map_used", wording, count=len(maps), name=excerpt(found.label)))
    findings += check_range(areas_m2, 0 if averaged else outline.area, field.name)
    if not zone_rates:
        stored = values.numbers if values.stored is None else values.stored
        findings += check_outliers(stored, in_field, areas_m2, field.name, trusted=trusted)
    marks = (
        Mark("target", areal(projection.to_degrees(zone)), rate_l_ha=rate)
        for rate, zone in zones.items()
    )
    return FoundMarks(tuple(marks), tuple(findings))


def areas_by_rate(field: Field, marks: Sequence[Mark]) -> dict[float, float]:
    """The field's area at each rate of a rate map, in square metres, lowest rate first."""
    projection = Projection.around(field.boundary)
    outline = areal(projection.to_metres(field.boundary))
    areas_m2 = {
        mark.rate_l_ha: areal(projection.to_metres(mark.geometry)).intersection(outline).area
        for mark in marks
        if mark.rate_l_ha is not None
    }
    return {rate: areas_m2[rate] for rate in sorted(areas_m2) if areas_m2[rate] >= _SLIVER_M2}


def treated_ground(files: Gathered, crs: str | None) -> list[BaseGeometry] | None:
    """The areas where ISOXML tasks and rasters are above zero, whatever their unit.

    None if the files hold neither a task nor a raster.
    """
    maps = _task_and_raster_maps(files, RateAnswers(crs=crs))
    if not maps:
        return None
    areas = []
    for found in [found for found in maps if found.refusal is None] or maps:
        values = found.read()
        if (values.numbers > 0).any():
            on_or_off = np.sign(values.numbers.clip(0))
            projection = projection_for(values)
            zone = zones_of(values, on_or_off, projection, None)[0]
            areas += [areal(projection.to_degrees(area)) for rate, area in zone.items() if rate]
    return areas


def _task_and_raster_maps(files: Gathered, answers: RateAnswers) -> list[FoundMap]:
    """The maps in the GeoTIFFs and ISOXML tasks among the files."""
    maps: list[FoundMap] = []
    for file in files:
        with named_in_errors(file):
            if file.content.startswith(TIFF_MAGIC) and file.suffix not in COMPANIONS:
                maps.append(map_in_geotiff(file, files, answers))
            elif b"<ISO11783_TaskData" in file.content[:4096].replace(b"\0", b""):
                maps += maps_in_tasks(
                    Card.of(parse_xml(decode(file.content)[0]), file, files), answers
                )
    return maps
