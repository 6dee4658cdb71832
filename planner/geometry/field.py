"""A field as the user gave it, in WGS84 degrees (longitude, latitude)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, get_args

import shapely
from shapely.geometry.base import BaseGeometry

from planner.errors import PlanningError
from planner.geometry.projection import Projection

MarkKind = Literal["obstacle", "no_spray", "target", "stand", "pinned", "forbidden", "parked"]
SITE_MARKS: tuple[MarkKind, ...] = ("stand", "pinned", "forbidden", "parked")


@dataclass(frozen=True)
class Mark:
    """Something on or near a field that the plan must respect.

    obstacle: neither flown over nor sprayed. no_spray: may be flown over. target: when there
    are any, only these are sprayed. stand: where the truck can stand. pinned: a site that must
    be used. forbidden: no site here. parked: the only sites.

    `radius_m` gives a point or a line its width; None takes the kind's default.
    `weight` is a target's worth per square metre, relative to the other targets.
    """

    kind: MarkKind
    geometry: BaseGeometry
    radius_m: float | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        if self.kind not in get_args(MarkKind):
            raise PlanningError(
                f"A mark cannot be {self.kind!r}: use {', '.join(get_args(MarkKind))}."
            )
        if not (0 <= (self.radius_m or 0) < math.inf and 0 <= self.weight < math.inf):
            raise PlanningError("A mark's radius or weight is unusable: give numbers from 0 up.")


@dataclass(frozen=True)
class Field:
    """A named Polygon or MultiPolygon. Holes are neither flown over nor sprayed.

    `notes` says what reading the file repaired or assumed. `order_assumed` is true when the
    file did not say whether latitude or longitude comes first.
    """

    name: str
    boundary: BaseGeometry
    marks: tuple[Mark, ...] = ()
    notes: tuple[str, ...] = ()
    order_assumed: bool = False

    @property
    def hectares(self) -> float:
        return float(Projection.around(self.boundary).to_metres(self.boundary).area) / 10_000

    @property
    def holes(self) -> int:
        return int(shapely.get_num_interior_rings(shapely.get_parts(self.boundary)).sum())

    def marked(self, *kinds: MarkKind) -> tuple[Mark, ...]:
        """The marks of these kinds."""
        return tuple(mark for mark in self.marks if mark.kind in kinds)

    def without(self, *kinds: MarkKind) -> Field:
        """The same field, less its marks of these kinds."""
        return replace(self, marks=tuple(mark for mark in self.marks if mark.kind not in kinds))
