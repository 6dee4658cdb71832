"""Areas from paths and corner lists."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal, polygons
from planner.ground.repair import across_date_line, repair
from planner.model.errors import PlanningError

_MAX_LOOP_SHARE = 0.005  # of the whole area


@dataclass(frozen=True)
class Track:
    """A feature's lines, end to end, and how far the whole is from closing."""

    rings: list[np.ndarray]
    gap_m: float
    gap_share: float  # of the path's length

    @classmethod
    def of(cls, geometry: BaseGeometry) -> Track | None:
        """The track that a geometry's lines make, or None if it has no line."""
        lines = [part for part in simple_parts(geometry) if shapely.get_dimensions(part) == 1]
        if not lines:
            return None
        whole = across_date_line(shapely.MultiLineString([line.coords for line in lines]))
        merged = shapely.get_parts(shapely.line_merge(whole))
        for parts in (shapely.get_parts(whole), merged):
            rings = [shapely.get_coordinates(part) for part in parts]
            if rings and shapely.is_closed(parts).all():
                return cls(rings, 0.0, 0.0)
        points = shapely.get_coordinates(whole)
        walked = shapely.LineString(Projection.around(whole).metres(points))
        gap_m = float(np.hypot(*np.subtract(walked.coords[0], walked.coords[-1])))
        return cls([points], gap_m, gap_m / walked.length if walked.length else 1.0)

    def enclosed(self) -> tuple[BaseGeometry, tuple[str, ...]]:
        """The area inside the track, and notes on any repairs. A ring within another is a hole."""
        closing = f", closed across a gap of {self.gap_m:.0f} m" if self.gap_m >= 0.5 else ""
        notes = [f"A path was taken as the boundary{closing}."]
        area = shapely.Polygon()
        for ring in self.rings:
            inside, repairs = repair(ring_polygon(ring))
            smooth = _without_loops(inside)
            if smooth is not inside:
                repairs += ("Small loops in the path were dropped.",)
            is_hole = area.contains(smooth) or smooth.contains(area)
            area = area.symmetric_difference(smooth) if is_hole else area.union(smooth)
            notes += repairs
        return repair(area)[0], tuple(dict.fromkeys(notes))


def simple_parts(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    """Every point, line and polygon, out of collections of any depth."""
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from simple_parts(part)
    elif not geometry.is_empty:
        yield geometry


def ring_polygon(points: np.ndarray) -> shapely.Polygon:
    if len(points) < 3:
        raise PlanningError(
            f"An outline needs at least three corners, not {len(points)}. List more, one a line."
        )
    return shapely.Polygon(points)


def without_small_holes(polygon: shapely.Polygon, least_area: float) -> shapely.Polygon:
    holes = [ring for ring in polygon.interiors if shapely.Polygon(ring).area > least_area]
    return shapely.Polygon(polygon.exterior, holes)


def _without_loops(area: BaseGeometry) -> BaseGeometry:
    """The area without the tiny loops that GPS jitter ties in a walked track."""
    least = _MAX_LOOP_SHARE * area.area
    parts = [without_small_holes(part, least) for part in polygons(area) if part.area > least]
    smooth = areal(shapely.MultiPolygon(parts))
    is_changed = shapely.get_num_coordinates(smooth) < shapely.get_num_coordinates(area)
    return smooth if parts and is_changed else area
