"""The shapes in a source that may be fields, each with its name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError
from planner.model.names import one_line
from planner.reading.boundaries.cells import outlines
from planner.reading.boundaries.columns import FIELD_COLUMNS, guess_name_columns
from planner.reading.boundaries.layer import Feature, Layer, Role, cell_text, excerpt
from planner.reading.boundaries.outlines import Track, simple_parts

# A path's ends may be this share of its length apart: beside polygons, and in a file without.
_CLOSED_GAP_SHARE = 0.02
_OPEN_GAP_SHARE = 0.75

Item = TypeVar("Item")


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
        for number, outline in _numbered(outlines([cell.geometry for cell in cells], drawn)):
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
