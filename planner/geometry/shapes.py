"""Small helpers for Shapely geometries and for arrays of points."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry


def polygons(geometry: BaseGeometry) -> list[shapely.Polygon]:
    """The polygons in any geometry, without its stray points and lines."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]


def as_drawn(geometry: BaseGeometry) -> BaseGeometry:
    """The geometry's polygons as one Polygon or MultiPolygon, which may be empty or invalid."""
    parts = polygons(geometry)
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def areal(geometry: BaseGeometry) -> BaseGeometry:
    """The geometry's polygons as one valid Polygon or MultiPolygon, which may be empty.

    Rings that cross are repaired. Simplifying, and edges that nearly coincide, can leave such
    rings.
    """
    area = as_drawn(geometry)
    return area if area.is_valid else as_drawn(shapely.make_valid(area, method="structure"))


def filled(geometry: BaseGeometry) -> BaseGeometry:
    """The geometry with its holes filled in."""
    return areal(shapely.union_all([shapely.Polygon(part.exterior) for part in polygons(geometry)]))


def rings(geometry: BaseGeometry) -> list[np.ndarray]:
    """The corners of each ring, with the inside on their left. The first is not repeated last."""
    parts = shapely.orient_polygons(shapely.MultiPolygon(polygons(geometry)))
    return [
        shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.get_parts(parts))
    ]


def edges(geometry: BaseGeometry) -> np.ndarray:
    """Every edge as [start, end], shape (n, 2, 2), with the inside on its left."""
    pairs = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings(geometry)]
    return np.concatenate(pairs) if pairs else np.empty((0, 2, 2))


def grown(geometry: BaseGeometry, margin_m: float) -> BaseGeometry:
    """A buffer that holds every point within the margin.

    Shapely's own buffer falls slightly short at round corners, which it draws as chords.
    """
    return geometry.buffer(margin_m * 1.003, quad_segs=16)


def roughly_around(geometry: BaseGeometry, margin_m: float, slack_m: float) -> BaseGeometry:
    """An outline with few corners that holds every point within the margin."""
    rough = areal(grown(geometry, margin_m + slack_m).simplify(slack_m))
    # Where a ring starts, simplifying can stray further than it was allowed to.
    return areal(rough.union(grown(geometry, margin_m)))


def without_slivers(geometry: BaseGeometry, width_m: float) -> BaseGeometry:
    """The geometry's area, less whatever is narrower than `width_m`. Corners stay sharp."""
    area = areal(geometry)
    core = area.buffer(-width_m / 2, join_style="mitre")
    return areal(area.intersection(areal(core.buffer(width_m / 2 + 0.05, join_style="mitre"))))


def without_scraps(
    geometry: BaseGeometry, width_m: float, smallest_m2: float
) -> list[shapely.Polygon]:
    """The geometry's polygons, less slivers under `width_m` and parts under `smallest_m2`."""
    parts = polygons(areal(without_slivers(geometry, width_m).simplify(0.002)))
    return [part for part in parts if part.area >= smallest_m2]


def nearest_points(geometry: BaseGeometry, points: np.ndarray) -> np.ndarray:
    """For each of `points`, the closest point of the geometry."""
    lines = shapely.shortest_line(geometry, shapely.points(points))
    return shapely.get_coordinates(lines)[::2]


def rotation(angle: float) -> np.ndarray:
    """The matrix that turns `points @ matrix` into coordinates along and across an angle.

    The angle is in radians, anticlockwise from east.
    """
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The 2D cross product, which is positive where `second` points to the left of `first`."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def lengths(vectors: np.ndarray) -> np.ndarray:
    """The length of each vector in x and y. Any height is ignored."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def expand_ranges(first: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Many ranges written out in full: each member's range number, and its value.

    Range k has `count[k]` values from `first[k]` up. So first [5, 0] and count [2, 1] give [0, 0,
    1] and [5, 6, 0].
    """
    owner = np.repeat(np.arange(len(count)), count)
    return owner, np.arange(len(owner)) + np.repeat(first - np.cumsum(count) + count, count)


def edge_directions(geometry: BaseGeometry, count: int, period: float = np.pi) -> list[float]:
    """Up to `count` directions, in radians, along which most of the outline runs, commonest first.

    Directions that differ by `period` count as one.
    """
    along = np.diff(edges(geometry.simplify(0.5)), axis=1)[:, 0]
    along = along[np.argsort(-lengths(along), kind="stable")[:100]]
    angle = np.arctan2(along[:, 1], along[:, 0])
    alike = abs((angle[:, None] - angle + period / 2) % period - period / 2) < np.radians(1)
    support = alike @ lengths(along)
    chosen: list[int] = []
    for edge in np.argsort(-support.round(6), kind="stable"):
        if len(chosen) < count and not alike[edge, chosen].any():
            chosen.append(edge)
    return [float(angle[edge] % np.pi) for edge in chosen]
