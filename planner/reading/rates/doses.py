"""Converts a map's numbers to litres per hectare, and asks for what the file does not say."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from planner.model.errors import PlanningError
from planner.model.findings import Finding, advice
from planner.model.names import folded
from planner.reading.boundaries.layer import cell_text, excerpt, listed
from planner.reading.boundaries.positions import parse_number
from planner.reading.rates import rate_units
from planner.reading.rates.found_maps import MAX_ZONES, MapValues, question

ZoneRates = str | Mapping[Any, float]  # "1=20,2=0", or {1: 20, 2: 0}


def rates_in_l_ha(
    values: MapValues, unit: str | None, zone_rates: ZoneRates | None
) -> tuple[np.ndarray, tuple[Finding, ...]]:
    """The map's rates in L/ha, shaped like `values.numbers`, and a note if the unit was assumed."""
    if values.zones or zone_rates or _are_zone_numbers(values):
        rates = _rates_by_zone(values, _parse_zone_rates(zone_rates or {}))
        return rates * rate_units.liquid_size_l_ha(unit or "L/ha"), ()
    if (values.numbers < 0).any():
        raise PlanningError("The map has negative values, so they are not rates. Export its rates.")
    stated = values.unit
    is_known = stated and (rate_units.solid_measure(stated) or rate_units.size_l_ha(stated))
    if stated and is_known:
        size = rate_units.liquid_size_l_ha(stated)
        if unit and not math.isclose(rate_units.liquid_size_l_ha(unit), size, rel_tol=0.01):
            raise PlanningError(
                f"The units disagree: the map says {excerpt(stated)}, not {excerpt(unit)}. "
                "Leave the unit out, or correct the map."
            )
        return values.numbers * size, ()
    if unit:
        return values.numbers * rate_units.liquid_size_l_ha(unit), ()
    if values.likely_unit and not stated:
        wording = "The unit was taken from the column's name to be {unit}: check it."
        note = advice("unit_assumed", wording, unit=values.likely_unit)
        return values.numbers * rate_units.liquid_size_l_ha(values.likely_unit), (note,)
    said = f"gives its unit as {excerpt(stated)}" if stated else "does not say its unit"
    top = np.nanmax(values.numbers, initial=0)
    wording = "The map {said}; its values go up to {top:g}."
    raise question("rate_unit", wording, rate_units.USUAL_UNITS, said=said, top=top)


def _are_zone_numbers(values: MapValues) -> bool:
    """Whether the numbers are 1, 2, 3 and so on, with no heading or unit that calls them rates."""
    found = np.unique(values.numbers[values.numbers > 0])
    counts_up = 1 < len(found) <= MAX_ZONES and (found == np.arange(len(found)) + 1).all()
    return bool(counts_up) and not (values.unit or values.are_rates)


def _rates_by_zone(values: MapValues, given: dict[str, float]) -> np.ndarray:
    """The map's numbers with each zone replaced by its given rate. Asks for any that is missing."""
    found = np.unique(values.numbers[~np.isnan(values.numbers)])
    if len(found) > MAX_ZONES:
        raise PlanningError(
            f"The map has {len(found):,} values, too many for zones. Use them as rates."
        )
    names = [values.zones[int(each)] if values.zones else f"{each:g}" for each in found]
    # In a grid, zero is the ground outside every zone.
    given = given if values.zones else {"0": 0.0} | given
    if missing := [name for name in names if folded(name) not in given]:
        wording = "The map holds zones, not rates, and these have no rate yet: {missing}."
        zones = [name for name in names if values.zones or name != "0"]
        raise question("zone_rates", wording, zones, missing=listed(missing))
    rates = np.array([*(given[folded(name)] for name in names), np.nan])
    return rates[np.searchsorted(found, values.numbers)]  # NaN sorts last


def _parse_zone_rates(zone_rates: ZoneRates) -> dict[str, float]:
    """Each zone's rate, by the zone's folded name."""
    if isinstance(zone_rates, str):
        # A comma separates two zones only before the next "zone=", so 12,5 is a number.
        items = re.split(r";|,(?=[^,=]+=)", zone_rates.strip(" ,;"))
        pairs: list[tuple[Any, Any]] = [item.rpartition("=")[::2] for item in items]
    else:
        pairs = list(zone_rates.items())
    rates = {}
    for zone, text in pairs:
        if not cell_text(zone) or (rate := parse_number(text)) is None or rate < 0:
            raise PlanningError(
                f"{excerpt(f'{zone}={text}')} is not a zone's rate. Write them like 1=20,2=0,3=35."
            )
        rates[folded(cell_text(zone))] = rate
    return rates
