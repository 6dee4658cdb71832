"""When each drone flies.

One truck visits the sites in order and moves once every drone has landed. One crew readies one
drone at a time, changing its battery or refilling it only when the next sortie needs that.
A battery goes on charge as it comes off. A drone waits on the ground until its way is clear.
"""

from __future__ import annotations

import heapq
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
import scipy

from planner.flight.load import FULL_ONCE_ROUNDED, Capacity, Load, load_of
from planner.flight.timing import timeline, transit_speed_m_s
from planner.model.autopilot import autopilot_of
from planner.model.flown_by import DEFAULT_AUTOPILOT
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Crew, Drone

ON_THE_GROUND_S = 1.0  # at least, between a drone's sorties
ENOUGH_MIX = 1.01  # a sortie may need this much of what was loaded for it
CHOICES = 8  # sorties looked at for each lift-off, when a fleet's order is chosen
ORDERS_TRIED = 300  # divided by the number of sorties at the site
TIMING_SLIP_S = 15  # how far a real flight may run ahead of or behind its schedule


@dataclass(frozen=True)
class Flight:
    """One sortie's place in the schedule. Times are seconds from the start."""

    sortie: int
    drone: int
    ready_s: float  # when the crew starts on it
    start_s: float
    end_s: float
    load: Load
    new_battery: bool
    refill: bool
    charging_s: float  # spent waiting for a battery


@dataclass(frozen=True)
class Schedule:
    """Every flight, the start and end of each move of the truck, and the last landing's time."""

    flights: tuple[Flight, ...]  # one for each sortie, in flying order
    truck_moves: tuple[tuple[float, float], ...]
    finish_s: float


def schedule(plan: Plan, crew: Crew | None = None) -> Schedule:
    """The schedule of a plan, for its own crew unless another is given.

    At a shared stop other fields may be flown first, so each such stop starts on fresh batteries.
    """
    return timetable(
        plan.sorties,
        plan.settings.drone,
        crew or Crew.of(plan.settings),
        fresh_at_each_site=bool(plan.field.marked("stop")),
    )


@lru_cache(maxsize=128)
def timetable(
    sorties: tuple[Sortie, ...], drone: Drone, crew: Crew, *, fresh_at_each_site: bool = False
) -> Schedule:
    """The schedule that flies these sorties in this order."""
    dispatcher = _Dispatcher(sorties, drone, crew)
    return dispatcher.play(range(len(sorties)), choices=1, fresh_at_each_site=fresh_at_each_site)


def can_keep_to(planned: Schedule, sorties: Sequence[Sortie], drone: Drone, crew: Crew) -> bool:
    """Whether another drone can fly these sorties by this schedule.

    The mix loaded must be enough, a battery that is kept must last, and in a fleet every lift-off
    must find its own drone landed and its way clear.
    """
    capacity, separation = Capacity(drone), Separation(sorties, drone, crew.separation_m)
    drained, landed_s = [0.0] * crew.drones, [0.0] * crew.drones
    latest: dict[int, tuple[int, float]] = {}
    for flight in planned.flights:
        load, own = load_of(sorties[flight.sortie], drone), flight.drone
        drained[own] = capacity.battery_share(load) + (0 if flight.new_battery else drained[own])
        if load.litres > ENOUGH_MIX * flight.load.litres:
            return False
        if not flight.new_battery and drained[own] > FULL_ONCE_ROUNDED:
            return False
        if crew.drones > 1:
            aloft = [
                lift_off for other, lift_off in latest.items() if other != own and crew.separation_m
            ]
            clear_s = separation.earliest_s(flight.sortie, flight.start_s, aloft)
            if max(clear_s, landed_s[own]) > flight.start_s:
                return False
        landed_s[own], latest[own] = flight.start_s + load.seconds, (flight.sortie, flight.start_s)
    return True


def fleet_order(sorties: Sequence[Sortie], drone: Drone, crew: Crew) -> list[int]:
    """The sorties' indexes, reordered within each site so that a fleet finishes soonest.

    A few shuffled orders are tried. The best puts drones aloft together over separate ground.
    """
    if crew.drones == 1:
        return list(range(len(sorties)))
    dispatcher, draw, order = _Dispatcher(sorties, drone, crew), random.Random(0), []
    for _, at_site in groupby(range(len(sorties)), key=lambda k: sorties[k].site):
        own = sorted(at_site, key=lambda k: -dispatcher.loads[k].seconds)
        tried = [
            own,
            *(draw.sample(own, len(own)) for _ in range(ORDERS_TRIED // len(own) ** 2 * 2)),
        ]
        best = min(
            (dispatcher.play(shuffled, CHOICES) for shuffled in tried), key=lambda s: s.finish_s
        )
        order += [flight.sortie for flight in best.flights]
    return order


class _Dispatcher:
    """Plays the day through, lift-off by lift-off, for any order of the same sorties."""

    def __init__(self, sorties: Sequence[Sortie], drone: Drone, crew: Crew) -> None:
        self._sorties, self._drone, self._crew = sorties, drone, crew
        self.loads = [load_of(sortie, drone) for sortie in sorties]
        self._drains = list(map(Capacity(drone).battery_share, self.loads))
        self._separation = Separation(sorties, drone, crew.separation_m)

    def play(
        self, order: Sequence[int], choices: int, *, fresh_at_each_site: bool = False
    ) -> Schedule:
        """The schedule when each lift-off takes the soonest of the next `choices` sorties."""
        crew, tank_l = self._crew, self._drone.tank_l
        latest: list[Flight | None] = [None] * crew.drones
        landed_s, charge, on_board_l = ([0.0] * crew.drones for _ in range(3))
        charged_s = [0.0] * (crew.drones * crew.batteries if crew.batteries else len(order))
        flights: list[Flight] = []
        moves, crew_free_s = [], 0.0

        def earliest_flight(sortie: int, drone: int) -> Flight:
            load, free_s = self.loads[sortie], max(landed_s[drone], crew_free_s)
            new_battery = self._drains[sortie] > charge[drone]
            ready_s = free_s
            if new_battery:
                own_s = [landed_s[drone] + 60 * crew.charge_time_min] if latest[drone] else []
                ready_s = max(free_s, min(charged_s[:1] + own_s))
            start_s = max(
                ready_s + max(crew.turnaround_s, ON_THE_GROUND_S),
                flights[-1].start_s if flights else 0,
            )
            others = [other for other in latest if other and other.drone != drone]
            if crew.separation_m and others:
                aloft = [(other.sortie, other.start_s) for other in others]
                start_s = self._separation.earliest_s(sortie, start_s, aloft)
            refill = bool(tank_l) and load.litres > on_board_l[drone]
            return Flight(
                sortie=sortie,
                drone=drone,
                ready_s=ready_s,
                start_s=start_s,
                end_s=start_s + load.seconds,
                load=load,
                new_battery=new_battery,
                refill=refill,
                charging_s=ready_s - free_s,
            )

        for _, at_site in groupby(order, key=lambda k: self._sorties[k].site):
            if flights:
                crew_free_s = max(landed_s) + 60 * crew.truck_move_min
                moves.append((max(landed_s), crew_free_s))
            if fresh_at_each_site:
                charge[:] = [0.0] * crew.drones
            waiting = list(at_site)
            while waiting:
                drone = landed_s.index(min(landed_s))
                flight = min(
                    (earliest_flight(k, drone) for k in waiting[:choices]), key=lambda f: f.start_s
                )
                waiting.remove(flight.sortie)
                if flight.new_battery:
                    if latest[drone]:
                        heapq.heappush(charged_s, landed_s[drone] + 60 * crew.charge_time_min)
                    heapq.heappop(charged_s)
                    charge[drone] = 1.0
                charge[drone] -= self._drains[flight.sortie]
                if flight.refill:
                    on_board_l[drone] = tank_l or 0
                on_board_l[drone] -= flight.load.litres
                crew_free_s = flight.ready_s + crew.turnaround_s
                landed_s[drone], latest[drone] = flight.end_s, flight
                flights.append(flight)
        return Schedule(tuple(flights), tuple(moves), max(landed_s))


class _Trail(NamedTuple):
    """Where a drone is at each tick from lift-off to touch-down."""

    ticks: int
    places: scipy.spatial.cKDTree


class Separation:
    """Finds lift-off times that keep these sorties apart, in the air and over the site.

    Each sortie's position is sampled at even ticks. Wherever two sorties' samples are too close,
    the difference of their times is a delay between lift-offs that would make them meet. Those
    delays, widened by TIMING_SLIP_S, are forbidden.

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
