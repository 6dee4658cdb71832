"""The shapes in a source that may be fields, each with its name.

Rate cells and a machine's worked strips are many shapes that together are one field. They touch
each other and have no names of their own. They either carry rates, or are small boxes or narrow
strips. The field is their outline, with small skips closed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal, polygons
from planner.model.errors import PlanningError
from planner.model.names import one_line
from planner.reading.boundaries.columns import (
    FIELD_COLUMNS,
    guess_name_columns,
    has_own_names,
    rate_columns,
)
from planner.reading.boundaries.layer import (
    Feature,
    Layer,
    Role,
    cell_text,
    column_key,
    columns_of,
    excerpt,
)
from planner.reading.boundaries.outlines import Track, simple_parts, without_small_holes
from planner.reading.boundaries.positions import parse_number

# A path's ends may be this share of its length apart: beside polygons, and in a file without.
_CLOSED_GAP_SHARE = 0.02
_OPEN_GAP_SHARE = 0.75

Item = TypeVar("Item")
_MANY = 20
_TOUCH_M = 1.0  # also the widest skip between strips that is closed
_SAME_FIELD_M = 30
_STRIP_WIDTH_M = 40  # the widest boom
_SMALL_M2 = 500
_LARGEST_CELL_M2 = 11_000
_LEAST_HOLE_M2 = 25
_MACHINE_COLUMNS = {"speed", "heading", "swath", "swathwidth", "swthwdth", "section", "sectionid"}


@dataclass(frozen=True)
class Candidate:
    """A polygon, path or list of corners that may be a field. `name` may be empty."""

    layer: Layer
    name: str
    geometry: BaseGeometry
    features: Sequence[Feature]  # the features that it is made of
    number: int  # among its layer's candidates, from 1; zero if it is the only one
    role: Role | None = None
    track: Track | None = None
    notes: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """The candidate's own name, or else its layer's name and its number."""
        stem = one_line(self.layer.name) or "Field"
        return self.name or (f"{stem} {self.number}" if self.number else stem)


def find_candidates(layers: list[Layer], name_column: str | None) -> list[Candidate]:
    """The polygons, nearly closed paths, lists of corners and outlines of cells in the layers."""
    shapes = [shape for layer in layers for shape in _shapes(layer, name_column)]
    drawn = [
        shape.geometry for shape in shapes if not shape.track and shape.role in (None, "field")
    ]
    cells = [outline for layer in layers for outline in _cells(layer, name_column, drawn)]
    gap_share = _CLOSED_GAP_SHARE if cells or drawn else _OPEN_GAP_SHARE
    chosen = [
        shape for shape in shapes if shape.track is None or shape.track.gap_share <= gap_share
    ]
    # Waypoints beside a track are gates and poles, not corners.
    names_in_use = {candidate.layer.name for candidate in chosen}
    for layer in layers:
        if layer.lists_corners and layer.name not in names_in_use:
            chosen += _corners(layer, name_column)
    if found := chosen + cells or [outline for layer in layers for outline in _pins(layer)]:
        return found
    if shapes:
        raise PlanningError(
            "The path does not come back to its start. Close it, or draw the field as a polygon."
        )
    raise PlanningError("The file has no field outline. Draw or export the field as a polygon.")


def _numbered(items: Sequence[Item]) -> Iterator[tuple[int, Item]]:
    """Each item with its number from 1. A lone item gets 0, which means no number."""
    return enumerate(items, 1 if len(items) > 1 else 0)


def _shapes(layer: Layer, name_column: str | None) -> Iterator[Candidate]:
    features = [
        feature
        for feature in layer.of_kind("field")
        if feature.role not in ("obstacle", "no_spray", "cell")
        and shapely.get_dimensions(feature.geometry)
    ]
    columns = [name_column] if name_column else guess_name_columns(features)[0]
    for number, feature in _numbered(features):
        name, role = cell_text(feature.value(*columns)), feature.role
        parts = [part for part in simple_parts(feature.geometry) if part.geom_type == "Polygon"]
        if parts:
            yield Candidate(layer, name, shapely.MultiPolygon(parts), [feature], number, role=role)
            continue
        track = None if role == "guide" else Track.of(feature.geometry)
        if track and (role != "feature" or track.gap_share <= _CLOSED_GAP_SHARE):
            yield Candidate(layer, name, feature.geometry, [feature], number, role, track)


def _corners(layer: Layer, name_column: str | None) -> Iterator[Candidate]:
    corners = [point for point in layer.features if point.role != "obstacle"]
    groups = _corner_groups(corners, name_column) if corners else []
    for number, (name, points) in _numbered(groups):
        yield Candidate(layer, cell_text(name), shapely.multipoints(points), corners, number)


def _corner_groups(
    corners: list[Feature], name_column: str | None
) -> list[tuple[object, np.ndarray]]:
    """Each field's name and corners. A `name` column may name the corners instead."""
    for columns in [(name_column,)] if name_column else (FIELD_COLUMNS, ("name",)):
        groups: dict[object, list[BaseGeometry]] = {}
        name = None
        for corner in corners:
            # Spreadsheets often give a name in its first row only.
            name = corner.value(*columns) or name
            groups.setdefault(name, []).append(corner.geometry)
        short = [name for name, group in groups.items() if len(group) < 3]
        if None in groups or len(short) == len(groups):
            continue
        # A mistyped name would otherwise take a corner from its field, or join two fields.
        if short:
            raise PlanningError(
                f"The field {excerpt(short[0])} has fewer than three corners. "
                "Give all of a field's rows the same name."
            )
        return [(name, shapely.get_coordinates(group)) for name, group in groups.items()]
    return [(None, shapely.get_coordinates([corner.geometry for corner in corners]))]


def _cells(layer: Layer, name_column: str | None, drawn: list[BaseGeometry]) -> Iterator[Candidate]:
    by_field: dict[str, list[Feature]] = {}
    for feature in layer.features:
        if feature.role == "cell" and feature.geometry.area:
            name = feature.value(*([name_column] if name_column else FIELD_COLUMNS))
            by_field.setdefault(cell_text(name), []).append(feature)
    for name, cells in by_field.items():
        for number, outline in _numbered(
            _merged_outlines([cell.geometry for cell in cells], drawn)
        ):
            notes = ("The field is the outline of rate cells or worked strips.",)
            yield Candidate(layer, name, outline, cells, number, role="cell", notes=notes)


def _pins(layer: Layer) -> Iterator[Candidate]:
    """A candidate from each folder of points that go round an area, in a file of only points."""
    folders: dict[str, list[Feature]] = {}
    for feature in layer.of_kind("field"):
        if feature.role is None and not shapely.get_dimensions(feature.geometry):
            folders.setdefault(feature.group, []).append(feature)
    for name, pins in folders.items():
        points = shapely.get_coordinates([pin.geometry for pin in pins])
        notes = [f"The file has no outline, so its {len(points)} points were taken as corners."]
        if len(points) < 3:
            continue
        if not shapely.Polygon(points).is_valid:
            # Pins in no order have only one outline if none lies within the others.
            hull = shapely.multipoints(points).convex_hull
            middle = hull.buffer(-0.02 * hull.area**0.5)
            if not hull.area or shapely.contains_xy(middle, points).any():
                continue
            points = points[np.argsort(hull.exterior.project(shapely.points(points)))]
            notes.append("They were put in order round the edge.")
        title = one_line(name) if len(folders) > 1 else ""
        yield Candidate(
            layer, title, shapely.multipoints(points), pins, number=0, notes=tuple(notes)
        )


def with_cells_marked(layers: list[Layer]) -> list[Layer]:
    """The layers, with the role "cell" on polygons that are pieces of a field."""
    loose = [
        [
            feature
            for feature in layer.features
            if feature.role in (None, "field") and feature.geometry.area
        ]
        for layer in layers
        if not layer.is_plan
    ]
    rated = [_rated([feature for feature in group if feature.role is None]) for group in loose]
    has_boundary = sum(map(len, rated)) < sum(map(len, loose))
    roles: dict[int, Role] = {}
    for group, zones in zip(loose, rated, strict=True):
        # Fields may carry a rate too, but they have names, or do not tile the ground.
        is_map = len(zones) > 1 and not has_own_names(zones)
        if is_map and (len(zones) >= _MANY or _touching(_in_metres(zones)).mean() >= 0.5):
            roles |= dict.fromkeys(map(id, zones), "cell")
        elif pieces := _pieces(group):
            roles |= dict.fromkeys(map(id, pieces), "cell")
        elif has_boundary:
            # Ground that is to be dosed is no obstacle.
            columns = rate_columns(zones)
            roles |= {id(zone): "guide" for zone in zones if parse_number(zone.value(*columns))}
    return [layer.with_roles(lambda feature: roles.get(id(feature))) for layer in layers]


def _merged_outlines(
    cells: Sequence[BaseGeometry], boundaries: Sequence[BaseGeometry] = ()
) -> list[BaseGeometry]:
    """The ground that cells in degrees cover: one area for each group that lies together.

    Ground that lies clear of the file's `boundaries` is not grouped with the cells within them.
    """
    projection = Projection.around(cells[0])
    local = shapely.make_valid(
        shapely.transform(np.array(cells), projection.metres), method="structure"
    )
    whole = shapely.union_all(
        shapely.buffer(local, _TOUCH_M / 2, join_style="mitre", mitre_limit=2)
    )
    closed = whole.buffer(-_TOUCH_M / 2, join_style="mitre").simplify(0.05)
    parts = np.array([without_small_holes(part, _LEAST_HOLE_M2) for part in polygons(closed)])
    drawn = shapely.STRtree([areal(projection.to_metres(boundary)) for boundary in boundaries])
    is_apart = shapely.area(parts) >= _SMALL_M2
    is_apart[drawn.query(shapely.buffer(parts, -_TOUCH_M), "intersects")[0]] = False
    if not drawn.query(whole, "intersects").size:
        is_apart[:] = False
    together = [
        shapely.MultiPolygon(list(own[shapely.intersects(group, own)]))
        for own in (parts[is_apart], parts[~is_apart])
        for group in polygons(
            shapely.union_all(shapely.buffer(own, _SAME_FIELD_M / 2, quad_segs=2))
        )
    ]
    return [
        areal(projection.to_degrees(area)) for area in sorted(together, key=lambda area: -area.area)
    ]


def _rated(features: list[Feature]) -> list[Feature]:
    """The features that have a value in a column of rates."""
    columns = rate_columns(features)
    return [feature for feature in features if feature.value(*columns) is not None]


def _pieces(features: list[Feature]) -> list[Feature]:
    """The features that are cells or strips, judged by their shapes alone."""
    if len(features) < _MANY:
        return []
    shapes = _in_metres(features)
    areas_m2 = shapely.area(shapes)
    usual_m2 = np.median(areas_m2)
    if usual_m2 > 5 * _LARGEST_CELL_M2:
        return []
    is_boxy = np.mean(shapely.get_num_coordinates(shapely.simplify(shapes, 0.05)) <= 5) >= 0.6
    is_even = np.mean(abs(areas_m2 - usual_m2) < 0.02 * usual_m2) >= 0.5
    is_narrow = np.median(2 * areas_m2 / np.maximum(shapely.length(shapes), 1e-9)) < _STRIP_WIDTH_M
    is_logged = bool(_MACHINE_COLUMNS & set(map(column_key, columns_of(features))))
    is_swarm = is_boxy and usual_m2 < _SMALL_M2 and len(features) >= 10 * _MANY
    is_grid = is_boxy and (usual_m2 < _SMALL_M2 or (is_even and usual_m2 < _LARGEST_CELL_M2))
    is_unnamed = not any(feature.role for feature in features) and not has_own_names(features)
    if not (is_swarm or (is_unnamed and (is_grid or (is_narrow and is_logged)))):
        return []
    if _touching(shapes).mean() < 0.8:
        return []
    # The boundary may be in the same layer.
    holders, _ = shapely.STRtree(shapely.centroid(shapes)).query(shapes, "contains")
    holds_many = np.bincount(holders, minlength=len(shapes)) > 5
    is_called_field = [feature.role == "field" for feature in features]
    is_boundary = (areas_m2 > 10 * usual_m2) & (holds_many | is_called_field)
    # So may its neighbours, which lie outside it and are larger than a cell or touch none.
    is_neighbour = np.zeros(len(shapes), dtype=bool)
    if is_boundary.any():
        within = shapely.union_all(shapely.make_valid(shapes[is_boundary]))
        is_neighbour[~is_boundary] = ~_touching(shapes[~is_boundary])
        is_neighbour |= areas_m2 > 2 * usual_m2
        is_neighbour &= areas_m2 > usual_m2 / 2
        is_neighbour &= ~shapely.intersects(within.buffer(-_TOUCH_M), shapes)
    is_whole = is_boundary | is_neighbour
    return [features[k] for k in np.flatnonzero(~is_whole)]


def _in_metres(features: Sequence[Feature]) -> np.ndarray:
    shapes = np.array([feature.geometry for feature in features])
    return shapely.transform(shapes, Projection.around(shapes[0]).metres)


def _touching(shapes: np.ndarray) -> np.ndarray:
    """Whether each shape touches another."""
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", _TOUCH_M)
    return np.bincount(pairs[0], minlength=len(shapes)) > 1
