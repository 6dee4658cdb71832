"""What the pilot of a drone that lays its own lanes enters on its controller."""

from __future__ import annotations

import re
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

import shapely

from planner.model.names import safe_file_name

if TYPE_CHECKING:
    from planner.model.plan import Plan

SMALLEST_BLOCK_M2 = 1000
NAME_LETTERS = 12  # a controller's screen shows only the start of a name
REST_NAME_LETTERS = 7  # which leaves room for a remainder's code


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


def block_name(plan: Plan, index: int) -> str:
    """A short name, such as "North_B01", or "North-3FA2_R01" once some of the field is sprayed.

    A field's names sort in flying order. A long name is cut, and ends in a code for all of it.
    """
    stem, code = block_stem(plan.field.name), plan.rest_code
    series = f"{stem[:REST_NAME_LETTERS]}-{code}_R" if code else f"{stem}_B"
    return f"{series}{index + 1:02}"


def block_stem(field_name: str) -> str:
    """Return the part of a block's name that tells its field."""
    stem = safe_file_name(field_name).replace(" ", "_")
    if len(stem) <= NAME_LETTERS:
        return stem
    return f"{stem[: NAME_LETTERS - 4]}-{zlib.crc32(field_name.encode()) % 0x1000:03x}"


def is_name_of_rest(name: str) -> bool:
    """Whether `block_name` gives such a name to a block in a plan of the rest of a field."""
    return re.search(r"_R\d\d+$", name, re.IGNORECASE) is not None
