"""What a flight really took, as the pilot enters it. Estimates from the plan are kept apart."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date, time

from planner.model.errors import PlanningError

# Each figure's name in a message, its least and greatest value, and their unit.
LIMITS = {
    "area_m2": ("area treated", 1e-6, math.inf, ""),
    "litres": ("mix used", 1e-6, math.inf, ""),
    "wind_speed_m_s": ("wind speed", 0, 60, " m/s"),
    "wind_from_deg": ("wind's direction", 0, 360, "°"),
    "temperature_c": ("temperature", -50, 60, " °C"),
    "humidity_pct": ("humidity", 0, 100, "%"),
}


@dataclass(frozen=True)
class Actual:
    """The pilot's own figures for one flight. A figure that was not given is None.

    The day and the times are local. Where an area or litres were given for several flights
    together, each flight holds its share.
    """

    day: date | None = None
    start: time | None = None
    end: time | None = None
    flight_s: float | None = None  # in the air, where the times are of this flight alone
    area_m2: float | None = None
    litres: float | None = None
    wind_speed_m_s: float | None = None
    wind_from_deg: float | None = None
    temperature_c: float | None = None
    humidity_pct: float | None = None

    def __post_init__(self) -> None:
        for name, (words, least, most, unit) in LIMITS.items():
            value = getattr(self, name)
            if value is None or (math.isfinite(value) and least <= value <= most):
                continue
            allowed = f"from {least} to {most}{unit}" if unit else "above 0"
            raise PlanningError(f"The {words} is unusable: give a number {allowed}.")
