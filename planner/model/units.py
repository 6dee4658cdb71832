"""Writes figures in the user's units, metric or US. Everything is metric until it is shown.

Units that people and files spell out are read elsewhere: see `reading/unit_words.py`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

FOOT_M = 0.3048
ACRE_M2 = 4046.8564224
MPH_M_S = 0.44704
GALLON_L = 3.785411784  # the US gallon
Row = dict[str, str]  # figures as they are shown, by their labels
COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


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
    volume_unit: str = "L"
    volume_l: float = 1.0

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


METRIC = Units(
    name="Hectares, m",
    length_unit="m",
    length_m=1.0,
    area_unit="ha",
    area_m2=10_000.0,
    speed_unit="m/s",
    speed_m_s=1.0,
)
IMPERIAL = Units(
    name="Acres, ft",
    length_unit="ft",
    length_m=FOOT_M,
    area_unit="acres",
    area_m2=ACRE_M2,
    speed_unit="mph",
    speed_m_s=MPH_M_S,
    volume_unit="gal",
    volume_l=GALLON_L,
)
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
    "flow": Units.flow,
    "rate": Units.rate,
}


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
