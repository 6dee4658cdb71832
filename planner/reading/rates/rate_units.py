"""Reads a rate map's unit, such as "gal/ac" or "l_ha", and tells liquids from solids."""

from __future__ import annotations

import re
import unicodedata

from planner.model.errors import PlanningError
from planner.model.units import ACRE_M2, GALLON_L
from planner.reading.boundaries.layer import excerpt
from planner.reading.unit_words import any_spelling

USUAL_UNITS = ("L/ha", "gal/ac", "L/ac", "mL/ha", "fl oz/ac", "L/mu")
_LITRES = {
    "L": 1.0,
    "mL": 1e-3,
    "cL": 0.01,
    "dL": 0.1,
    "mm³": 1e-6,
    "hL": 100.0,
    "m³": 1000.0,
    "gal": GALLON_L,
    "imperial gal": 4.54609,
    "qt": GALLON_L / 4,
    "pt": GALLON_L / 8,
    "fl oz": GALLON_L / 128,
}
_HECTARES = {
    "ha": 1.0,
    "acre": ACRE_M2 / 10_000,
    "m²": 1e-4,
    "mu": 1 / 15,
    "rai": 0.16,
    "decare": 0.1,
}
_SOLIDS = {
    "kilograms": any_spelling("kg"),
    "grams": any_spelling("g", "mg"),
    "pounds": any_spelling("lb"),
    "tonnes": any_spelling("t", "dt"),
    "seeds": r"k?(seeds?|sds|plants)",
}
_PER = r"(per|pro|por|par|1)?"  # "l1ha-1" is how ADAPT writes it
_AREA = any_spelling(*_HECTARES)


def size_l_ha(unit: str) -> float | None:
    """The size of a unit in L/ha, or None if the unit is not a volume per area."""
    text = "galac" if _letters_and_digits(unit) == "gpa" else _letters_and_digits(unit)
    for volume, litres in _LITRES.items():
        for area, hectares in _HECTARES.items():
            if re.fullmatch(f"{any_spelling(volume)}{_PER}{any_spelling(area)}1?", text):
                return litres / hectares
    return None


def solid_measure(unit: str) -> str | None:
    """What a unit of solids counts, such as "kilograms" or "seeds". None for any other unit."""
    for measure, pattern in _SOLIDS.items():
        if re.fullmatch(f"{pattern}({_PER}{_AREA}1?)?", _letters_and_digits(unit)):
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
