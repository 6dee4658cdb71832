"""Finds which of a raster's bands holds the heights, and in what unit."""

from __future__ import annotations

import math
import re
from typing import Any

import pyproj

from planner.model.errors import PlanningError, Question
from planner.model.findings import danger
from planner.model.units import FOOT_M
from planner.reading.boundaries.layer import excerpt, listed
from planner.reading.rasters import is_picture, named_or_only_band, value_bands

HEIGHT_UNITS_M = {"m": 1.0, "ft": FOOT_M}
_UNIT_WORDS_M = {
    r"(?=.*us).*(ft|foot|feet).*": 1200 / 3937,
    r".*(ft|foot|feet).*": FOOT_M,
    r"cm|centim.*": 0.01,
    r"mm|millim.*": 0.001,
    r"dm|decim.*": 0.1,
    r"m|m\W.*|masl|met(er|re|ro).*": 1.0,
}
_UNIT_TAG = re.compile(r"(z|vertical|elevation|height)_?units?", re.I)
_HIGHEST_BAND = re.compile(r"(z\W?)?max(imum)?", re.I)

Notes = tuple[str, ...]


def height_band(raster: Any, name: str, asked: str | None) -> tuple[int, Notes]:
    """The band of heights, and a note if it was guessed.

    It is the band that `asked` names or numbers, the only band, or lidar's band of highest returns.
    """
    if not raster.count or is_picture(raster):
        raise PlanningError(f"{name} is a picture, or has no heights: load a ground model.")
    names = value_bands(raster)
    if chosen := named_or_only_band(names, asked):
        return chosen, ()
    highest = [band for band in names if _HIGHEST_BAND.fullmatch(names[band])]
    if len(highest) == 1 and not asked:
        used = excerpt(names[highest[0]])
        return highest[0], (f"Of the {len(names)} bands of {name}, the highest was used: {used}.",)
    wording = "{name} has {count} bands, and does not say which holds the heights."
    if asked:
        wording = "{name} has no band {asked}."
    unclear = danger("unclear_band", wording, name=name, count=len(names), asked=excerpt(asked))
    raise Question(unclear, "terrain_band", [*names.values()], label="Band of heights")


def stated_units_m(raster: Any, band: int) -> dict[str, float]:
    """Each unit of length that the band and the file's tags give, with its size in metres."""
    said = [raster.units[band - 1] or ""]
    said += (text for key, text in raster.tags(band).items() if key.lower() in ("unit", "units"))
    tags = raster.tags() | raster.tags(band)
    said += (text for key, text in tags.items() if _UNIT_TAG.fullmatch(key))
    found: dict[str, float] = {}
    for text in said:
        for pattern, size_m in _UNIT_WORDS_M.items():
            if re.fullmatch(pattern, text.strip().lower()[:50]):
                found.setdefault(text, size_m)
    return found


def height_unit_m(raster: Any, band: int, crs: pyproj.CRS, name: str) -> tuple[float, Notes]:
    """Metres in one unit of height, and a note if that is a guess."""
    stated = stated_units_m(raster, band)
    stated |= {
        axis.unit_name: axis.unit_conversion_factor
        for axis in crs.axis_info
        if axis.direction == "up"
    }
    if stated and not math.isclose(min(stated.values()), max(stated.values()), rel_tol=0.01):
        wording = "{name} gives its heights in more than one unit: {units}."
        raise unit_question("height_units_disagree", wording, name=name, units=listed(stated))
    if stated:
        return next(iter(stated.values())), ()
    across_m = crs.axis_info[0].unit_conversion_factor
    in_feet = math.isclose(across_m, FOOT_M, rel_tol=0.01)
    note = (
        f"{name} does not give the unit of its heights, so they were taken as "
        f"{'feet' if in_feet else 'metres'}. Check the rise against the field."
    )
    return (across_m if in_feet else 1.0), (note,)


def unit_question(kind: str, wording: str, **figures: str) -> Question:
    """The question whether the heights are in metres or in feet."""
    unclear = danger(kind, wording, "Check a known height.", **figures)
    choices = {"m": "Metres", "ft": "Feet"}
    return Question(unclear, "terrain_unit", choices, label="Its heights are in")
