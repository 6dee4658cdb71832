"""How people and files spell units of volume, mass and area.

Rate maps (`rates/rate_units.py`) and product labels (`labels.py`) both read units by this table.
"""

# A regular expression for each unit's spellings, in lower case and without spaces or points.
SPELLINGS = {
    "L": r"l|lts?|ltrs?|lit(er|re|ro)s?|л|升",
    "mL": r"ml|cc|cm3|millilit(er|re)s?",
    "cL": r"cl",
    "dL": r"dl",
    "mm³": r"mm3",
    "hL": r"hl",
    "m³": r"m3|kl",
    "gal": r"(us)?gal(lon)?s?(us)?",
    "imperial gal": r"(imp|imperial|uk)gal(lon)?s?|gal(imp|uk)",
    "qt": r"qts?|quarts?",
    "pt": r"pts?|pints?",
    "fl oz": r"(us)?fl(uid)?(oz|ounces?)",
    "kg": r"kgs?|kilo(gram)?s?|кг",
    "g": r"g|grams?",
    "mg": r"mg",
    "t": r"t|ton(ne)?s?",
    "dt": r"dt",
    "lb": r"lbs?|pounds?",
    "dry oz": r"(dry|wt)(oz|ounces?)|ozwt",
    "ha": r"ha|he[ck]tare?s?|hectareas?|га",
    "acre": r"a|ac|acres?",
    "m²": r"m2",
    "mu": r"mu|亩",
    "rai": r"rai",
    "decare": r"daa|da",
}


def any_spelling(*units: str) -> str:
    """A regular expression, in brackets, that matches every spelling of the given units."""
    return f"({'|'.join(SPELLINGS[unit] for unit in units)})"
