"""From a source's maps to marks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal
from planner.model.errors import PlanningError, UnrecognisedError
from planner.model.field import Field, Mark
from planner.model.names import unique_names
from planner.model.settings import OPTIONS
from planner.model.units import IMPERIAL, METRIC, Units
from planner.reading.boundaries.detection import blaming, read_layers
from planner.reading.boundaries.isoxml import Card
from planner.reading.boundaries.layer import excerpt
from planner.reading.boundaries.marks import Loaded
from planner.reading.boundaries.markup import parse_xml
from planner.reading.boundaries.sources import Gathered, Source, gather
from planner.reading.boundaries.uploads import TIFF_MAGIC, TIFF_SUFFIXES
from planner.reading.rasters import COMPANIONS
from planner.reading.rates import simplifying
from planner.reading.rates.bands import raster_offers
from planner.reading.rates.columns import layer_offers
from planner.reading.rates.doses import ZoneRates, in_litres
from planner.reading.rates.offers import Asked, Offer, choose
from planner.reading.rates.outliers import query_outliers
from planner.reading.rates.products import refuse_twins
from planner.reading.rates.tasks import task_offers
from planner.reading.rates.zones import plane_of, rates_within, zones_of
from planner.runtime.decoding import decode

_LEAST_MIX_L_HA = 3
_BARE_SHARE = 0.02
_EDGE_M = 0.25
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
) -> Loaded:
    """A field's rate map, as a target for each rate, and notes. Zero is not sprayed.

    `column` names the column or band, `unit` its unit, and `task` one of several maps, where the
    file leaves a doubt. `zone_rates` gives each zone its rate, in `unit` or else in L/ha.
    A rate that is many times the rest is refused, unless the map is `trusted`.
    """
    if not field.boundary.area:
        raise PlanningError("There is no field for the rates yet. Open or draw it first.")
    files = gather(source, rasters=TIFF_SUFFIXES)
    asked = Asked(areal(field.boundary), crs, column, unit, bool(zone_rates))
    offers = _gridded(files, asked)
    try:
        layers = read_layers(files, crs, near=field.boundary)
        offers += layer_offers(layers, asked, is_all=not offers)
    except UnrecognisedError:
        if not offers:
            raise _no_map() from None
    if not offers:
        raise _no_map()
    labels = unique_names(offer.label for offer in offers)
    offer = choose(
        [replace(each, label=label) for each, label in zip(offers, labels, strict=True)], task
    )
    elsewhere = PlanningError(
        f"The rate map lies outside {field.name}. Choose the field that it was made for."
    )
    if not offer.cover:
        raise elsewhere
    values = offer.read()
    rates, notes = in_litres(values, unit, zone_rates)
    projection = Projection.around(field.boundary)
    outline = areal(projection.to_metres(field.boundary))
    # A neighbour's zone may reach a little over the edge.
    inner = areal(outline.buffer(-_EDGE_M))
    inner = areal(projection.to_degrees(outline if inner.is_empty else inner))
    in_field = rates_within(values, rates, inner)
    if np.isnan(in_field).all():
        raise elsewhere
    refuse_twins(values.shapes, in_field)
    zones, simplified = zones_of(
        values, rates, projection, simplifying.surroundings(field.boundary)
    )
    areas_m2 = {rate: zone.intersection(outline).area for rate, zone in zones.items()}
    if not any(areas_m2.values()):
        raise elsewhere
    chosen = (f"Of the file's {len(offers)} maps, {excerpt(offer.label)} was used.",)
    notes = (*chosen[: len(offers) > 1], *values.notes, *notes, *simplified)
    notes += _checked(areas_m2, 0 if simplified else outline.area, field)
    if not zone_rates:
        stored = values.numbers if values.stored is None else values.stored
        notes += query_outliers(stored, in_field, areas_m2, field.name, trusted=trusted)
    marks = (
        Mark("target", areal(projection.to_degrees(zone)), rate_l_ha=rate)
        for rate, zone in zones.items()
    )
    return Loaded(tuple(marks), notes)


def areas_by_rate(field: Field, marks: Sequence[Mark]) -> dict[float, float]:
    """The square metres of the field that each of a rate map's rates has, lowest rate first."""
    projection = Projection.around(field.boundary)
    outline = areal(projection.to_metres(field.boundary))
    areas_m2 = {
        mark.rate_l_ha: areal(projection.to_metres(mark.geometry)).intersection(outline).area
        for mark in marks
        if mark.rate_l_ha is not None
    }
    return {rate: areas_m2[rate] for rate in sorted(areas_m2) if areas_m2[rate] >= _SLIVER_M2}


def rates_line(field: Field, marks: Sequence[Mark], units: Units) -> str:
    """The rates that were found, with their areas, to be checked before they are used."""
    areas_m2 = areas_by_rate(field, marks)
    found = (f"{units.rate(rate)} on {units.area(area_m2)}" for rate, area_m2 in areas_m2.items())
    return f"Rates in {field.name}: {'; '.join(found)}."


def treated_ground(files: Gathered, crs: str | None) -> list[BaseGeometry] | None:
    """Where ISOXML tasks and rasters are above zero, in any unit; None if there are none."""
    offers = _gridded(files, Asked(crs=crs))
    if not offers:
        return None
    areas = []
    for offer in [each for each in offers if each.refusal is None] or offers:
        values = offer.read()
        if (values.numbers > 0).any():
            on_or_off = np.sign(values.numbers.clip(0))
            projection = plane_of(values)
            zone = zones_of(values, on_or_off, projection, None)[0]
            areas += [areal(projection.to_degrees(area)) for rate, area in zone.items() if rate]
    return areas


def _gridded(files: Gathered, asked: Asked) -> list[Offer]:
    """The maps that are not tables of polygons."""
    offers: list[Offer] = []
    for file in files:
        with blaming(file):
            if file.content.startswith(TIFF_MAGIC) and file.suffix not in COMPANIONS:
                offers += raster_offers(file, files, asked)
            elif b"<ISO11783_TaskData" in file.content[:4096].replace(b"\0", b""):
                offers += task_offers(
                    Card.of(parse_xml(decode(file.content)[0]), file, files), asked
                )
    return offers


def _no_map() -> PlanningError:
    return PlanningError(
        "No rate map was found. Use polygons with a column of rates, an ISOXML task or a GeoTIFF."
    )


def _checked(areas_m2: dict[float, float], whole_m2: float, field: Field) -> tuple[str, ...]:
    """Refuse rates that cannot be flown, and note what the user may not expect."""
    top = max(rate for rate, area_m2 in areas_m2.items() if area_m2)
    if not top:
        raise PlanningError(f"Every rate in {field.name} is zero. Choose another map or column.")
    # The file's unit need not be the reader's.
    metric, imperial = (units.figure(top, "L/ha", 2 * (top < 10)) for units in (METRIC, IMPERIAL))
    in_both = f"{metric} ({imperial})"
    if top > (OPTIONS["rate_l_ha"].limits or (0, top))[1]:
        raise PlanningError(
            f"A rate of {in_both} is more than a drone can spray. Check the column and unit."
        )
    notes = []
    if top < _LEAST_MIX_L_HA:
        notes.append(f"The highest rate is {in_both}. Rates are of spray mix, not of product.")
    if (bare_m2 := whole_m2 - sum(areas_m2.values())) > _BARE_SHARE * whole_m2:
        notes.append(
            f"The map gives {bare_m2 / whole_m2:.0%} of the field no rate, so that is not sprayed."
        )
    return tuple(notes)
