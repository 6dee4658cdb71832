"""A field as the user gave it, in WGS84 degrees (longitude, latitude)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal, get_args

import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.model.errors import PlanningError
from planner.model.terrain import Terrain

MarkKind = Literal[
    "obstacle", "no_spray", "target", "stand", "pinned", "forbidden", "parked", "sprayed", "truck",
    "no_ferry", "road", "stop",
]  # fmt: skip
OPENSTREETMAP = "OpenStreetMap"
OPENSTREETMAP_CREDIT = "© OpenStreetMap contributors, ODbL"
SITE_MARKS: tuple[MarkKind, ...] = ("stand", "pinned", "forbidden", "parked")


@dataclass(frozen=True)
class Mark:
    """Something on or near a field that the plan must respect.

    `kind` is one of:

    - obstacle: neither flown over nor sprayed.
    - no_spray: not sprayed, but may be flown over.
    - target: when a field has any, only these are sprayed.
    - stand: where the truck can stand.
    - pinned: a launch site that must be used.
    - forbidden: no launch site may lie here.
    - parked: when a field has any, these are the only launch sites.
    - sprayed: done earlier, so no longer part of the target. New lanes line up with its lines.
    - truck: where the truck last stood. The plan starts there unless a move pays for itself.
    - no_ferry: not flown over on the way to the field.
    - road: the truck can drive along it.
    - stop: a launch site that several fields share. The operator's own sites come first.

    `radius_m` gives a point or a line its width; None takes the kind's default.
    `weight` is a target's worth per square metre, relative to the other targets.
    `rate_l_ha` is a target's own dose, where it comes from a rate map; zero is not sprayed.
    `height_m` is an obstacle's height above the ground; None takes a cautious default.
    `source` names the map that it came from, and `label` says what it is, such as "power line".
    """

    kind: MarkKind
    geometry: BaseGeometry
    radius_m: float | None = None
    weight: float = 1.0
    rate_l_ha: float | None = None
    height_m: float | None = None
    source: str = ""
    label: str = ""

    def __post_init__(self) -> None:
        if self.kind not in get_args(MarkKind):
            raise PlanningError(
                f"A mark cannot be {self.kind!r}: use {', '.join(get_args(MarkKind))}."
            )
        if not isinstance(self.geometry, BaseGeometry):
            raise PlanningError("A mark's geometry is not a shape: give a Shapely geometry.")
        figures = (self.radius_m or 0, self.weight, self.rate_l_ha or 0, self.height_m or 0)
        if not all(
            isinstance(figure, Real) and 0 <= float(figure) < math.inf for figure in figures
        ):
            raise PlanningError(
                "A mark's radius, weight, rate or height is unusable: give numbers from 0 up."
            )


@dataclass(frozen=True)
class Field:
    """A named Polygon or MultiPolygon. Holes are neither flown over nor sprayed.

    `notes` says what reading the file repaired or assumed. `order_assumed` is true when the
    file did not say whether latitude or longitude comes first. `terrain` is its ground model.
    `mapped` is the area whose surroundings were read, if any were.
    """

    name: str
    boundary: BaseGeometry
    marks: tuple[Mark, ...] = ()
    notes: tuple[str, ...] = ()
    order_assumed: bool = False
    terrain: Terrain | None = None
    mapped: BaseGeometry | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.boundary, BaseGeometry):
            raise PlanningError(f"{self.name} has no shape: give a Shapely polygon.")
        if not isinstance(self.terrain, Terrain | None):
            raise PlanningError(f"{self.name} has an unusable terrain: give `read_terrain`'s.")
        # Stages are cached on the field, so it holds tuples whatever it was given.
        for name, kind in (("marks", Mark), ("notes", str)):
            given = getattr(self, name) or ()
            is_collection = isinstance(given, Iterable) and not isinstance(given, kind)
            items = tuple(given) if is_collection else (given,)
            if not all(isinstance(item, kind) for item in items):
                raise PlanningError(f"{self.name} has unusable {name}: give {kind.__name__}s.")
            object.__setattr__(self, name, items)

    @property
    def hectares(self) -> float:
        return float(Projection.around(self.boundary).to_metres(self.boundary).area) / 10_000

    @property
    def holes(self) -> int:
        """The number of holes in the boundary."""
        return int(shapely.get_num_interior_rings(shapely.get_parts(self.boundary)).sum())

    def marked(self, *kinds: MarkKind) -> tuple[Mark, ...]:
        """The marks of these kinds."""
        return tuple(mark for mark in self.marks if mark.kind in kinds)

    def with_marks(self, marks: Iterable[Mark]) -> Field:
        """A copy of the field with these marks added. A mark that it has is not repeated."""
        return replace(self, marks=tuple(dict.fromkeys((*self.marks, *marks))))

    def without_surroundings(self) -> Field:
        """A copy of the field without the marks that were read from a map."""
        own = tuple(mark for mark in self.marks if not mark.source)
        return replace(self, marks=own, mapped=None)

    def without(self, *kinds: MarkKind) -> Field:
        """A copy of the field without its marks of these kinds."""
        return replace(self, marks=tuple(mark for mark in self.marks if mark.kind not in kinds))
