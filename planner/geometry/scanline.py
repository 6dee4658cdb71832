"""Measures areas along parallel scan lines, which is far quicker than uniting polygons.

Line k runs along y = (k + ½) × pitch. A shape becomes its crossings with the lines: +1 where a line
goes in, and −1 where it comes out. The running sum of those steps along a line is the depth: how
many shapes cover that place. Lengths along a line are exact, and length × pitch is an area.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.geometry.shapes import expand_ranges, rotation

# Scanning at an odd angle keeps the lines from lining up with lanes or edges.
ODD_TURN = rotation(0.4321)


class Crossings(NamedTuple):
    """Where shapes' outlines cross the scan lines: the line's number, the x, and the step."""

    line: np.ndarray
    x: np.ndarray
    step: np.ndarray


class Stretches(NamedTuple):
    """Pieces of scan line. `depth[layer, piece]` is how many of a layer's shapes cover a piece."""

    line: np.ndarray
    start: np.ndarray
    end: np.ndarray
    depth: np.ndarray


def _lines_between(
    low: np.ndarray, high: np.ndarray, pitch: float
) -> tuple[np.ndarray, np.ndarray]:
    """The scan lines within each range from `low` to `high`, as (range's index, line's number)."""
    first = np.ceil(low / pitch - 0.5).astype(int)
    return expand_ranges(first, np.ceil(high / pitch - 0.5).astype(int) - first)


def cross_edges(edges: np.ndarray, pitch: float) -> Crossings:
    """The crossings of polygons, which are given as edges with the inside on their left."""
    edge, line = _lines_between(edges[:, :, 1].min(axis=1), edges[:, :, 1].max(axis=1), pitch)
    start, along = edges[edge, 0], edges[edge, 1] - edges[edge, 0]
    x = start[:, 0] + ((line + 0.5) * pitch - start[:, 1]) * along[:, 0] / along[:, 1]
    return Crossings(line, x, -np.sign(along[:, 1]).astype(int))


def cross_ellipses(centres: np.ndarray, axes: np.ndarray, pitch: float) -> Crossings:
    """The crossings of equal ellipses, whose half-axes are the rows of `axes`."""
    (_, slant), (_, height_squared) = axes.T @ axes
    height = np.sqrt(height_squared)
    owner, line = _lines_between(centres[:, 1] - height, centres[:, 1] + height, pitch)
    rise = (line + 0.5) * pitch - centres[owner, 1]
    middle = centres[owner, 0] + rise * slant / height_squared
    half = abs(np.linalg.det(axes)) / height * np.sqrt(np.maximum(1 - rise**2 / height_squared, 0))
    x = np.concatenate([middle - half, middle + half])
    return Crossings(np.tile(line, 2), x, np.repeat([1, -1], len(line)))


def merged(parts: Sequence[Crossings]) -> Crossings:
    """Several sets of crossings as one."""
    return Crossings(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def overlay(layers: Sequence[Crossings]) -> Stretches:
    """The scan lines cut into stretches, on each of which every layer's depth is constant."""
    line, x, step = merged(layers)
    layer = np.repeat(np.arange(len(layers)), [len(crossings.x) for crossings in layers])
    order = np.argsort(line * (2 * np.abs(x).max(initial=0) + 1) + x)
    line, x, step, layer = line[order], x[order], step[order], layer[order]
    depth = np.zeros((len(layers), len(x)), dtype=np.int16)
    depth[layer, np.arange(len(x))] = step
    for row, crossings in zip(depth, layers, strict=True):
        if len(crossings.x):
            row.cumsum(out=row)
    keep = np.flatnonzero((line[1:] == line[:-1]) & (x[1:] > x[:-1]))
    return Stretches(line[keep], x[keep], x[keep + 1], depth.take(keep, axis=1))


def raster(crossings: Crossings, pitch_x: float, shape: tuple[int, int]) -> np.ndarray:
    """The mean depth in each cell of a grid, so a half-covered cell has 0.5.

    Each row is a scan line. The grid starts at the origin, and must hold all the shapes.
    """
    rows, columns = shape
    column, part = np.divmod(crossings.x / pitch_x, 1)
    cell = crossings.line * (columns + 1) + column.astype(int)
    change = np.zeros(rows * (columns + 1), dtype=np.float32)
    np.add.at(change, cell, (crossings.step * (1 - part)).astype(np.float32))
    np.add.at(change, cell + 1, (crossings.step * part).astype(np.float32))
    return change.reshape(rows, columns + 1).cumsum(axis=1)[:, :-1]


def depths_at_centres(crossings: Crossings, pitch_x: float, shape: tuple[int, int]) -> np.ndarray:
    """The depth at the centre of each cell of the grid that `raster` uses, as a whole number.

    It tells ground covered twice from ground covered once, which a mean cannot, and is quicker.
    """
    change = np.zeros((shape[0], shape[1] + 1), dtype=np.int16)
    column = np.ceil(crossings.x / pitch_x - 0.5).astype(int)
    np.add.at(change, (crossings.line, column), crossings.step.astype(np.int16))
    return change.cumsum(axis=1, dtype=np.int16)[:, :-1]


def grid_points(
    edges: np.ndarray, pitch_x: float, pitch_y: float, stagger: float = 0
) -> np.ndarray:
    """The points of a grid inside polygons. A stagger of ½ shifts alternate rows."""
    pieces = overlay([cross_edges(edges, pitch_y)])
    line, start, end = (column[pieces.depth[0] > 0] for column in pieces[:3])
    shift = stagger * (line % 2) * pitch_x
    piece, column = _lines_between(start - shift, end - shift, pitch_x)
    return np.column_stack([(column + 0.5) * pitch_x + shift[piece], (line[piece] + 0.5) * pitch_y])
