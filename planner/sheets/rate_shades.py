"""A rate map in a few shades, alike on the screen and on paper."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.units import Units
from planner.sheets.palette import RATE_COLOURS

Rates = Sequence[tuple[BaseGeometry, float]]
SEAM_M = 0.01  # rounding leaves gaps this wide between a rate map's cells


def shaded_zones(rates: Rates, units: Units) -> list[tuple[str, str, BaseGeometry]]:
    """Return a label, a colour and one shape for each class of rates.

    Thousands of separate cells would slow a map.
    """
    classes = rate_classes([rate for _, rate in rates], units) if rates else []
    shades = np.linspace(len(RATE_COLOURS) - 1, 0, len(classes)).round().astype(int)[::-1]
    zones = []
    for (label, members), shade in zip(classes, shades, strict=True):
        zone = shapely.union_all([rates[member][0] for member in members], grid_size=SEAM_M)
        zones.append((label, RATE_COLOURS[shade], zone.simplify(SEAM_M)))
    return zones


def rate_classes(rates_l_ha: Sequence[float], units: Units) -> list[tuple[str, np.ndarray]]:
    """Return each colour's label and the indices of its rates: one rate each, or equal bands."""
    rates, count = np.array(rates_l_ha), len(RATE_COLOURS)
    unit, size = units.shown("L/ha")
    edges = np.unique(rates)
    if len(edges) > count:
        edges = np.linspace(edges[0], edges[-1], count + 1)[:-1]
    bands = np.searchsorted(edges, rates, "right")
    members = [np.flatnonzero(bands == band) for band in np.unique(bands)]
    spans = [(rates[indices].min() / size, rates[indices].max() / size) for indices in members]
    for digits in range(3, 8):  # as many as tell the classes apart
        shown = [
            "–".join(dict.fromkeys(f"{float(f'{end:.{digits}g}'):,g}" for end in span))
            for span in spans
        ]
        if len(set(shown)) == len(shown):
            break
    labels = [*shown[:-1], f"{shown[-1]} {unit}"]
    return list(zip(labels, members, strict=True))
