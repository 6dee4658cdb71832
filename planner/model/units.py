"""The one table of units, and how figures are written in the user's: metric or US.

Everything is metric until it is shown. Flags, product labels, rate maps, ground models, flight
records and tables of obstacles all read their units by `MEASURES`.
"""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

FOOT_M = 0.3048
SURVEY_FOOT_M = 1200 / 3937
ACRE_M2 = 4046.8564224
MPH_M_S = 0.44704
GALLON_L = 3.785411784  # the US gallon
POUND_KG = 0.45359237
Row = dict[str, str]  # figures as they are shown, by their labels
COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


class Measure(NamedTuple):
    """One unit of length, height, area, volume or mass."""

    kind: str
    size: float  # in metres, square metres, litres or kilograms
    spellings: str  # a regular expression, in lower case and without spaces or points


MEASURES = {
    "m": Measure("length", 1.0, r"m|met(er|re|ro)s?"),
    "ft": Measure("length", FOOT_M, r"(us)?(survey)?(ft|feet|foot)(us)?|pies|pieds|'|′|’"),
    "yd": Measure("length", 3 * FOOT_M, r"yds?|yards?"),
    "inch": Measure("length", FOOT_M / 12, r"inch(es)?"),
    "cm": Measure("length", 0.01, r"cm|centim(et(er|re|ro)s?)?"),
    "km": Measure("length", 1000.0, r"km"),
    # Only ground models use these two. A heading such as "buffer_d_m" is not in decimetres.
    "dm": Measure("height", 0.1, r"dm|decim(et(er|re|ro)s?)?"),
    "mm": Measure("height", 0.001, r"mm|millim(et(er|re|ro)s?)?"),
    "ha": Measure("area", 10_000.0, r"ha|he[ck]tare?s?|hectareas?|га"),
    "acre": Measure("area", ACRE_M2, r"ac|acres?"),
    "m²": Measure("area", 1.0, r"m2"),
    "mu": Measure("area", 10_000 / 15, r"mu|亩"),
    "rai": Measure("area", 1600.0, r"rai"),
    "decare": Measure("area", 1000.0, r"daa|da"),
    "L": Measure("volume", 1.0, r"l|lts?|ltrs?|lit(er|re|ro)s?|л|升"),
    "mL": Measure("volume", 1e-3, r"ml|cc|cm3|millilit(er|re)s?"),
    "cL": Measure("volume", 0.01, r"cl"),
    "dL": Measure("volume", 0.1, r"dl"),
    "mm³": Measure("volume", 1e-6, r"mm3"),
    "hL": Measure("volume", 100.0, r"hl"),
    "m³": Measure("volume", 1000.0, r"m3|kl"),
    "gal": Measure("volume", GALLON_L, r"(us)?gal(lon)?s?(us)?"),
    "imperial gal": Measure("volume", 4.54609, r"(imp|imperial|uk)gal(lon)?s?|gal(imp|uk)"),
    "qt": Measure("volume", GALLON_L / 4, r"qts?|quarts?"),
    "pt": Measure("volume", GALLON_L / 8, r"pts?|pints?"),
    "fl oz": Measure("volume", GALLON_L / 128, r"(us)?fl(uid)?(oz|ounces?)"),
    "kg": Measure("mass", 1.0, r"kgs?|kilo(gram)?s?|кг"),
    "g": Measure("mass", 1e-3, r"g|grams?"),
    "mg": Measure("mass", 1e-6, r"mg"),
    "t": Measure("mass", 1000.0, r"t|ton(ne)?s?"),
    "dt": Measure("mass", 100.0, r"dt"),
    "lb": Measure("mass", POUND_KG, r"lbs?|pounds?"),
    "dry oz": Measure("mass", POUND_KG / 16, r"(dry|wt)(oz|ounces?)|ozwt"),
}
# Other ways to write a unit that has a stroke, or the part after the stroke. A lone "a" is an acre
# only there: by itself it may be the metric are.
SHORT_FORMS = {"gal/acre": "gpa", "gal/min": "gpm", "/acre": "a", "/100 L": "hl"}


def sizes_of(kind: str) -> dict[str, float]:
    """The size of each measure of one kind, such as "area"."""
    return {name: measure.size for name, measure in MEASURES.items() if measure.kind == kind}


def measure_spelt(text: str) -> str | None:
    """The measure that a word spells, such as "acre" for "Acres"."""
    word = re.sub(r"[\s._]", "", text[:50].lower())
    return next((name for name in MEASURES if re.fullmatch(MEASURES[name].spellings, word)), None)


def spellings(unit: str, stroke: str = "/") -> str:
    """A regular expression, in brackets, for a unit such as "ft", "/acre" or "fl oz/100 gal".

    It matches text in lower case and without spaces. `stroke` matches what is written for "/".
    """
    amount, has_stroke, per = unit.partition("/")
    pattern = _word_spellings(amount)
    if has_stroke:
        pattern += stroke + _either(_word_spellings(per), SHORT_FORMS.get(f"/{per}"))
    return _either(pattern, SHORT_FORMS.get(unit) if amount else None)


def _word_spellings(word: str) -> str:
    count = "100" if word.startswith("100 ") else ""
    name = word if word in MEASURES else measure_spelt(word.removeprefix(count))
    return f"{count}({MEASURES[name].spellings})" if name else re.escape(word.lower())


def _either(pattern: str, other: str | None) -> str:
    return f"({pattern}|{other})" if other else f"({pattern})"


@dataclass(frozen=True)
class Units:
    """A system of units: each unit's label, and its size in the metric unit."""

    name: str
    length_unit: str
    length_m: float
    area_unit: str
    area_m2: float
    speed_unit: str
    speed_m_s: float
    volume_unit: str
    volume_l: float

    @property
    def volume_name(self) -> str:
        """The unit of volume as a column's heading."""
        return "Litres" if self.volume_unit == "L" else "Gallons"

    @property
    def per_area(self) -> str:
        """The words after a price for an area, as in "$4 an acre"."""
        return "a hectare" if self.area_unit == "ha" else "an acre"

    def length(self, metres: float) -> str:
        return f"{metres / self.length_m:,.0f} {self.length_unit}"

    def distance(self, metres: float) -> str:
        """A length in kilometres or miles, or in metres or feet if it is less than one of those."""
        label, size = ("km", 1000) if self.length_unit == "m" else ("miles", 5280 * FOOT_M)
        if metres < size:
            return self.length(metres)
        decimals = 1 if metres < 100 * size else 0
        return f"{metres / size:,.{decimals}f} {label}"

    def area(self, square_metres: float) -> str:
        value = square_metres / self.area_m2
        if 0 < value < 0.01:
            return f"{square_metres / self.length_m**2:,.0f} {self.length_unit}²"
        return f"{value:,.{2 if value < 10 else 1}f} {self.area_unit}"

    def speed(self, metres_per_second: float) -> str:
        return f"{metres_per_second / self.speed_m_s:.1f} {self.speed_unit}"

    def temperature(self, degrees_c: float) -> str:
        return (
            f"{degrees_c:.0f} °C" if self.length_unit == "m" else f"{fahrenheit(degrees_c):.0f} °F"
        )

    def volume(self, litres: float) -> str:
        return self.figure(litres, "L")

    def flow(self, litres_per_minute: float) -> str:
        return self.figure(litres_per_minute, "L/min", 2)

    def rate(self, litres_per_hectare: float) -> str:
        return self.figure(litres_per_hectare, "L/ha")

    def figure(self, value: float, unit: str, decimals: int = 1) -> str:
        """A value that is given in a metric `unit`, written in these units with its label."""
        return f"{self.number(value, unit, decimals)} {self.shown(unit)[0]}"

    def number(self, value: float, unit: str, decimals: int = 1) -> str:
        """A value that is given in a metric `unit`, written in these units without a label.

        Gallons are large, so fewer than ten of them get one more decimal.
        """
        label, size = self.shown(unit)
        if label in ("gal", "gal/acre") and abs(value / size) < 10:
            decimals += 1
        return f"{value / size:,.{decimals}f}"

    def shown(self, unit: str) -> tuple[str, float]:
        """The label shown for a metric unit, and its size in that unit: "m" gives ft, 0.3048."""
        volume, litres = self.volume_unit, self.volume_l
        return {
            "m": (self.length_unit, self.length_m),
            "ha": (self.area_unit, self.area_m2 / 10_000),
            "m/s": (self.speed_unit, self.speed_m_s),
            "m/s²": (f"{self.length_unit}/s²", self.length_m),
            "L": (volume, litres),
            "L/min": (f"{volume}/min", litres),
            "per L": (f"per {volume}", 1 / litres),
            "L/ha": (
                f"{volume}/{self.area_unit.removesuffix('s')}",
                litres * 10_000 / self.area_m2,
            ),
        }.get(unit, (unit, 1.0))


METRIC = Units("Hectares, m", "m", 1.0, "ha", 10_000.0, "m/s", 1.0, "L", 1.0)
IMPERIAL = Units("Acres, ft", "ft", FOOT_M, "acres", ACRE_M2, "mph", MPH_M_S, "gal", GALLON_L)
UNITS = {"metric": METRIC, "imperial": IMPERIAL}
# How each quantity is written from its metric figure, by its name in a finding's wording.
QUANTITIES: dict[str, Callable[[Units, float], str]] = {
    "length": Units.length,
    "short_length": lambda units, metres: units.figure(metres, "m"),
    "distance": Units.distance,
    "area": Units.area,
    "speed": Units.speed,
    "road_speed": lambda units, speed_m_s: (
        f"{3.6 * speed_m_s:.0f} km/h" if units == METRIC else units.figure(speed_m_s, "m/s", 0)
    ),
    "least_length": lambda units, metres: (
        f"{tenths_up(metres / units.length_m):g} {units.length_unit}"
    ),
    "temperature": Units.temperature,
    "volume": Units.volume,
    "fine_volume": lambda units, litres: units.figure(litres, "L", 2),
    "flow": Units.flow,
    "rate": Units.rate,
}


def read_amount(text: str, unit: str) -> float | None:
    """An amount in the metric `unit`, from text that may name it or its US counterpart.

    None if the text is anything else.
    """
    bare = text.lower().replace(" ", "")
    for label, size in (units.shown(unit) for units in UNITS.values()):
        with contextlib.suppress(ValueError):
            return float(re.sub(spellings(label.replace("per ", "/")) + "$", "", bare)) * size
    return None


def tenths_up(value: float) -> float:
    """A figure rounded up to a tenth, for one that must not fall short."""
    return math.ceil(10 * value - 1e-6) / 10


def position_text(latitude: float, longitude: float) -> str:
    return f"{latitude:.6f}, {(longitude + 180) % 360 - 180:.6f}"


def duration(seconds: float) -> str:
    """A time such as "45 s", "12 min" or "1 h 05 min"."""
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours:
        return f"{hours} h {minutes:02d} min"
    return f"{minutes} min" if seconds >= 59.5 else f"{seconds:.0f} s"


def fahrenheit(degrees_c: float) -> float:
    return degrees_c * 9 / 5 + 32


def celsius(degrees_f: float) -> float:
    return (degrees_f - 32) * 5 / 9


def compass_point(bearing_deg: float) -> str:
    return COMPASS[round(bearing_deg / 45) % 8]


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun, such as "1 sortie" or "3 sorties"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def money(amount: float, currency: str, decimals: int = 0) -> str:
    """An amount with its currency: a sign goes before it, and a code such as EUR after it."""
    figure = f"{amount:,.{decimals}f}"
    return f"{figure} {currency}" if currency[-1].isalpha() else f"{currency}{figure}"
