"""The outlines of the ground that a plan leaves unsprayed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal
from planner.ground.footprint import Footprint
from planner.model.plan import Gap
from planner.model.sortie import Sortie
from planner.model.stage_settings import Sprayer

ELLIPSE_CORNERS = 12
DRAWN_TO_M = 0.05


def trimmed(gaps: Sequence[Gap], sorties: Sequence[Sortie], sprayer: Sprayer) -> tuple[Gap, ...]:
    """Return the gaps, with each outline cut down to dry ground that is in no earlier gap.

    A gap starts as all the ground to which its reason applies, and some of that is sprayed. Whoever
    touches up what the map shows as missed must not dose that twice.
    """
    if all(gap.shape is None for gap in gaps):
        return tuple(gaps)
    wetted = shapely.STRtree(_wetted(sorties, Footprint.of(sprayer)))
    # Snapping closes the hairlines between strips. It is slow, and bursts do not need it.
    grid_m = 1e-3 if any(len(sortie.runs) for sortie in sorties) else None
    found, earlier = [], list[BaseGeometry]()
    for gap in gaps:
        if gap.shape is not None:
            near = wetted.geometries.take(wetted.query(gap.shape, "intersects"))
            taken = shapely.union_all([*near, *earlier], grid_size=grid_m)
            earlier.append(gap.shape)
            dry = areal(gap.shape.difference(taken).simplify(DRAWN_TO_M))
            gap = gap if dry.is_empty else replace(gap, shape=dry)
        found.append(gap)
    return tuple(found)


def _wetted(sorties: Sequence[Sortie], footprint: Footprint) -> list[BaseGeometry]:
    """Return a polygon for each strip and each burst."""
    angles = np.linspace(0, 2 * np.pi, ELLIPSE_CORNERS, endpoint=False)
    ellipse = footprint.offset + np.column_stack([np.cos(angles), np.sin(angles)]) @ footprint.axes
    spots = np.concatenate([sortie.spots for sortie in sorties])
    runs = np.concatenate([sortie.runs for sortie in sorties])
    return [*shapely.polygons(footprint.strips(runs)), *shapely.polygons(spots[:, None] + ellipse)]
