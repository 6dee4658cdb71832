"""Fences that fit an autopilot's memory, hold the obstacles and leave the route room.

An autopilot holds only some tens of fence points. So each obstacle becomes a circle where one is
tight enough, or else an outline that grows as it loses corners. If they still do not fit, the outer
fence is drawn closer round the sortie, so that it has fewer obstacles inside.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, cross, filled, grown, polygons, rings
from planner.model.autopilot import Autopilot, FenceMemory
from planner.model.errors import PlanningError
from planner.model.ground import Ground

MARGIN_M = 5.0  # of the inclusion fence, beyond the field and the route
STRAY_M = 20.0  # the most that losing corners may push a fence out
LEAST_GAP_M = 0.5  # between route and fence; any less, and GPS error alone breaches it
ROUNDING_M = 0.01  # autopilots store positions to about a centimetre
GAPS_M = (1.0, 0.75, LEAST_GAP_M + 2 * ROUNDING_M)

Circle = tuple[np.ndarray, float]


@dataclass(frozen=True, eq=False)
class Fence:
    """One ring to stay inside, with rings and circles to stay out of.

    Rings run anticlockwise, in local metres, with no point repeated.
    """

    inclusion: np.ndarray
    exclusions: list[np.ndarray]
    circles: list[Circle]
    left_out: int = 0  # obstacles inside it that found no room

    def spare(self, memory: FenceMemory) -> int:
        """Return the room that the fence leaves in this memory: negative if it does not fit."""
        rings = [self.inclusion, *self.exclusions]
        corners = sum(map(len, rings))
        used = memory.polygon * len(rings) + memory.corner * corners
        return memory.size - used - memory.circle * len(self.circles)

    def gap_m(self, route: BaseGeometry) -> float:
        """Return how near the route comes: 0 if it crosses, or if a ring crosses itself."""
        inside, *outside = shapes = list(map(shapely.Polygon, [self.inclusion, *self.exclusions]))
        if not (shapely.is_valid(shapes).all() and inside.covers(route)):
            return 0.0
        round_ones = (route.distance(shapely.Point(at)) - radius_m for at, radius_m in self.circles)
        return max(0.0, min([*shapely.distance([inside.exterior, *outside], route), *round_ones]))


def fence_for(ground: Ground, track: np.ndarray, autopilot: Autopilot, span_m: float = 0) -> Fence:
    """Return a sortie's fence: round the whole field if its obstacles fit, or else closer in.

    Where even the closest holds too many, those farthest from the route are left out and counted.
    """
    # As one closed line, a route that retraces itself can be buffered wrongly.
    memory, route = autopilot.fence_memory, shapely.MultiLineString(list(pairwise(track)))
    shapely.prepare(route)
    corridor = shapely.union_all(shapely.buffer(shapely.get_parts(route), MARGIN_M, quad_segs=2))
    field = ground.field.buffer(MARGIN_M, quad_segs=2).union(corridor)
    whole = next(part for part in polygons(field) if part.intersects(route))
    most_corners = (memory.size - memory.polygon) // memory.corner
    # Each is an area to enclose, and the corners that its ring may have.
    attempts = [
        (whole, most_corners if ground.no_fly.is_empty else 16),
        (corridor.convex_hull, 8),
        (corridor.convex_hull, 4),
        (corridor, 12),
        (corridor, 24),
    ]
    gaps_m = (*autopilot.wide_fence_gaps_m, *GAPS_M)
    usable = []
    for attempt, (area, corners) in enumerate(attempts):
        inclusion = Enclosure(filled(area).simplify(MARGIN_M / 10), area.envelope.buffer(STRAY_M))
        reduce_corners([inclusion], corners)
        fence = _fence_within(inclusion.ring, ground.no_fly, route, span_m, memory, gaps_m)
        if (gap_m := fence.gap_m(route)) < LEAST_GAP_M + ROUNDING_M:
            continue
        usable.append((fence.left_out, -round(gap_m, 1), attempt, fence))
        # The whole field's fence is given up only if the sortie's own leaves the route more room.
        if not fence.left_out and (attempt or round(gap_m, 1) >= gaps_m[0]):
            break
    if not usable:
        raise PlanningError("No fence keeps clear of a route: raise the obstacle clearance.")
    return min(usable)[-1]  # the fewest obstacles left out, then the widest gap


def _fence_within(
    inclusion: np.ndarray,
    no_fly: BaseGeometry,
    route: BaseGeometry,
    span_m: float,
    memory: FenceMemory,
    gaps_m: tuple[float, ...],
) -> Fence:
    """Return a fence with this outer ring, giving the route less room until the obstacles fit.

    `gaps_m` has the gaps between route and fence to try, the widest first.
    """
    bound = shapely.Polygon(inclusion).buffer(STRAY_M)
    obstacles = _obstacles(no_fly, shapely.Polygon(inclusion), route, span_m)
    obstacles.sort(key=route.distance)
    circles, outlines = list(map(_circle, obstacles)), [Enclosure(o, bound) for o in obstacles]
    for gap_m in gaps_m:
        parts: list[Circle | Enclosure] = []
        for obstacle, (centre, radius_m), outline in zip(obstacles, circles, outlines, strict=True):
            own_m = min(gap_m, route.distance(obstacle) - 1e-6)
            outline.keep_from(route, own_m)
            # A circle is cheapest, but fences off too much round what is long and thin.
            is_round = math.pi * radius_m**2 < 2 * obstacle.area or radius_m < MARGIN_M
            disc = shapely.Point(centre).buffer(radius_m)
            is_clear = route.distance(disc) > max(own_m - 3 * ROUNDING_M, GAPS_M[-1])
            parts.append(
                (centre, radius_m) if is_round and is_clear and bound.covers(disc) else outline
            )
        fence = _with_parts_that_fit(Fence(inclusion, exclusions=[], circles=[]), parts, memory)
        if not fence.left_out:
            break
    return fence


def _with_parts_that_fit(
    fence: Fence, parts: list[Circle | Enclosure], memory: FenceMemory
) -> Fence:
    """Return the fence with each part, in order, that fits in the space left. Count the rest."""
    outlines = [part for part in parts if isinstance(part, Enclosure)]
    fixed = memory.polygon * len(outlines) + memory.circle * (len(parts) - len(outlines))
    reduce_corners(outlines, (fence.spare(memory) - fixed) // memory.corner)
    for part in parts:
        if isinstance(part, Enclosure):
            fuller = replace(fence, exclusions=[*fence.exclusions, part.ring])
        else:
            fuller = replace(fence, circles=[*fence.circles, part])
        fence = fuller if fuller.spare(memory) >= 0 else replace(fence, left_out=fence.left_out + 1)
    return fence


def _obstacles(
    no_fly: BaseGeometry, inclusion: BaseGeometry, route: BaseGeometry, span_m: float
) -> list[shapely.Polygon]:
    """Return what must be fenced off, in pieces without holes."""
    pieces: list[shapely.Polygon] = []
    for part in polygons(no_fly.intersection(inclusion.buffer(1, join_style="mitre"))):
        if not part.intersects(inclusion):
            continue
        # The fence holds the drone's centre, so it takes in what the route can spare of the rotors.
        wider_m = np.clip(route.distance(part) - 1.5 * GAPS_M[0], 0, span_m / 2) + ROUNDING_M
        wider = part.simplify(ROUNDING_M / 4).buffer(wider_m, join_style="mitre", mitre_limit=1.2)
        if route.dwithin(wider, GAPS_M[-1]):  # a clearance so small that the fence must give way
            legs = shapely.get_parts(route)
            legs = legs[shapely.dwithin(legs, wider, GAPS_M[0])]
            wider = wider.difference(shapely.union_all([grown(leg, 0.6) for leg in legs]))
        for piece in polygons(areal(wider)):
            pieces += _solid_pieces(piece, route)
    return pieces


def _solid_pieces(obstacle: shapely.Polygon, route: BaseGeometry) -> Iterator[shapely.Polygon]:
    """Yield the obstacle with its holes filled, or in pieces if it surrounds the route."""
    solid = shapely.Polygon(obstacle.exterior)
    if not solid.intersects(route) or not obstacle.interiors:
        yield solid
        return
    hole = min(map(shapely.Polygon, obstacle.interiors), key=route.distance)
    west, south, east, north = obstacle.bounds
    middle = hole.point_on_surface().x
    for half in (shapely.box(west, south, middle, north), shapely.box(middle, south, east, north)):
        for piece in polygons(obstacle.intersection(half)):
            yield from _solid_pieces(piece, route)


def _circle(obstacle: BaseGeometry) -> Circle:
    centre = shapely.minimum_bounding_circle(obstacle).centroid
    radius_m = math.ceil(100 * shapely.minimum_bounding_radius(obstacle)) / 100
    return np.array(centre.coords[0]), radius_m


class Enclosure:
    """A ring that can lose corners. It grows only `within` a bound, and clear of a route.

    Each step removes one corner. It either bridges a concave corner, or drops an edge and extends
    its two neighbours until they meet. The step that adds the least area is taken first.
    """

    def __init__(self, shape: BaseGeometry, within: BaseGeometry) -> None:
        self.ring, self._within = rings(shape)[0], within
        shapely.prepare(within)
        self.keep_from(shapely.Point(), 0)

    def keep_from(self, route: BaseGeometry, gap_m: float) -> None:
        """From now on, grow no nearer to the route than `gap_m`."""
        self._route, self._gap_m, self._refused = route, gap_m, set[bytes]()
        self._next: tuple[float, np.ndarray] | None = None

    @property
    def step(self) -> tuple[float, np.ndarray]:
        """The least area added by losing a corner (inf if none can go), and the ring after that."""
        self._next = self._next or self._cheapest()
        return self._next

    def drop_corner(self) -> None:
        self.ring, self._next = self.step[1], None

    def _cheapest(self) -> tuple[float, np.ndarray]:
        """Return the allowed step that adds the least area, as that area and the new ring."""
        ring = self.ring
        before, after, beyond = (np.roll(ring, shift, axis=0) for shift in (1, -1, -2))
        arriving, edge, leaving = ring - before, after - ring, beyond - after
        turn = cross(arriving, edge)
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = cross(edge, leaving) / cross(arriving, leaving)
            apex = ring + reach[:, None] * arriving
        can_extend = (turn > 0) & (np.roll(turn, -1) > 0) & (reach > 0) & np.isfinite(reach)
        added_m2 = np.select([turn <= 0, can_extend], [-turn / 2, reach * turn / 2], np.inf)
        possible = np.isfinite(added_m2).sum() if len(ring) > 3 else 0
        for k in np.argsort(added_m2)[:possible]:
            new_edges = np.array(
                [ring[k], apex[k], after[k]] if can_extend[k] else [before[k], after[k]]
            )
            if new_edges.tobytes() in self._refused:
                continue
            added = shapely.multipoints([ring[k], *new_edges]).convex_hull
            if self._within.covers(added) and not self._route.dwithin(added, self._gap_m):
                fewer = np.delete(ring, k, axis=0)
                if can_extend[k]:
                    fewer[k % len(fewer)] = apex[k]
                if shapely.Polygon(fewer).is_valid:
                    return float(added_m2[k]), fewer
            else:
                self._refused.add(new_edges.tobytes())
        return np.inf, ring


def reduce_corners(enclosures: list[Enclosure], corners: int) -> None:
    """Drop the corners that add least area, until this many are left in all or none can go."""
    while enclosures and sum(len(enclosure.ring) for enclosure in enclosures) > corners:
        cheapest = min(enclosures, key=lambda enclosure: enclosure.step[0])
        if np.isinf(cheapest.step[0]):
            return
        cheapest.drop_corner()
