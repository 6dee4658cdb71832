"""Turns a file's features into marks, with their sizes and weights."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from planner.ground.repair import MIN_AREA_DEGREES2, across_date_line, repair
from planner.model.errors import PlanningError, Question
from planner.model.field import Mark, MarkKind
from planner.model.findings import Finding
from planner.reading.boundaries import sizes
from planner.reading.boundaries.columns import check_column, numeric_columns
from planner.reading.boundaries.layer import Feature, excerpt
from planner.reading.boundaries.outlines import simple_parts


@dataclass(frozen=True)
class FoundMarks:
    """A file's marks, what reading them assumed, and what the user may still choose."""

    marks: tuple[Mark, ...]
    findings: tuple[Finding, ...] = ()
    questions: tuple[Question, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """The findings as sentences."""
        return tuple(finding.text for finding in self.findings)


def to_marks(
    features: Sequence[Feature],
    kind: MarkKind,
    radius_m: float | None = None,
    weight_column: str | None = None,
) -> tuple[Mark, ...]:
    """One mark for each point, line and polygon."""
    marks = []
    for feature in features:
        own_radius_m = sizes.radius_m(feature)
        reach_m = radius_m if own_radius_m is None else own_radius_m
        height_m = sizes.height_m(feature) if kind == "obstacle" else None
        weight = _weight(feature, weight_column) if weight_column is not None else 1.0
        for shape in _shapes(feature.geometry):
            marks.append(Mark(kind, shape, reach_m, weight, height_m=height_m))
    return tuple(marks)


def mark_notes(features: Sequence[Feature], kind: MarkKind) -> list[str]:
    """Notes on what `to_marks` assumed of the features' sizes, or left unused."""
    if kind == "obstacle":
        return sizes.size_notes(features, ("radius", "height"))
    return sizes.size_notes(
        [feature for feature in features if not feature.geometry.area], ("radius",)
    )


def _shapes(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    for part in map(across_date_line, simple_parts(geometry)):
        if part.geom_type == "Point":
            yield part
        elif part.length == 0:
            yield shapely.Point(shapely.get_coordinates(part)[0])
        elif part.geom_type != "Polygon":
            yield shapely.LineString(part.coords)
        elif part.convex_hull.area >= MIN_AREA_DEGREES2:
            yield repair(part)[0]
        else:
            # A fence drawn as a flat polygon is still in the way.
            yield shapely.LineString(part.exterior.coords)


def weighted(features: list[Feature], column: str) -> list[Feature]:
    """The features whose cell in the column is above zero."""
    check_column(features, column, numeric_columns(features), "numeric columns")
    features = [feature for feature in features if _weight(feature, column)]
    if not features:
        raise PlanningError(f"Every {excerpt(column)} is zero or empty. Choose another column.")
    return features


def _weight(feature: Feature, column: str) -> float:
    value = feature.attributes[column] if column in feature.attributes else feature.value(column)
    return sizes.amount(value, f"weight in {excerpt(column)}") or 0.0
