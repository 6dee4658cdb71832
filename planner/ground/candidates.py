"""Places where the truck could stand."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import grown, polygons
from planner.ground.airspace import Airspace
from planner.ground.flight_region import SMOOTHING_M, inside_edge
from planner.ground.relief import Relief
from planner.model.errors import PlanningError
from planner.model.ground import Ground

CANDIDATES = 72
SAME_SITE_M = 0.5
STEEPEST_SITE = 0.12  # the greatest slope that counts as level
STANDING_M = 3.0  # a site's slope is measured this far round it
NEARBY_M = 100.0  # a steep place is dropped if a level one is this near


@dataclass(frozen=True, eq=False)
class Candidates:
    """The places that a plan may choose its launch sites from."""

    points: np.ndarray
    pinned: int  # the first this many must be used
    has_truck: bool = False  # the truck already stands at the first
    shared: int = 0  # of those that must be used, the last this many are the job's stops

    @property
    def own_sites(self) -> np.ndarray:
        """The sites that the operator parked at or pinned."""
        first = 1 if self.has_truck else 0
        return self.points[first : self.pinned - self.shared]

    def only(self, usable: np.ndarray, fault: str) -> Candidates:
        """The candidates that are `usable`.

        Raises PlanningError if none is, or if a required one is not. `fault` ends that message's
        sentence.
        """
        if not (usable.any() and usable[: self.pinned].all()):
            raise PlanningError(f"{'A' if usable.any() else 'Every'} launch site {fault}.")
        return replace(self, points=self.points[usable])


def own_candidates(ground: Ground, keep_m: float, budget_m: float) -> Candidates:
    """The places where the operator is parked, has pinned a site, or has left the truck."""
    marks = ground.site_marks
    chosen = shapely.get_coordinates(shapely.point_on_surface(marks["parked"] + marks["pinned"]))
    has_truck = bool(marks["truck"]) and not marks["parked"]
    if has_truck:
        truck = marks["truck"][-1].point_on_surface()
        if any(place.intersects(truck) for place in marks["forbidden"]):
            raise PlanningError("The truck stands on a forbidden site: move it.")
        others = chosen[~shapely.dwithin(truck, shapely.points(chosen), SAME_SITE_M)]
        chosen = np.vstack([truck.coords, others])
    if shapely.dwithin(ground.no_fly, shapely.points(chosen), keep_m).any():
        raise PlanningError("A launch site of yours is on or beside an obstacle: move it clear.")
    if not shapely.dwithin(ground.field, shapely.points(chosen), budget_m / 2).all():
        raise PlanningError(
            "A launch site of yours is out of range of the field: move it nearer, raise the "
            "budget, or check that its latitude comes first."
        )
    return Candidates(chosen, len(chosen), has_truck)


def find_candidates(
    ground: Ground, clearance_m: float, budget_m: float, inset_m: float = 0
) -> Candidates:
    """The operator's own sites, with places on the stands or else round the field's edge.

    Places round the edge lie `inset_m` inside it. An operator who is parked is offered no others.
    """
    marks, keep_m = ground.site_marks, clearance_m + SMOOTHING_M
    own = own_candidates(ground, keep_m, budget_m)
    if marks["parked"]:
        offered = np.empty((0, 2))
    elif marks["stand"]:
        offered = on_stands(marks["stand"], ground.field.convex_hull.buffer(budget_m / 2))
    else:
        offered = round_edge(ground, inset_m, keep_m)
    near_obstacle = shapely.dwithin(ground.no_fly, shapely.points(offered), keep_m)
    forbidden = shapely.intersects_xy(shapely.union_all(marks["forbidden"]), *offered.T)
    points = np.vstack([own.points, offered[~near_obstacle & ~forbidden]])
    if not len(points):
        raise PlanningError(
            "No launch site is left within range: mark where the truck can stand, near the field "
            "and clear of obstacles and forbidden places."
        )
    return replace(own, points=points)


def on_level_ground(candidates: Candidates, relief: Relief, airspace: Airspace) -> Candidates:
    """The candidates, less the steep ones that have a level one nearby.

    Heights count from the take-off, so on a bank a few steps aside would lower the whole flight.
    """
    points = candidates.points
    is_level = relief.slopes(points, STANDING_M) <= STEEPEST_SITE
    kept = is_level | ~(airspace.distances(points, points[is_level]) < NEARBY_M).any(axis=1)
    kept[: candidates.pinned] = True
    return replace(candidates, points=points[kept])


def round_edge(ground: Ground, inset_m: float, keep_m: float) -> np.ndarray:
    """About CANDIDATES places round the field's edge, or `inset_m` inside it.

    Each piece of ground that obstacles cut off from the rest gets a place, however small it is.
    """
    outline, no_fly = inside_edge(ground, inset_m + SMOOTHING_M if inset_m else 0), ground.no_fly
    points = _by_rays(outline)
    if len(points) != CANDIDATES:
        points = evenly_along([part.exterior for part in polygons(outline)])
    if no_fly.is_empty:
        return points
    for piece in polygons(outline.difference(grown(no_fly, keep_m + 0.01))):
        edge = outline.boundary.intersection(piece.buffer(0.001))
        if edge.length and not shapely.dwithin(edge, shapely.points(points), 0.001).any():
            longest = max(shapely.get_parts(edge), key=shapely.length)
            points = np.vstack([points, longest.interpolate(0.5, normalized=True).coords])
    return points


def _by_rays(outline: BaseGeometry) -> np.ndarray:
    """The points where rays from the centroid meet the edge.

    There are none if a ray meets the edge more than once, or if the points are spread unevenly.
    """
    centre = shapely.get_coordinates(outline.centroid)
    angle = np.arange(CANDIDATES) * 2 * np.pi / CANDIDATES
    far = centre + outline.length * np.column_stack([np.cos(angle), np.sin(angle)])
    rays = shapely.linestrings(np.stack([np.broadcast_to(centre, far.shape), far], axis=1))
    hits = shapely.intersection(rays, outline.boundary)
    if (shapely.get_num_coordinates(hits) != 1).any():
        return np.empty((0, 2))
    points = shapely.get_coordinates(hits)
    # On a long, narrow field the rays crowd the middle and leave the ends without a site.
    widest_m = np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1).max()
    return points if widest_m < 4 * outline.length / CANDIDATES else np.empty((0, 2))


def evenly_along(lines: list[BaseGeometry]) -> np.ndarray:
    """About CANDIDATES points, with at least one on each line."""
    shares = np.cumsum([0, *shapely.length(lines)]) / sum(shapely.length(lines))
    counts = np.maximum(np.diff(np.round(CANDIDATES * shares)), 1)
    points = [
        shapely.line_interpolate_point(line, (np.arange(count) + 0.5) / count, normalized=True)
        for line, count in zip(lines, counts, strict=True)
    ]
    return shapely.get_coordinates(np.concatenate(points))


def on_stands(stands: list[BaseGeometry], in_range: BaseGeometry) -> np.ndarray:
    """Places along the parts of the stands that lie within `in_range`."""
    parts = shapely.get_parts(shapely.get_parts(shapely.intersection(stands, in_range)))
    parts = parts[~shapely.is_empty(parts)]
    lines = [part.exterior if part.area else part for part in parts if part.length]
    points = shapely.get_coordinates([part for part in parts if not part.length])
    return np.vstack([points, evenly_along(lines)]) if lines else points
