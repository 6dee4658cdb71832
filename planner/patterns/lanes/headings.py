"""Estimates quickly, from outlines alone, which lane directions and cuts are worth trying.

Lanes waste least where they run along the outline's edges and cross it seldom. A concave shape may
do better cut into parts, each with its own direction.

`lane_cost_m` is how far the drone could spray in the time that each further lane costs it.
"""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.ops import split

from planner.geometry import scanline
from planner.geometry.shapes import edge_directions, edges, lengths, polygons
from planner.ground.airspace import reflex_corners
from planner.ground.relief import Relief

LINK_COST = 0.2  # a metre flown between lanes costs this share of a metre of swath
ALIKE = np.sin(np.radians(15))  # headings this close are in one general direction
MOST_ALIKE = 9  # headings tried in one general direction
CORNERS_TRIED = 10
MAX_PARTS = 16
SLOPE_SAMPLES = 400
LEAST_SAVING = 0.03  # a cut must save this share of the estimated waste


def ranked_headings(
    shape: BaseGeometry, swath_m: float, lane_cost_m: float
) -> list[tuple[float, float]]:
    """Pairs of (estimated waste in square metres, direction in radians), least waste first."""
    angles = np.array([*edge_directions(shape, 8), *np.radians(np.arange(0, 180, 1.5))])
    sides = np.diff(edges(shape.simplify(swath_m / 12)), axis=1)[:, 0]
    along = abs(sides @ np.array([np.cos(angles), np.sin(angles)]))
    across = abs(sides @ np.array([-np.sin(angles), np.cos(angles)]))
    # Lanes end on an edge unless they run along it; they link along it, and fit it raggedly.
    ragged = np.minimum(2 * across / swath_m, 1)
    links_m = ragged * lengths(sides)[:, None] / 2 + lane_cost_m / swath_m * across / 2
    waste = (LINK_COST * swath_m * links_m + ragged * along * swath_m / 4).sum(axis=0)
    return sorted(zip(waste.round(6).tolist(), angles.tolist(), strict=True))


def distinct_headings(
    shape: BaseGeometry, swath_m: float, lane_cost_m: float, count: int
) -> list[float]:
    """The `count` most promising directions, in radians, with only a few nearly alike."""
    chosen: list[float] = []
    for _, angle in ranked_headings(shape, swath_m, lane_cost_m):
        apart = abs(np.sin(angle - np.array(chosen)))
        if (apart > 0.005).all() and (apart < ALIKE).sum() < MOST_ALIKE:
            chosen.append(angle)
        if len(chosen) == count:
            break
    return chosen


def split_at_corners(shape: BaseGeometry, swath_m: float, lane_cost_m: float) -> list[BaseGeometry]:
    """The shape in parts, cut at concave corners while separate headings look cheaper."""
    waiting, parts = [shape], list[BaseGeometry]()
    while waiting:
        part = waiting.pop(0)
        may_cut = len(parts) + len(waiting) < MAX_PARTS - 1
        if may_cut and (pieces := _best_cut(part, swath_m, lane_cost_m)):
            waiting += pieces
        else:
            parts.append(part)
    return parts


def _best_cut(part: BaseGeometry, swath_m: float, lane_cost_m: float) -> list[shapely.Polygon]:
    """The pieces from the one cut that saves most, or none if no cut saves enough."""
    if part.geom_type != "Polygon":
        return []
    best, pieces = (1 - LEAST_SAVING) * ranked_headings(part, swath_m, lane_cost_m)[0][0], []
    corners = reflex_corners(shapely.Polygon(part.exterior).simplify(swath_m / 2))
    sides = corners[:, 1:2] - corners[:, ::2]
    for k in np.argsort(-lengths(sides).min(axis=1), kind="stable")[:CORNERS_TRIED]:
        onward = sides[k] / lengths(sides[k])[:, None]
        for direction in (*onward, onward.sum(axis=0)):
            halves = _cut_from(part, corners[k, 1], direction / lengths(direction))
            if len(halves) > 1 and min(half.area for half in halves) > 4 * swath_m**2:
                waste = sum(ranked_headings(half, swath_m, lane_cost_m)[0][0] for half in halves)
                if waste < best:
                    best, pieces = waste, halves
    return pieces


def _cut_from(
    part: shapely.Polygon, corner: np.ndarray, direction: np.ndarray
) -> list[shapely.Polygon]:
    """The pieces from cutting a polygon straight from a corner to the next edge."""
    ray = shapely.LineString([corner + 0.01 * direction, corner + part.length * direction])
    hits = shapely.get_coordinates(ray.intersection(part.exterior))
    if not len(hits):
        return []
    far = hits[lengths(hits - corner).argmin()]
    return polygons(
        split(part, shapely.LineString([corner - 0.01 * direction, far + 0.01 * direction]))
    )


def flown_heading(shape: BaseGeometry, runs: np.ndarray, swath_m: float) -> float | None:
    """The direction of the lanes that were flown alongside this ground, if any were."""
    strips = shapely.buffer(shapely.linestrings(runs), 0.6 * swath_m, quad_segs=1)
    beside_m = shapely.length(shapely.intersection(strips, shape.boundary))
    if not beside_m.any():
        return None
    angles = np.angle(np.diff(runs @ [1, 1j])[:, 0]) % np.pi
    alike = abs(np.sin(angles[:, None] - angles)) < 0.005
    return float(angles[(alike @ beside_m + 1e-3 * beside_m).argmax()])


def contour_heading(shape: BaseGeometry, relief: Relief) -> float:
    """The direction, in radians, in which the ground rises and falls least."""
    pitch_m = np.sqrt(shape.area / SLOPE_SAMPLES)
    points = scanline.grid_points(edges(shape), pitch_m, pitch_m)
    rises = [relief.at(points + step) - relief.at(points - step) for step in 2 * np.eye(2)]
    slopes = np.nan_to_num(rises)
    east, north = np.linalg.eigh(slopes @ slopes.T)[1][:, 0]
    return float(np.arctan2(north, east))
