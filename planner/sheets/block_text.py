"""What the pilot enters for a block: its heading and corner in words, and what to mark."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import edges, polygons
from planner.ground.survey import mark_shapes
from planner.model.block import Block
from planner.model.field import Mark
from planner.model.ground import Ground
from planner.model.plan import Plan

DIRECTIONS = (
    "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west",
)  # fmt: skip
PARALLEL_DEG = 2.0
STRAIGHT_M = 1.5  # an edge that bends by less looks straight
NEAR_M = 25.0  # from the block or from a way home
WIRE_BEND_M = 1.0  # a wire's bend is listed if it takes the wire this far from a straight line


def heading_text(block: Block, ground: Ground) -> str:
    """Return a block's heading in words, such as "87.5°, along the north edge"."""
    return f"{block.heading_deg:g}°, {along_text(block, ground)}"


def along_text(block: Block, ground: Ground) -> str:
    """Return which way a block's lanes run, such as "along the north edge".

    It names the longest side that runs as they do, and prefers one on the field's edge.
    """
    sides = edges(shapely.Polygon(block.outline.exterior).simplify(STRAIGHT_M))
    east, north = (sides[:, 1] - sides[:, 0]).T
    bearings_deg, sides_m = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    is_parallel = abs((bearings_deg - block.heading_deg + 90) % 180 - 90) < PARALLEL_DEG
    is_parallel &= sides_m > max(2 * block.spacing_m, sides_m.max() / 5)
    middles = shapely.points(sides.mean(axis=1))
    is_edge = shapely.dwithin(ground.field.boundary, middles, block.spacing_m)
    for is_usable, words in ((is_parallel & is_edge, "the {} edge"), (is_parallel, "its {} side")):
        if is_usable.any():
            outward_deg = bearings_deg[np.where(is_usable, sides_m, 0).argmax()] + 90
            return "along " + words.format(_direction(outward_deg))
    return f"from {_direction(block.heading_deg + 180)} to {_direction(block.heading_deg)}"


def corner_text(block: Block) -> str:
    """Return where a block's lanes start, such as "north-west corner"."""
    low, high = np.reshape(block.outline.bounds, (2, 2))
    east, north = (block.start - (low + high) / 2) / (high - low)
    return f"{_direction(np.degrees(np.arctan2(east, north)))} corner"


def _direction(bearing_deg: float) -> str:
    return DIRECTIONS[round(bearing_deg / 45) % len(DIRECTIONS)]


@dataclass(frozen=True)
class BlockMark:
    shape: BaseGeometry  # in the plan's metres
    label: str  # such as "power line"
    is_obstacle: bool  # else it may be flown over, but not sprayed
    is_enclosed: bool
    height_m: float | None = None
    # If it holds a wire: each wire's ends and bends, then any point that is off the wires.
    paths: tuple[np.ndarray, ...] = ()


def marks_of(plan: Plan, block: Block) -> list[BlockMark]:
    """Return the marks that the block encloses, then the obstacles near it, nearest first."""
    ground, shell = plan.ground, shapely.Polygon(block.outline.exterior)
    flown = shapely.GeometryCollection([shell, shapely.Point(plan.sites[block.site])]).convex_hull
    near = flown.buffer(NEAR_M + plan.settings.clearance_m)
    marks = plan.field.marked("obstacle")
    drawn = shapely.STRtree(mark_shapes(marks, ground.projection))
    found = []
    for part in polygons(ground.no_fly.intersection(near)):
        own = [marks[index] for index in sorted(drawn.query(part, "intersects"))]
        labels = dict.fromkeys(mark.label or "obstacle" for mark in own)
        heights_m = [mark.height_m or 0 for mark in own]
        found.append(
            BlockMark(
                part,
                ", ".join(labels) or "hole in the field",
                is_obstacle=True,
                is_enclosed=shell.contains(part),
                height_m=max(heights_m) if own and all(heights_m) else None,
                paths=_paths(own, part, plan),
            )
        )
    for hole in map(shapely.Polygon, block.outline.interiors):
        if hole.intersects(ground.keep_off) and not ground.no_fly.covers(ground.keep_off & hole):
            found.append(BlockMark(hole, "no-spray zone", is_obstacle=False, is_enclosed=True))
        elif not hole.intersects(ground.no_fly):
            label = "already sprayed" if hole.intersects(ground.sprayed) else "needs no spray"
            found.append(BlockMark(hole, label, is_obstacle=False, is_enclosed=True))
    return sorted(
        found, key=lambda found_mark: (not found_mark.is_enclosed, found_mark.shape.distance(flown))
    )


def _paths(marks: list[Mark], part: BaseGeometry, plan: Plan) -> tuple[np.ndarray, ...]:
    """Return the corners of each wire within `part`, and then the middle of each other mark.

    A pole under a wire needs no point of its own. With no wire, nothing is returned.
    """
    drawn = [plan.ground.projection.to_metres(shapely.force_2d(mark.geometry)) for mark in marks]
    pieces = shapely.get_parts(shapely.intersection(drawn, part)) if drawn else []
    lines = [piece for piece in pieces if piece.geom_type == "LineString" and piece.length]
    if not lines:
        return ()
    wires = shapely.line_merge(shapely.MultiLineString(lines))
    middles = shapely.point_on_surface([piece for piece in pieces if piece not in lines])
    others = [middle for middle in middles if middle.distance(wires) > WIRE_BEND_M]
    corners = shapely.simplify(shapely.get_parts(wires), WIRE_BEND_M)
    return tuple(shapely.get_coordinates(path) for path in (*corners, *others))
