"""Finds when a sortie may lift off, so as to keep clear of the drones already in the air.

Each sortie's position is sampled at even ticks. Wherever two sorties' samples are too close, the
difference of their times is a delay between lift-offs that would make them meet. Those delays,
widened by TIMING_SLIP_S, are forbidden.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from planner.flight.timing import timeline, transit_speed_m_s
from planner.model.autopilot import autopilot_of
from planner.model.flown_by import DEFAULT_AUTOPILOT
from planner.model.sortie import Sortie
from planner.model.stage_settings import Drone

TIMING_SLIP_S = 15  # how far a real flight may run ahead of or behind its schedule


class _Trail(NamedTuple):
    """Where a drone is at each tick from lift-off to touch-down."""

    ticks: int
    places: scipy.spatial.cKDTree


class Separation:
    """Finds lift-off times that keep these sorties apart, in the air and over the site.

    The times are safe at three paces: the autopilot's, the plain one at the speeds asked for, and
    flat out, with no slowing for the pump or the ground. A plan that names no autopilot may still
    be exported as missions, so its lanes are also kept apart at the default autopilot's pace.
    """

    def __init__(self, sorties: Sequence[Sortie], drone: Drone, separation_m: float) -> None:
        top_m_s = max(drone.speed_m_s, transit_speed_m_s(drone))
        # An autopilot may speed up harder than it was asked to.
        real = replace(drone, acceleration_m_s2=autopilot_of(drone).acceleration_m_s2(drone))
        plain = replace(real, autopilot=None)
        flat_out = replace(plain, speed_m_s=top_m_s, transit_speed_m_s=None, max_flow_l_min=None)
        # Each pace is a drone, and whether it follows the ground.
        has_slopes = any(sortie.rise_m is not None for sortie in sorties)
        paces = [(drone, has_slopes), (real, has_slopes), (plain, has_slopes), (flat_out, False)]
        if not drone.autopilot and any(sortie.pumping.any() for sortie in sorties):
            paces.append((replace(drone, autopilot=DEFAULT_AUTOPILOT), has_slopes))
        self._sorties, self._paces = sorties, list(dict.fromkeys(paces))
        self._tick_s = max(1, int(separation_m / top_m_s / 5))
        # Between two ticks, the drones can close by this much more.
        self._near_m = separation_m + top_m_s * self._tick_s
        self._trails: dict[int, list[_Trail]] = {}
        self._unsafe: dict[tuple[int, int], np.ndarray] = {}

    def earliest_s(self, sortie: int, ready_s: float, aloft: Iterable[tuple[int, float]]) -> float:
        """The first safe lift-off time from `ready_s` on.

        `aloft` lists the earlier sorties, as (index, lift-off time).
        """
        blocked = [np.zeros(1, dtype=bool)]
        for other, start_s in aloft:
            blocked.append(self._unsafe_delays(other, sortie)[int(ready_s - start_s + 1e-6) :])
        unsafe = np.zeros(1 + max(map(len, blocked)), dtype=bool)
        for delays in blocked:
            unsafe[: len(delays)] |= delays
        return ready_s + int(unsafe.argmin())

    def _unsafe_delays(self, first: int, second: int) -> np.ndarray:
        """For each whole second after `first` lifts off, whether `second` must not lift off."""
        if (first, second) not in self._unsafe:
            trails = self._trails_of(first), self._trails_of(second)
            slip = TIMING_SLIP_S + self._tick_s
            reach = max(trail.ticks for paces in trails for trail in paces) * self._tick_s + slip
            meets = np.zeros(2 * reach + 1, dtype=bool)
            for one, other in zip(*trails, strict=True):
                near = one.places.sparse_distance_matrix(
                    other.places, self._near_m, output_type="ndarray"
                )
                meets[reach + self._tick_s * (near["i"] - near["j"])] = True
            meets = scipy.ndimage.maximum_filter1d(meets, 2 * slip + 1)
            self._unsafe[first, second], self._unsafe[second, first] = (
                meets[reach:],
                meets[reach::-1],
            )
        return self._unsafe[first, second]

    def _trails_of(self, index: int) -> list[_Trail]:
        if index not in self._trails:
            sortie = self._sorties[index]
            level = replace(sortie, rise_m=None)
            self._trails[index] = [
                self._trail(sortie if follows else level, drone) for drone, follows in self._paces
            ]
        return self._trails[index]

    def _trail(self, sortie: Sortie, drone: Drone) -> _Trail:
        passing_s, _, landed_s = timeline(sortie, drone)
        clock_s = np.arange(0, landed_s + self._tick_s, self._tick_s)
        places = np.column_stack([np.interp(clock_s, passing_s, axis) for axis in sortie.track.T])
        return _Trail(len(clock_s), scipy.spatial.cKDTree(places))
