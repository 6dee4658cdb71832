"""A product's rate, typed as its label gives it."""

from __future__ import annotations

import re

from planner.model.errors import PlanningError
from planner.model.mix import LABEL_UNITS, Product
from planner.model.names import one_line

MEASURES = {
    "fl oz": r"fl(uid)?(oz|ounces?)",
    "pt": r"pts?|pints?",
    "qt": r"qts?|quarts?",
    "gal": r"gals?|gallons?",
    "dry oz": r"(dry|wt)(oz|ounces?)|ozwt",
    "lb": r"lbs?|pounds?",
    "L": r"l|lit(re|er)s?",
    "mL": r"ml",
    "g": r"g|grams?",
    "kg": r"kg",
}
PER = {
    "acre": r"a|ac|acre",
    "ha": r"ha|hectare",
    "100 gal": rf"100({MEASURES['gal']})",
    "gal": MEASURES["gal"],
    "100 L": rf"100({MEASURES['L']})|hl",
    "L": MEASURES["L"],
}
# Labels write 1 1/2 pints as often as 1.5.
RATE = re.compile(r"(?:(?:(\d+)\s+)?(\d+)/([1-9]\d*)|(\d*[.,]?\d+))\s*([^\d\s.,].*)")


def parse_product(text: str) -> Product:
    """From "Glyphosate=32 fl oz/acre"."""
    name, _, rate = (part.strip() for part in one_line(text).rpartition("="))
    if not name or not (found := RATE.fullmatch(rate)):
        raise PlanningError(
            f"The product {text!r} is unclear: give its name, rate and unit, "
            "as in 'Glyphosate=32 fl oz/acre'."
        )
    whole, above, below, decimal, unit = found.groups()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", decimal or ""):
        raise PlanningError(
            f"The rate {decimal} of {name} can be read two ways: "
            f"write {decimal.replace(',', '')} or {decimal.replace(',', '.')}."
        )
    value = (
        float(decimal.replace(",", ".")) if decimal else int(whole or 0) + int(above) / int(below)
    )
    return Product(name, value, _unit(unit, name))


def _unit(text: str, name: str) -> str:
    words = re.sub(r"\s(of\s)?(water|mix|spray(\ssolution)?|solution)$", "", text.lower())
    # A point within a number stays: 1.00 L is not 100 L.
    bare = re.sub(r"\s|\.(?!\d)", "", re.sub(r"\s(per|in|an?)\s", "/", words))
    if re.fullmatch(r"%(v/v|(of|by)?vol(ume)?)?", bare):
        return "% of volume"
    for unit in LABEL_UNITS:
        measure, _, per = unit.partition("/")
        if per and re.fullmatch(f"({MEASURES[measure]})/({PER[per]})", bare):
            return unit
    if re.match(r"(oz|ounces?)/", bare):
        per = "100 gal" if "gal" in bare else "acre"
        raise PlanningError(
            f"Ounces of {name} may be fluid or dry: write fl oz/{per} or dry oz/{per}."
        )
    return text  # for Product to refuse
