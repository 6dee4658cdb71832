"""Measures what a sortie uses, and whether that fits the drone.

Every limit on a sortie is one line in `Capacity.shares`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from planner.flight import pump
from planner.flight.flow import pump_steps
from planner.flight.pump import has_constant_flow
from planner.flight.timing import course_of, timeline
from planner.model.autopilot import autopilot_of
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

# Besides one item a leg: home, pump off, take-off, a waypoint over the site, three speeds,
# descent, climb and landing.
FIXED_ITEMS = 10
BURST_ITEMS = 3  # pump on, hold, pump off
BATTERY_LIMITS = ("budget", "endurance")
LIMIT_NAMES = {"tank": "tank", "mission items": "autopilot's memory"}
FULL_ONCE_ROUNDED = 1.001  # a stored plan is rounded, so a share just over 1 still fits
PAPER_PACE_M_S = 2000 / 900  # the paper's battery: 2 km, or 15 minutes
SHORTEST_BATTERY_S = 120

Amount = Any  # a float, or an array with one for each of many sorties


class Load(NamedTuple):
    """What a sortie uses: distance, time, mix, and items of the autopilot's mission."""

    distance_m: Amount
    seconds: Amount
    litres: Amount
    items: Amount


class Capacity:
    """A drone's limits. A sortie fits if it uses a share of at most 1 of each."""

    def __init__(self, drone: Drone) -> None:
        self._budget_m, self._tank_l = drone.budget_m, drone.tank_l or np.inf
        self._items = autopilot_of(drone).item_limit if drone.autopilot else np.inf
        # The drain is linear in the litres on board, which average half of those sprayed.
        # A drain is the share of the battery that one second uses.
        usable_s_per_min = 60 * (1 - drone.reserve_pct / 100)
        loaded_drain = 1 / (usable_s_per_min * (drone.endurance_min or np.inf))
        if drone.autopilot and not drone.endurance_min:
            # The budget stands for the battery, which slow legs and stops drain too.
            pace_m_s = min(drone.speed_m_s, PAPER_PACE_M_S)
            loaded_drain = 1 / max(drone.budget_m / pace_m_s, SHORTEST_BATTERY_S)
        self._empty_drain = loaded_drain
        if drone.endurance_min and drone.tank_l and drone.endurance_empty_min:
            self._empty_drain = 1 / (usable_s_per_min * drone.endurance_empty_min)
        self._drain_per_l = (loaded_drain - self._empty_drain) / (2 * self._tank_l)

    def shares(self, load: tuple[Amount, ...]) -> dict[str, Amount]:
        """The share of each limit that a load uses, by the limit's name."""
        distance_m, seconds, litres, items = load
        return {
            "budget": distance_m / self._budget_m,
            "endurance": seconds * (self._empty_drain + litres * self._drain_per_l),
            "tank": litres / self._tank_l,
            "mission items": items / self._items,
        }

    def share(self, load: tuple[float, ...]) -> float:
        """The share of the tightest limit that a load uses."""
        return max(self.shares(load).values())

    def tightest_shares(self, loads: Load) -> np.ndarray:
        """The share of the tightest limit that each of many loads uses."""
        return reduce(np.maximum, self.shares(loads).values())

    def binding(self, load: Load) -> str:
        """The name of the limit of which a load uses the largest share."""
        shares = self.shares(load)
        return max(shares, key=shares.__getitem__)

    def battery_share(self, load: Load) -> float:
        """The share of one battery that a load uses, by distance or by time, whichever is more."""
        return max(self.shares(load)[name] for name in BATTERY_LIMITS)


def load_of(sortie: Sortie, drone: Drone) -> Load:
    """The exact load of a sortie.

    If the drone has an autopilot, `items` is never less than the sortie's mission file holds.
    """
    return Load(
        distance_m=float(sortie.slopes_m.sum()),
        seconds=timeline(sortie, drone).seconds,
        litres=pump.litres_sprayed(sortie, drone) + autopilot_of(drone).extra_litres(sortie, drone),
        items=_items(sortie, drone),
    )


def _items(sortie: Sortie, drone: Drone) -> int:
    lanes = int((sortie.pumping[1:] & ~sortie.pumping[:-1]).sum())
    items = FIXED_ITEMS + BURST_ITEMS * int(sortie.bursts.sum())
    if not (drone.autopilot and has_constant_flow(sortie, drone)):
        return items + len(sortie.pumping) + 2 * lanes  # pump on, pump off
    course = course_of(sortie, drone)
    items += len(course.pumping) - 2  # the descent and the climb are among the fixed items
    if lanes:
        # Each step sets the pump, and all but a leg's first wait for their place.
        steps = pump_steps(sortie, course, drone)
        items += len(steps.legs) + int((steps.from_m > 0).sum())
        items += 2 * lanes - 1  # pump off, and the next lane's speed
    return items + autopilot_of(drone).extra_items(course)


def overruns(sorties: Sequence[Sortie], drone: Drone) -> dict[int, list[str]]:
    """The limits that each sortie breaks, by its index. Sorties that fit are left out."""
    capacity, found = Capacity(drone), {}
    for index, sortie in enumerate(sorties):
        shares = capacity.shares(load_of(sortie, drone))
        if broken := [limit for limit, share in shares.items() if share > FULL_ONCE_ROUNDED]:
            found[index] = broken
    return found


def limits_text(broken: Iterable[Iterable[str]]) -> str:
    """The broken limits in the user's words, such as "battery and the tank"."""
    names = {LIMIT_NAMES.get(limit, "battery") for limits in broken for limit in limits}
    return " and the ".join(sorted(names))
