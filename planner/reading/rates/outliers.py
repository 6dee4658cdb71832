"""Finds rates far above the rest of their map, such as no-data values and slipped decimals."""

from __future__ import annotations

import numpy as np

from planner.model.errors import ImplausibleError
from planner.model.units import IMPERIAL, METRIC

NOTED_TIMES = 3  # a rate this many times the next lower one gets a note
REFUSED_TIMES = 7  # it is refused if it is also this many times the mean of the lower rates
# The largest values of the types that rasters are stored in, and what people type for "none".
NO_DATA_NUMBERS = (127, 255, 999, 9999, 32767, 65535)
NO_DATA_TIMES = 1.5  # such a number is refused at this many times the median of the lower rates
TRACE_SHARE = 0.05  # low rates on a smaller share of the dosed cells are too few to compare with


def check_outliers(
    numbers: np.ndarray,
    rates: np.ndarray,
    areas_m2: dict[float, float],
    field_name: str,
    *,
    trusted: bool,
) -> tuple[str, ...]:
    """A note on a suspiciously high rate, if the map has one.

    A rate that is probably a mistake raises ImplausibleError, unless the map is `trusted`.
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
        raise ImplausibleError(f"{words} {cause}: correct the map.")
    return (f"{words} Check that it is meant.",)
