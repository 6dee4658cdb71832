"""What the pilot of a drone that lays its own lanes enters on its controller."""

from __future__ import annotations

from dataclasses import dataclass

import shapely

SMALLEST_BLOCK_M2 = 1000


@dataclass(frozen=True)
class Block:
    """Ground that a controller sprays back and forth from one parking place, in local metres."""

    outline: shapely.Polygon  # its holes are obstacles and ground that must not be sprayed
    site: int  # index into the plan's sites
    heading_deg: float  # compass direction of the first lane
    spacing_m: float
    start: tuple[float, float]  # the corner where the first lane begins


def smallest_block_m2(target_m2: float) -> float:
    """The area of the smallest block that is worth a file, for a target of this size."""
    return min(SMALLEST_BLOCK_M2, target_m2 / 2)
