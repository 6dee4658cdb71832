"""Fences that fit an autopilot's memory, hold the obstacles and leave the route room."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, filled, grown, polygons
from planner.model.errors import PlanningError
from planner.model.ground import Ground
from planner.writing.exports.enclosing import Enclosure, reduce_corners


class Memory(NamedTuple):
    """What an autopilot has for a fence, and what each part takes of it."""

    size: int
    polygon: int
    corner: int
    circle: int


MEMORIES = {"ardupilot": Memory(555, 2, 8, 13), "px4": Memory(63, 0, 1, 1)}  # bytes; points
MARGIN_M = 5.0  # of the inclusion fence, beyond the field and the route
STRAY_M = 20.0  # the most that losing corners may push a fence out
LEAST_GAP_M = 0.5  # between route and fence; any less, and GPS error alone breaches it
ROUNDING_M = 0.01  # autopilots store positions to about a centimetre
GAPS_M = (1.0, 0.75, LEAST_GAP_M + 2 * ROUNDING_M)

PX4_GAPS_M = (2.8, 2.0, 1.5, *GAPS_M)  # it strays farther

Circle = tuple[np.ndarray, float]


@dataclass(frozen=True, eq=False)
class Fence:
    """Rings run anticlockwise, in local metres, with no point repeated."""

    inclusion: np.ndarray
    exclusions: list[np.ndarray]
    circles: list[Circle]
    left_out: int = 0  # obstacles inside it that found no room

    def spare(self, memory: Memory) -> int:
        rings = [self.inclusion, *self.exclusions]
        corners = sum(map(len, rings))
        used = memory.polygon * len(rings) + memory.corner * corners
        return memory.size - used - memory.circle * len(self.circles)

    def gap_m(self, route: BaseGeometry) -> float:
        """How near the route comes; 0 if it crosses, or if a ring crosses itself."""
        inside, *outside = shapes = list(map(shapely.Polygon, [self.inclusion, *self.exclusions]))
        if not (shapely.is_valid(shapes).all() and inside.covers(route)):
            return 0.0
        round_ones = (route.distance(shapely.Point(at)) - radius_m for at, radius_m in self.circles)
        return max(0.0, min([*shapely.distance([inside.exterior, *outside], route), *round_ones]))


def fence_for(ground: Ground, track: np.ndarray, autopilot: str, span_m: float = 0) -> Fence:
    """Round the whole field if its obstacles fit; else ever closer round this sortie.

    Where even that holds too many, those farthest from the route are left out and counted.
    """
    # As one closed line, a route that retraces itself can be buffered wrongly.
    memory, route = MEMORIES[autopilot], shapely.MultiLineString(list(pairwise(track)))
    shapely.prepare(route)
    near = shapely.union_all(shapely.buffer(shapely.get_parts(route), MARGIN_M, quad_segs=2))
    field = ground.field.buffer(MARGIN_M, quad_segs=2).union(near)
    whole = next(part for part in polygons(field) if part.intersects(route))
    most = (memory.size - memory.polygon) // memory.corner
    attempts = [(whole, most if ground.no_fly.is_empty else 16), (near.convex_hull, 8)]
    attempts += [(near.convex_hull, 4), (near, 12), (near, 24)]
    sound, gaps_m = [], PX4_GAPS_M if autopilot == "px4" else GAPS_M
    for attempt, (area, corners) in enumerate(attempts):
        inclusion = Enclosure(filled(area).simplify(MARGIN_M / 10), area.envelope.buffer(STRAY_M))
        reduce_corners([inclusion], corners)
        fence = _fence_within(inclusion.ring, ground.no_fly, route, span_m, memory, gaps_m)
        if (gap_m := fence.gap_m(route)) < LEAST_GAP_M + ROUNDING_M:
            continue
        sound.append((fence.left_out, -round(gap_m, 1), attempt, fence))
        # The whole field's fence is given up only if the sortie's own leaves the route more room.
        if not fence.left_out and (attempt or round(gap_m, 1) >= gaps_m[0]):
            break
    if not sound:
        raise PlanningError("No fence keeps clear of a route: raise the obstacle clearance.")
    return min(sound)[-1]


def _fence_within(
    inclusion: np.ndarray,
    no_fly: BaseGeometry,
    route: BaseGeometry,
    span_m: float,
    memory: Memory,
    gaps_m: tuple[float, ...],
) -> Fence:
    """With this inclusion fence, and ever less room for the route until every obstacle fits."""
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
        fence = _fitted(Fence(inclusion, [], []), parts, memory)
        if not fence.left_out:
            break
    return fence


def _fitted(fence: Fence, parts: list[Circle | Enclosure], memory: Memory) -> Fence:
    """As many of the parts as there is room for, the first first."""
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
    """What must be fenced off, in pieces without holes."""
    pieces = []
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
        pieces += [each for one in polygons(areal(wider)) for each in _without_route(one, route)]
    return pieces


def _without_route(obstacle: shapely.Polygon, route: BaseGeometry) -> Iterator[shapely.Polygon]:
    """The obstacle without holes. One that surrounds the route is cut open instead."""
    solid = shapely.Polygon(obstacle.exterior)
    if not solid.intersects(route) or not obstacle.interiors:
        yield solid
        return
    hole = min(map(shapely.Polygon, obstacle.interiors), key=route.distance)
    west, south, east, north = obstacle.bounds
    middle = hole.point_on_surface().x
    for half in (shapely.box(west, south, middle, north), shapely.box(middle, south, east, north)):
        for piece in polygons(obstacle.intersection(half)):
            yield from _without_route(piece, route)


def _circle(obstacle: BaseGeometry) -> Circle:
    centre = shapely.minimum_bounding_circle(obstacle).centroid
    radius_m = math.ceil(100 * shapely.minimum_bounding_radius(obstacle)) / 100
    return np.array(centre.coords[0]), radius_m
