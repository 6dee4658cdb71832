"""The names of a plan's files and blocks. A remainder's never repeat an earlier plan's."""

from __future__ import annotations

import re
import zlib

import numpy as np

from planner.model.names import safe_file_name
from planner.model.plan import Plan

NAME_LETTERS = 12  # a controller's screen shows only the start of a name
REST_NAME_LETTERS = 7  # which leaves room for a remainder's code


def rest_code(plan: Plan) -> str:
    """Four characters, such as "3FA2", for the files of a plan of a partly sprayed field.

    They follow from the routes, so each remainder has its own, however it was arrived at, and
    keeps them when it is reopened. A plan of a whole field has none.
    """
    if not plan.field.marked("sprayed"):
        return ""
    points = np.vstack([sortie.track for sortie in plan.sorties])
    # Routes often lie on round figures, where a file's rounding would tip them over.
    metres = np.floor(points + 1 / np.pi).astype("<i8")
    return f"{zlib.crc32(plan.field.name.encode() + metres.tobytes()) % 0x10000:04X}"


def file_stem(plan: Plan) -> str:
    """How the names of a plan's files begin: "North", or "North_rest-3FA2"."""
    code = rest_code(plan)
    return safe_file_name(plan.field.name) + (code and f"_rest-{code}")


def block_name(plan: Plan, index: int) -> str:
    """A short name, such as "North_B01", or "North-3FA2_R01" once some of the field is sprayed.

    A field's names sort in flying order. A long name is cut, and ends in a code for all of it.
    """
    stem, code = block_stem(plan.field.name), rest_code(plan)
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
