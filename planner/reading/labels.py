"""Reads a product's name, rate and unit, typed as the product's label gives them."""

from __future__ import annotations

import re

from planner.model.errors import PlanningError
from planner.model.mix import LABEL_UNITS, Product
from planner.model.names import one_line
from planner.model.units import spellings

# Labels write 1 1/2 pints as often as 1.5.
RATE = re.compile(r"(?:(?:(\d+)[\s-]+)?(\d+)/([1-9]\d*)|(\d*[.,]?\d+))\s*([^\d\s.,].*)")
FRACTIONS = str.maketrans({"¼": " 1/4", "⅓": " 1/3", "½": " 1/2", "⅔": " 2/3", "¾": " 3/4"})
IN_THOUSANDS = ("mL/ha", "g/ha")  # where 1.500 may be a European label's fifteen hundred


def parse_product(text: str) -> Product:
    """The product that text such as "Glyphosate=32 fl oz/acre" describes."""
    name, _, rate = (part.strip() for part in one_line(text).rpartition("="))
    if not name or not (found := RATE.fullmatch(rate.translate(FRACTIONS).strip())):
        raise PlanningError(
            f"The product {text!r} is unclear: give its name, rate and unit, "
            "as in 'Glyphosate=32 fl oz/acre'."
        )
    whole, numerator, denominator, decimal, words = found.groups()
    if re.match(r"(-|–|to)\s*\.?\d", words):
        raise PlanningError(f"The rate of {name} is a range: give the one rate that you will use.")
    unit = _label_unit(words, name)
    thousands = re.fullmatch(r"([1-9]\d{0,2})([.,])(\d{3})", decimal or "")
    if thousands and (thousands[2] == "," or unit in IN_THOUSANDS):
        raise PlanningError(
            f"The rate {decimal} of {name} can be read two ways: "
            f"write {thousands[1]}{thousands[3]} or {thousands[1]}.{thousands[3]}0."
        )
    if decimal:
        return Product(name, float(decimal.replace(",", ".")), unit)
    return Product(name, float(whole or 0) + float(numerator) / float(denominator), unit)


def _label_unit(text: str, name: str) -> str:
    """The key of LABEL_UNITS that the text spells, or the text itself if it spells none."""
    words = re.sub(r"\s(of\s)?(water|mix|spray(\ssolution)?|solution)$", "", text.lower())
    # A point within a number stays: 1.00 L is not 100 L.
    bare = re.sub(r"\s|\.(?!\d)", "", re.sub(r"\s(per|in|an?)\s", "/", words))
    if re.fullmatch(r"%(v/v|(of|by)?vol(ume)?)?", bare):
        return "% of volume"
    if spelt := [unit for unit in LABEL_UNITS if re.fullmatch(spellings(unit), bare)]:
        return spelt[0]
    as_either = [re.sub(r"^(oz|ounces?)/", f"{kind}oz/", bare) for kind in ("fl", "dry")]
    if choices := [
        unit for own in as_either for unit in LABEL_UNITS if re.fullmatch(spellings(unit), own)
    ]:
        raise PlanningError(f"Ounces of {name} may be fluid or dry: write {' or '.join(choices)}.")
    return text  # for Product to refuse
