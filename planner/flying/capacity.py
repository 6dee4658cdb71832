"""What one sortie uses of the battery, the tank and the autopilot's memory."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.flying.sortie import Sortie
from planner.flying.timing import flight_seconds
from planner.settings import Settings

ITEM_LIMITS = {"ardupilot": 650, "px4": 500}
# Besides one item a waypoint: home, pump off, take-off, three speeds, descent, climb, landing.
FIXED_ITEMS = 9
BURST_ITEMS = 3  # pump on, hold, pump off
RUN_ITEMS = 2  # pump on, pump off
SPARE_ITEMS = 10  # kept for detours while a sortie is only estimated
LIMIT_NAMES = ("budget", "endurance", "tank", "mission items")


class Load(NamedTuple):
    """In the order of LIMIT_NAMES."""

    distance_m: float
    seconds: float
    litres: float
    items: float

    def share_of(self, capacity: Load) -> float:
        """The fullest of the four; above 1 does not fit."""
        return max(used / limit for used, limit in zip(self, capacity, strict=True))

    def binding(self, capacity: Load) -> str:
        """The name of the fullest."""
        return LIMIT_NAMES[int(np.argmax(np.divide(self, capacity)))]


def capacity_of(settings: Settings) -> Load:
    usable_s = 60 * (settings.endurance_min or np.inf) * (1 - settings.reserve_pct / 100)
    items = ITEM_LIMITS[settings.autopilot] if settings.autopilot else np.inf
    return Load(settings.budget_m, usable_s, settings.tank_l or np.inf, items)


def burst_litres(settings: Settings) -> float:
    return np.pi * settings.spray_radius_m**2 * settings.rate_l_ha / 10_000


def litres_per_metre(settings: Settings) -> float:
    return 2 * settings.spray_radius_m * settings.rate_l_ha / 10_000


def load_of(sortie: Sortie, settings: Settings) -> Load:
    """`items` is never less than the sortie's mission file holds."""
    legs_m, bursts = sortie.legs_m, int(sortie.bursts.sum())
    runs = int((np.diff(sortie.pumping, prepend=False) & sortie.pumping).sum())
    pumped_m = float(legs_m[sortie.pumping].sum())
    return Load(
        distance_m=float(legs_m.sum()),
        seconds=flight_seconds(sortie, settings),
        litres=bursts * burst_litres(settings) + pumped_m * litres_per_metre(settings),
        items=FIXED_ITEMS + len(legs_m) + BURST_ITEMS * bursts + RUN_ITEMS * runs,
    )
