"""A field and its marks in local metres."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal
from planner.model.field import MarkKind


@dataclass(frozen=True, eq=False)
class Ground:
    """A field's areas in metres: what to spray, what to keep off and what not to fly over.

    `ground/survey.py` makes it.
    """

    projection: Projection
    field: BaseGeometry
    obstacles: BaseGeometry
    no_fly: BaseGeometry  # holes and obstacles
    crop: BaseGeometry  # the field less its obstacles; spray elsewhere is overspray
    target: BaseGeometry  # the crop, or its weed patches: what coverage is a share of
    keep_off: BaseGeometry  # no-spray zones, their downwind buffer and the setback
    wanted: BaseGeometry  # the part of the target that routes try to spray
    waiting: BaseGeometry  # the part that the downwind buffer leaves for another wind
    # The target's parts with their weights. Empty where the target is the whole crop.
    patches: tuple[tuple[BaseGeometry, float], ...]
    site_marks: dict[MarkKind, list[BaseGeometry]]
    rates: tuple[tuple[BaseGeometry, float], ...]  # L/ha over the whole target, where it varies
    sprayed: BaseGeometry  # ground sprayed earlier, which is no part of the target
    sprayed_runs: np.ndarray  # (n, 2, 2): the lanes that were flown over it
    is_spotty: bool  # the target is weed patches
    no_ferry: BaseGeometry  # woods, railways and roads with traffic
    tracks: BaseGeometry  # the mapped roads and tracks that the truck can stand beside
    has_ferries: bool  # the field is reached only by the clear ferries of `ground/ferries.py`

    @cached_property
    def harmless(self) -> BaseGeometry:
        """The area where stray spray wastes mix but does no harm.

        It leaves out zones with a rate of zero and ground that is already sprayed.
        """
        return areal(self.crop.difference(self.sprayed)) if self.is_spotty else self.target

    def worth(self, points: np.ndarray) -> np.ndarray:
        """The weight of the ground at each point: 0 off the patches, 1 where there are none."""
        if not self.patches:
            return np.ones(len(points))
        shapes, weights = zip(*self.patches, strict=True)
        patch, point = shapely.STRtree(shapely.points(points)).query(shapes, "intersects")
        worth = np.zeros(len(points))
        np.maximum.at(worth, point, np.array(weights)[patch])
        return worth
