"""Valid areas from boundaries as people draw, walk and export them."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import unwrap
from planner.geometry.shapes import areal, as_drawn, edges, lengths, polygons
from planner.model.errors import PlanningError

MIN_AREA_DEGREES2 = 1e-12  # a hand's breadth squared: rounding error, not ground
MAX_CROSSINGS = 10_000  # more is a scribble, and untangling it takes minutes
_EDGES_PER_QUERY = 50
_PINCH_GAP_DEGREES = 1e-7
_NO_AREA = "The shape encloses no area. Give at least three corners that are not in one line."


def repair(geometry: BaseGeometry) -> tuple[BaseGeometry, tuple[str, ...]]:
    """A valid 2D Polygon or MultiPolygon in degrees, and a sentence for each thing changed."""
    area = as_drawn(shapely.force_2d(geometry))
    if area.is_empty:
        raise PlanningError(_NO_AREA)
    if not np.isfinite(shapely.get_coordinates(area)).all():
        raise PlanningError("The shape has a corner that is not a number. Correct or remove it.")

    notes = []
    area = across_date_line(area)
    if _is_cut_at_date_line(area):
        area = areal(shapely.union_all(polygons(area)))
        notes.append("Parts split at the date line were joined.")
    if repeats := _count_repeats(area):
        notes.append(f"Removed {repeats} repeated point{'s' if repeats > 1 else ''}.")
    if not area.is_valid and (opened := _open_pinches(area)).is_valid:
        area = opened
        notes.append("An outline touched itself at a corner, which was opened by a centimetre.")
    if not area.is_valid:
        _refuse_scribble(area)
        notes += _faults(area)
        mended = shapely.make_valid(area, method="structure", keep_collapsed=False)
        # Its parts may still share an edge.
        area = areal(shapely.union_all(shapely.make_valid(polygons(mended))))
    if area.area < MIN_AREA_DEGREES2:
        raise PlanningError(_NO_AREA)
    return shapely.remove_repeated_points(area), tuple(notes)


def across_date_line(geometry: BaseGeometry) -> BaseGeometry:
    """The geometry with its west end in [-180, 180) and no jump at the date line."""
    west, _, east, _ = geometry.bounds
    if -180 <= west < 180 and east - west <= 180:
        return geometry
    lon_lat = shapely.get_coordinates(geometry)
    west = unwrap(lon_lat, lon_lat[0, 0])[:, 0].min()
    return shapely.transform(geometry, lambda points: unwrap(points, (west + 180) % 360 - 180))


def _is_cut_at_date_line(area: BaseGeometry) -> bool:
    parts = polygons(area)
    if len(parts) < 2 or area.is_valid:
        return False
    west, _, east, _ = shapely.bounds(parts).T
    return bool(180 in west and 180 in east and shapely.is_valid(parts).all())


def _count_repeats(area: BaseGeometry) -> int:
    points, ring = shapely.get_coordinates(shapely.get_rings(polygons(area)), return_index=True)
    return int(((points[1:] == points[:-1]).all(axis=1) & (ring[1:] == ring[:-1])).sum())


def _open_pinches(area: BaseGeometry) -> BaseGeometry:
    """Cut off corners that a ring visits twice, as outlines traced from rasters do.

    A bay then stays a bay, where `make_valid` would turn it into a hole.
    """
    parts = [[_cut_corners(ring) for ring in shapely.get_rings(part)] for part in polygons(area)]
    return as_drawn(shapely.MultiPolygon([(shell, holes) for shell, *holes in parts]))


def _cut_corners(ring: shapely.LinearRing) -> np.ndarray:
    points = shapely.get_coordinates(ring)
    corners = points[:-1][(points[1:] != points[:-1]).any(axis=1)]
    if len(corners) < 3:
        return points
    _, which, visits = np.unique(corners, axis=0, return_inverse=True, return_counts=True)
    is_pinch = visits[which.ravel()] > 1
    ends = []
    for step in (1, -1):
        edge = np.roll(corners, step, axis=0) - corners
        share = np.where(is_pinch, np.minimum(_PINCH_GAP_DEGREES / lengths(edge), 1 / 3), 0)
        ends.append(corners + share[:, None] * edge)
    return np.stack(ends, axis=1).reshape(-1, 2)


def _refuse_scribble(area: BaseGeometry) -> None:
    """Raise PlanningError if the outline crosses itself too often to untangle."""
    segments = shapely.linestrings(edges(area))
    tree = shapely.STRtree(segments)
    hits = 0
    for first in range(0, len(segments), _EDGES_PER_QUERY):
        hits += tree.query(segments[first : first + _EDGES_PER_QUERY], "crosses").shape[1]
        if hits > 2 * MAX_CROSSINGS:  # both edges report a crossing
            raise PlanningError(
                f"The outline crosses itself more than {MAX_CROSSINGS:,} times. "
                "List its corners in order round the edge."
            )


def _faults(area: BaseGeometry) -> list[str]:
    """A note for each reason why an area is invalid, saying what `make_valid` does about it."""
    notes = []
    for part in polygons(area):
        shell = shapely.Polygon(part.exterior)
        holes = [shapely.Polygon(ring) for ring in part.interiors]
        if not shapely.is_valid([shell, *holes]).all():
            notes.append("An outline crossed or doubled back on itself and was untangled.")
        elif shapely.disjoint(shell, holes).any():
            notes.append("A hole lay outside the outline and became a separate part.")
        elif not part.is_valid and shapely.intersects(part.exterior, holes).any():
            notes.append("A hole touched or crossed the edge and became a notch in it.")
        elif not part.is_valid:
            notes.append("Holes that overlapped were merged.")
    return list(dict.fromkeys(notes)) or ["Parts that overlapped or shared an edge were merged."]
