"""Reads a rate map's unit, such as "gal/ac" or "l_ha", and tells liquids from solids."""

from __future__ import annotations

import re
import unicodedata

from planner.model.errors import PlanningError
from planner.model.units import sizes_of, spellings
from planner.reading.boundaries.layer import excerpt

USUAL_UNITS = ("L/ha", "gal/ac", "L/ac", "mL/ha", "fl oz/ac", "L/mu")
_STROKE = r"(per|pro|por|par|1)?"  # "l1ha-1" is how ADAPT writes it
_SIZES_L_HA = {
    spellings(f"{volume}/{area}", _STROKE) + "1?": litres / (area_m2 / 10_000)
    for volume, litres in sizes_of("volume").items()
    for area, area_m2 in sizes_of("area").items()
}
_SOLIDS = {
    "kilograms": spellings("kg"),
    "grams": f"({spellings('g')}|{spellings('mg')})",
    "pounds": spellings("lb"),
    "tonnes": f"({spellings('t')}|{spellings('dt')})",
    "seeds": r"k?(seeds?|sds|plants)",
}
_PER_AREA = "|".join(spellings(f"/{area}", _STROKE) for area in sizes_of("area"))


def size_l_ha(unit: str) -> float | None:
    """The size of a unit in L/ha, or None if the unit is not a volume per area."""
    text = _letters_and_digits(unit)
    return next((size for spelt, size in _SIZES_L_HA.items() if re.fullmatch(spelt, text)), None)


def solid_measure(unit: str) -> str | None:
    """What a unit of solids counts, such as "kilograms" or "seeds". None for any other unit."""
    for measure, pattern in _SOLIDS.items():
        if re.fullmatch(f"{pattern}(({_PER_AREA})1?)?", _letters_and_digits(unit)):
            return measure
    return None


def unit_in_heading(heading: str) -> str | None:
    """The unit that ends a heading, such as "Rate (gal/ac)", "rate_l_ha" or "RateKgHa"."""
    for start in re.finditer(r"(?<![^\W\d_])\w|(?<=[a-z])[A-Z]", heading[:100]):
        tail = heading[start.start() :].strip(" _()[]")
        if re.match(r"[^\W\d_][\W_]", tail) and size_l_ha(tail[2:]):
            continue  # a lone letter, as in "Rate H (L/ha)", is no prefix of the unit
        is_solid = solid_measure(tail) and len(_letters_and_digits(tail)) > 1
        if is_solid or (size_l_ha(tail) and len(_letters_and_digits(tail)) > 2):
            return tail
    return None


def not_a_liquid(what: str, more: str = "") -> PlanningError:
    """The error for a map whose rates are in `what`, such as "kilograms"."""
    return PlanningError(
        f"The map is in {what}, and a spray is dosed in litres{more}. "
        "Export it as litres of spray mix per hectare."
    )


def liquid_size_l_ha(unit: str) -> float:
    """The size of a unit in L/ha. Raises PlanningError for a solid's unit or an unknown one."""
    if what := solid_measure(unit):
        raise not_a_liquid(f"{what} ({excerpt(unit)})")
    if (size := size_l_ha(unit)) is None:
        raise PlanningError(f"{excerpt(unit)} is not a unit of rate. Use {', '.join(USUAL_UNITS)}.")
    return size


def _letters_and_digits(unit: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", unit[:50]).casefold()))
