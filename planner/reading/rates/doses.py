"""Converts a map's numbers to litres per hectare, and checks that those can be believed.

What the file does not say is asked. A rate that cannot be flown is refused, and so is one that
looks like a no-data value or a slipped decimal.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from planner.model.errors import PlanningError, doubt
from planner.model.findings import Finding, advice, danger
from planner.model.names import folded
from planner.model.settings import OPTIONS
from planner.model.units import IMPERIAL, METRIC
from planner.reading.boundaries.layer import cell_text, excerpt, listed
from planner.reading.boundaries.positions import parse_number
from planner.reading.rates import rate_units
from planner.reading.rates.found_maps import MAX_ZONES, MapValues, question

ZoneRates = str | Mapping[Any, float]  # "1=20,2=0", or {1: 20, 2: 0}
LEAST_MIX_L_HA = 3  # lower rates are probably of product, and not of spray mix
BARE_SHARE = 0.02  # a note is given if more of the field than this has no rate
NOTED_TIMES = 3  # a rate this many times the next lower one gets a note
REFUSED_TIMES = 7  # it is refused if it is also this many times the mean of the lower rates
# The largest values of the types that rasters are stored in, and what people type for "none".
NO_DATA_NUMBERS = (127, 255, 999, 9999, 32767, 65535)
NO_DATA_TIMES = 1.5  # such a number is refused at this many times the median of the lower rates
TRACE_SHARE = 0.05  # low rates on a smaller share of the dosed cells are too few to compare with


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
    names = [values.zones[int(number)] if values.zones else f"{number:g}" for number in found]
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


def check_range(areas_m2: dict[float, float], whole_m2: float, name: str) -> Iterator[Finding]:
    """Refuse rates that cannot be flown, and note what the user may not expect.

    `areas_m2` gives the area at each rate, and `whole_m2` and `name` are the field's.
    """
    top = max(rate for rate, area_m2 in areas_m2.items() if area_m2)
    if not top:
        raise PlanningError(f"Every rate in {name} is zero. Choose another map or column.")
    # The file's unit need not be the reader's.
    decimals = 2 if top < 10 else 0
    metric, imperial = (units.figure(top, "L/ha", decimals) for units in (METRIC, IMPERIAL))
    in_both = f"{metric} ({imperial})"
    if top > (OPTIONS["rate_l_ha"].limits or (0, top))[1]:
        raise PlanningError(
            f"A rate of {in_both} is more than a drone can spray. Check the column and unit."
        )
    if top < LEAST_MIX_L_HA:
        wording = "The highest rate is {highest}. Rates are of spray mix, not of product."
        yield advice("rates_low", wording, highest=in_both)
    if (bare_m2 := whole_m2 - sum(areas_m2.values())) > BARE_SHARE * whole_m2:
        wording = "The map gives {share:.0%} of the field no rate, so that is not sprayed."
        yield advice("no_rate", wording, share=bare_m2 / whole_m2)


def check_outliers(
    numbers: np.ndarray,
    rates: np.ndarray,
    areas_m2: dict[float, float],
    field_name: str,
    *,
    trusted: bool,
) -> tuple[Finding, ...]:
    """A note on a suspiciously high rate, if the map has one.

    A rate that is probably a mistake raises a doubt, unless the map is `trusted`.
    `numbers` are the file's own values, and `rates` are those values in L/ha, with NaN outside the
    field. `areas_m2` gives the area at each rate.
    """
    dosed = rates[rates > 0]
    levels, counts = np.unique(dosed, return_counts=True)
    if not len(levels):
        return ()
    is_no_data = numbers[rates == levels[-1]][0] in NO_DATA_NUMBERS
    has_rest = np.cumsum(counts)[:-1] >= TRACE_SHARE * len(dosed)
    gaps = np.flatnonzero((levels[1:] >= NOTED_TIMES * levels[:-1]) & has_rest)
    lower = dosed[dosed < levels[-1]]
    if is_no_data and (not len(lower) or levels[-1] >= NO_DATA_TIMES * np.median(lower)):
        rate, is_refused = levels[-1], True
    elif len(gaps):
        rate = levels[gaps[-1] + 1]
        is_no_data, is_refused = False, rate >= REFUSED_TIMES * dosed[dosed < rate].mean()
    elif levels[-1] >= REFUSED_TIMES * np.median(dosed):
        # Rates that climb by small steps may be meant, as where weeds are dosed by their number.
        rate = levels[levels >= REFUSED_TIMES * np.median(dosed)][0]
        is_no_data, is_refused = False, False
    else:
        return ()

    rest = dosed[dosed < rate]
    area_m2 = sum(m2 for level, m2 in areas_m2.items() if level > (rate + rest.max(initial=0)) / 2)
    words = f"The map gives {METRIC.rate(rate)} ({IMPERIAL.rate(rate)})"
    words += " or more" if rate < levels[-1] else ""
    words += f" to {METRIC.area(area_m2)} of {field_name}" if area_m2 else f" in {field_name}"
    words += f", which is {rate / rest.mean():.0f} times the rest." if len(rest) else "."
    if is_refused and not trusted:
        cause = "That number often stands for no data" if is_no_data else "It may be a mistake"
        kind = "no_data_rate" if is_no_data else "outlying_rate"
        found = danger(kind, "{words}", cause + ": correct the map.", words=words, rate_l_ha=rate)
        raise doubt(found, "trust_rates")
    return (advice("high_rate", "{words}", "Check that it is meant.", words=words, rate_l_ha=rate),)
