"""Units of rate, as files and people write them."""

from __future__ import annotations

import re
import unicodedata

from planner.model.errors import PlanningError
from planner.model.units import ACRE_M2, GALLON_L
from planner.reading.boundaries.layer import excerpt

USUAL_UNITS = ("L/ha", "gal/ac", "L/ac", "mL/ha", "fl oz/ac", "L/mu")
_LITRES = {
    r"l|lts?|ltrs?|lit(er|re|ro)s?|л|升": 1.0,
    r"ml|cc|cm3|millilit(er|re)s?": 1e-3,
    r"mm3": 1e-6,
    r"hl": 100.0,
    r"m3": 1000.0,
    r"(us)?gal(lon)?s?(us)?": GALLON_L,
    r"(imp|uk)gal(lon)?s?|gal(imp|uk)": 4.54609,
    r"qt|quarts?": GALLON_L / 4,
    r"pt|pints?": GALLON_L / 8,
    r"(us)?floz": GALLON_L / 128,
}
_HECTARES = {
    r"ha|he[ck]tare?s?|hectareas?|га": 1.0,
    r"a|ac|acres?": ACRE_M2 / 10_000,
    r"m2": 1e-4,
    r"mu|亩": 1 / 15,
    r"rai": 0.16,
    r"daa|da": 0.1,
}
_SOLIDS = {
    r"kgs?|kilo(gram)?s?|кг": "kilograms",
    r"m?g|grams?": "grams",
    r"lbs?|pounds?": "pounds",
    r"t|dt|ton(ne)?s?": "tonnes",
    r"k?(seeds?|sds|plants)": "seeds",
}
_PER = r"(per|pro|por|par|1)?"  # "l1ha-1" is how ADAPT writes it
_AREA = "|".join(_HECTARES)


def litres_per_hectare(unit: str) -> float | None:
    """How many one of this unit is; None if it is no volume for an area."""
    text = "galac" if _plain(unit) == "gpa" else _plain(unit)
    for volume, litres in _LITRES.items():
        for area, hectares in _HECTARES.items():
            if re.fullmatch(f"({volume}){_PER}({area})1?", text):
                return litres / hectares
    return None


def solid(unit: str) -> str | None:
    """What a unit measures, if that cannot be sprayed."""
    matches = (
        name
        for amount, name in _SOLIDS.items()
        if re.fullmatch(f"({amount})({_PER}({_AREA})1?)?", _plain(unit))
    )
    return next(matches, None)


def unit_in(heading: str) -> str | None:
    """The unit that ends a heading, such as "Rate (gal/ac)", "rate_l_ha" or "RateKgHa"."""
    for start in re.finditer(r"(?<![^\W\d_])\w|(?<=[a-z])[A-Z]", heading[:100]):
        tail = heading[start.start() :].strip(" _()[]")
        is_solid = solid(tail) and len(_plain(tail)) > 1
        if is_solid or (litres_per_hectare(tail) and len(_plain(tail)) > 2):
            return tail
    return None


def not_a_liquid(what: str, more: str = "") -> PlanningError:
    return PlanningError(
        f"The map is in {what}, and a spray is dosed in litres{more}. "
        "Export it as litres of spray mix per hectare."
    )


def checked(unit: str) -> float:
    """Litres per hectare in one of a unit that must be a liquid's."""
    if what := solid(unit):
        raise not_a_liquid(f"{what} ({excerpt(unit)})")
    if (size := litres_per_hectare(unit)) is None:
        raise PlanningError(f"{excerpt(unit)} is not a unit of rate. Use {', '.join(USUAL_UNITS)}.")
    return size


def _plain(unit: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", unit[:50]).casefold()))
