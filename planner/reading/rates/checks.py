"""Checks a map's rates: for any that cannot be flown, no-data values and slipped decimals."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from planner.model.errors import PlanningError, doubt
from planner.model.findings import Finding, advice, danger
from planner.model.settings import OPTIONS
from planner.model.units import IMPERIAL, METRIC

LEAST_MIX_L_HA = 3  # lower rates are probably of product, and not of spray mix
BARE_SHARE = 0.02  # a note is given if more of the field than this has no rate
NOTED_TIMES = 3  # a rate this many times the next lower one gets a note
REFUSED_TIMES = 7  # it is refused if it is also this many times the mean of the lower rates
# The largest values of the types that rasters are stored in, and what people type for "none".
NO_DATA_NUMBERS = (127, 255, 999, 9999, 32767, 65535)
NO_DATA_TIMES = 1.5  # such a number is refused at this many times the median of the lower rates
TRACE_SHARE = 0.05  # low rates on a smaller share of the dosed cells are too few to compare with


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
        found = danger(kind, "{words}", f"{cause}: correct the map.", words=words, rate_l_ha=rate)
        raise doubt(found, "trust_rates")
    return (advice("high_rate", "{words}", "Check that it is meant.", words=words, rate_l_ha=rate),)
