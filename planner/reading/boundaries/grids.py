"""ISOXML's binary grids, and the outlines of any grid's cells."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError
from planner.reading.boundaries.layer import excerpt
from planner.reading.boundaries.positions import parse_number
from planner.reading.boundaries.uploads import Upload

Transform = tuple[float, float, float, float, float, float]  # x = a column + b row + c; y likewise
_DAMAGED = "The ISOXML grid is damaged, or its .bin file is another task's. Export the card again."


@dataclass(frozen=True)
class Grid:
    """A task's raw values: a layer for each of `variables`, its rows running north."""

    layers: np.ndarray
    variables: list[Element]
    transform: Transform

    @classmethod
    def of(cls, task: Element, beside: Mapping[str, Upload]) -> Grid:
        (grid, *_), zones = task.findall("GRD"), task.findall("TZN")
        south, west, height, width, columns, rows = _figures(grid)
        name = f"{grid.get('G', '').upper()}.BIN"
        if name not in beside:
            raise PlanningError(
                f"Its grid is in {excerpt(name)}, which is missing. "
                "Give the whole TASKDATA folder, zipped."
            )
        content, variables = beside[name].content, variables_of(task)
        count = rows * columns
        size_bytes = count * (1 if grid.get("I") == "1" else 4 * len(variables))
        if min(height, width, rows, columns, len(variables)) <= 0 or len(content) != size_bytes:
            raise PlanningError(_DAMAGED)
        if grid.get("I") == "1":
            # Each byte is the number of a treatment zone. One that is not listed gets nothing.
            table = np.zeros((256, len(variables)))
            for zone in zones:
                if (code := parse_number(zone.get("A"))) is not None and 0 <= code < 256:
                    table[int(code)] = [zone_value(zone, each) for each in variables]
            cells = table[np.frombuffer(content, np.uint8)]
        else:
            cells = np.frombuffer(content, "<i4").reshape(count, -1)
        layers = cells.T.reshape(-1, rows, columns)
        return cls(layers, variables, (width, 0, west, 0, height, south))

    @property
    def treated(self) -> np.ndarray:
        """Whether each cell gets anything."""
        return self.layers.max(axis=0) > 0


def extent_of(grid: Element) -> shapely.Polygon:
    south, west, height, width, columns, rows = _figures(grid)
    return shapely.box(west, south, west + columns * width, south + rows * height)


def variables_of(task: Element) -> list[Element]:
    """One process data variable (PDV) for each thing that the task sets."""
    grid, zones = task.find("GRD"), task.findall("TZN")
    if grid is not None and grid.get("I") != "1":
        # A grid of values names the zone that says what they are.
        named = [zone for zone in zones if zone.get("A") == grid.get("J")]
        return [each for zone in (named or zones)[:1] for each in zone.findall("PDV")]
    found = {_identity(each): each for zone in zones for each in zone.findall("PDV")}
    return list(found.values())


def settings_of(zone: Element, variable: Element) -> list[Element]:
    """The zone's elements that set this variable. There are none if it is for another product."""
    return [each for each in zone.findall("PDV") if _identity(each) == _identity(variable)]


def zone_value(zone: Element, variable: Element) -> float:
    return next((parse_number(each.get("B")) or 0.0 for each in settings_of(zone, variable)), 0.0)


def traced(classes: np.ndarray, transform: Transform) -> dict[int, BaseGeometry]:
    """The outline of the cells in each class, for the classes above zero."""
    from rasterio import Affine, features

    parts: dict[int, list[BaseGeometry]] = {}
    outlines = features.shapes(classes.astype("int32"), classes > 0, transform=Affine(*transform))
    for outline, number in outlines:
        parts.setdefault(int(number), []).append(shape(outline))
    return {number: shapely.MultiPolygon(each) for number, each in parts.items()}


def _figures(grid: Element) -> tuple[float, float, float, float, int, int]:
    south, west, height, width, columns, rows = (
        parse_number(grid.get(key)) or 0.0 for key in "ABCDEF"
    )
    return south, west, height, width, int(columns), int(rows)


def _identity(variable: Element) -> tuple[str | None, ...]:
    """A variable's quantity, product and device."""
    return variable.get("A"), variable.get("C"), variable.get("D")
