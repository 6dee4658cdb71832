"""A plan's blocks in words: what the pilot enters for each."""

from __future__ import annotations

import numpy as np
import shapely

from planner.geometry.shapes import edges
from planner.model.block import Block, block_name
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.units import Units
from planner.routing.schedule import schedule

DIRECTIONS = (
    "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west",
)  # fmt: skip
PARALLEL_DEG = 2.0
STRAIGHT_M = 1.5  # an edge that bends by less looks straight
MEASURE_SWATH = (
    "The swath changes with height, speed, droplets and wind: measure your own with "
    "water-sensitive paper, and plan with that."
)


def block_rows(plan: Plan, units: Units) -> list[dict[str, str]]:
    loads, rows = {flight.sortie: flight.load for flight in schedule(plan).flights}, []
    for index, block in enumerate(plan.blocks):
        own = [loads[sortie] for sortie in plan.sorties_of(index)]
        rows.append(
            {
                "Block": str(index + 1),
                "File": block_name(plan.field, index),
                "Site": str(block.site + 1),
                "Area": units.area(block.outline.area),
                "Heading": heading_text(block, plan.ground),
                "Start": corner_text(block),
                "Loads": str(len(own)),
                "Mix": units.volume(sum(load.litres for load in own)),
            }
        )
    return rows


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
