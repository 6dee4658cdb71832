"""Estimates a sortie's load quickly, before it has a track.

The searches try many sorties with these estimates. Those that they keep are measured exactly, by
`load.load_of`.
"""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property, reduce

import numpy as np

from planner.flight import pump
from planner.flight.flow import CUTS_M
from planner.flight.heights import transit_height_m
from planner.flight.load import BURST_ITEMS, FIXED_ITEMS, Amount, Capacity, Load
from planner.flight.model import FlightModel
from planner.flight.s_curves import DESCENT_M_S, VERTICAL_M_S2, hop_seconds
from planner.flight.timing import (
    LANDING_S,
    TAKE_OFF_S,
    corner_speeds_m_s,
    leg_seconds,
    transit_speed_m_s,
)
from planner.geometry.shapes import lengths
from planner.model.autopilot import autopilot_of
from planner.model.stage_settings import Drone

SPARE_ITEMS = 10  # mission items kept for detours
TOUCHING_M = 1e-6  # two runs' ends that are closer than this are the same place
RATE_SAMPLES = 8  # points along a run at which the rate map is read
FULL = 1 - 1e-9  # so that rounding cannot overfill a sortie
HOP_SLACK = 1.02  # a real route through a lattice is this many spacings long for each waypoint


def ends_seconds(drone: Drone) -> float:
    """The time to take off and land, and with an autopilot to descend to the crop and climb."""
    if not drone.autopilot:
        return TAKE_OFF_S + LANDING_S
    high_m = transit_height_m(drone)
    down_m = high_m - drone.height_m
    between_s = hop_seconds(down_m, DESCENT_M_S, VERTICAL_M_S2)
    autopilot = autopilot_of(drone)
    return autopilot.take_off_s(high_m) + autopilot.landing_s(high_m) + 2 * float(between_s)


def lane_items(drone: Drone, has_rates: bool) -> int:
    """How many mission items a long, straight lane takes, with the turn into it."""
    items = 4  # two waypoints, pump on and pump off
    if drone.autopilot and (has_rates or not pump.can_use_sprayer(drone)):
        speed_m_s = pump.spraying_speed_m_s(drone, drone.rate_l_ha)
        ramp_m = speed_m_s * (speed_m_s / drone.acceleration_m_s2 + 1) / 2
        items += 1 + 4 * max(1, int(np.searchsorted(CUTS_M, ramp_m)))  # a speed, and the steps
        items += autopilot_of(drone).extra_lane_items
    return items


def range_m(drone: Drone) -> float:
    """The length of the longest flight that fits, if the drone hardly stops or sprays."""
    speed, capacity = transit_speed_m_s(drone), Capacity(drone)
    still_s = ends_seconds(drone) + drone.burst_s + 2 * speed / drone.acceleration_m_s2

    def too_far(centimetres: int) -> bool:
        distance_m = centimetres / 100
        return capacity.share((distance_m, still_s + distance_m / speed, 0, FIXED_ITEMS)) > 1

    return bisect_left(range(1, 10**7), True, key=too_far) / 100


class WaypointEstimate:
    """Estimates the load of a sortie that sprays in bursts, at waypoints on a lattice."""

    def __init__(self, drone: Drone, spacing_m: float) -> None:
        self.capacity, self._spacing_m = Capacity(drone), spacing_m
        hop = hop_seconds if drone.autopilot else leg_seconds
        hop_s = hop(HOP_SLACK * spacing_m, drone.speed_m_s, drone.acceleration_m_s2)
        self._waypoint_s = float(hop_s + pump.burst_seconds(drone, drone.rate_l_ha))
        self._ends_s = ends_seconds(drone)
        self._waypoint_l = pump.burst_litres(drone, drone.rate_l_ha)
        self._speed_m_s = min(drone.speed_m_s, transit_speed_m_s(drone))

    def load(self, from_site_m: np.ndarray) -> Load:
        """The load of a sortie through waypoints that are these distances from its site.

        The waypoints are counted in rings round the site. Each ring costs a hop for each of its
        waypoints, or the flight across it and back if that is longer.
        """
        ring_m = 2 * self._spacing_m
        rings = np.bincount((from_site_m / ring_m).astype(int))
        distance_m = HOP_SLACK * float(np.maximum(rings * self._spacing_m, 2 * ring_m).sum())
        return self._load(len(from_site_m), distance_m)

    def how_many_fit(self, from_site_m: np.ndarray, fullness: float = 1) -> int:
        """How many of these waypoints, taken from the first, have a `load` within this share."""
        ring = (from_site_m / (2 * self._spacing_m)).astype(int)
        order = np.argsort(ring, kind="stable")
        # Crossing a ring out and back is four hops, which pay for its first four waypoints.
        adds_hop = np.zeros(len(ring), dtype=bool)
        adds_hop[order[4:]] = ring[order[4:]] == ring[order[:-4]]
        hops = adds_hop.cumsum() + 4 * (np.maximum.accumulate(ring) + 1)

        def too_many(count: int) -> bool:
            distance_m = HOP_SLACK * self._spacing_m * int(hops[count - 1])
            return self.capacity.share(self._load(count, distance_m)) > fullness

        return bisect_left(range(1, len(ring) + 1), True, key=too_many)

    @cached_property
    def most_waypoints(self) -> int:
        """The most waypoints that one sortie can spray, if it has no way to fly to reach them."""

        def too_many(count: int) -> bool:
            return self.capacity.share(self._load(count, HOP_SLACK * count * self._spacing_m)) > 1

        return max(1, bisect_left(range(1, 10**6), True, key=too_many))

    def _load(self, waypoints: int, distance_m: float) -> Load:
        transit_m = max(distance_m - HOP_SLACK * waypoints * self._spacing_m, 0)
        return Load(
            distance_m=distance_m,
            seconds=self._ends_s + waypoints * self._waypoint_s + transit_m / self._speed_m_s,
            litres=waypoints * self._waypoint_l,
            items=FIXED_ITEMS + SPARE_ITEMS + waypoints * (1 + BURST_ITEMS),
        )


class LaneEstimate:
    """Estimates the load of a sortie along runs: the runs, their links, and the way out and home.

    That sum misses some things, such as slopes and an autopilot's pace. `calibrate` and
    `learn_from_overrun` correct it from exact loads. `slowness` is the correction of its time.
    """

    def __init__(self, model: FlightModel) -> None:
        self.model, drone = model, model.drone
        self.slowness = self._litres_factor = 1.0
        self._items_per_m = self._spare_m = 0.0
        self.speed_m_s = float(pump.spraying_speed_m_s(drone, drone.rate_l_ha))
        self.lane_items = lane_items(drone, has_rates=bool(model.rates))
        self._transit_m_s = transit_speed_m_s(drone)
        self.fixed = Load(
            distance_m=0.0, seconds=ends_seconds(drone), litres=0.0, items=FIXED_ITEMS + 1
        )

    def runs(self, runs: np.ndarray) -> Load:
        """The load of each run, flown at full speed from end to end.

        Braking is counted in `link_seconds`, and mission items in `lane_items`.
        """
        drone, run_m = self.model.drone, lengths(runs[:, 1] - runs[:, 0])
        rates = np.full((1, len(runs)), drone.rate_l_ha)
        if self.model.rates:
            along = np.linspace(runs[:, 0], runs[:, 1], 2 * RATE_SAMPLES + 1)[1::2]
            rates = self.model.rates.at(along.reshape(-1, 2)).reshape(RATE_SAMPLES, -1)
        return Load(
            distance_m=run_m,
            seconds=run_m * (1 / pump.spraying_speed_m_s(drone, rates)).mean(axis=0),
            litres=run_m * pump.litres_per_metre(drone, rates.mean(axis=0)),
            items=np.zeros(len(runs)),
        )

    def loads(self, area_m2: float) -> float:
        """How many tanks or batteries this much ground takes, with no turn or ferry."""
        lane_m = area_m2 / (2 * self.model.drone.spray_radius_m)
        return float(
            self.model.capacity.tightest_shares(self.runs(np.array([[[0, 0], [lane_m, 0]]])))[0]
        )

    def link_seconds(self, one: np.ndarray, other: np.ndarray, link_m: np.ndarray) -> np.ndarray:
        """The time from the end of run `one` to the end of run `other`, braking included.

        Each run is given as [start, end]. The drone goes on to fly `other` backwards, from that
        end. `link_m` is the length of the way between the two ends, round any obstacle.
        """
        top, acceleration = self.speed_m_s, self.model.drone.acceleration_m_s2
        one, other = one @ [1, 1j], other @ [1, 1j]  # points as complex numbers
        leaving, entering = one[..., 1] - one[..., 0], other[..., 0] - other[..., 1]
        link = other[..., 1] - one[..., 1]
        link = np.where(link_m < TOUCHING_M, leaving, link)
        is_direct = link_m < abs(link) + 0.1

        def corner_m_s(run: np.ndarray) -> np.ndarray:
            """The speed between a run and the link. The drone stops if the link is a detour."""
            cosine = (run * link.conj()).real / (abs(run) * abs(link))
            speed_m_s = corner_speeds_m_s(cosine, link_m + abs(run), top, acceleration)
            return np.where(is_direct, speed_m_s, 0)

        first_m_s, second_m_s = corner_m_s(leaving), corner_m_s(entering)
        # The link must be long enough to change from one corner's speed to the other's.
        enter = np.minimum(first_m_s, np.sqrt(second_m_s**2 + 2 * acceleration * link_m))
        leave = np.minimum(second_m_s, np.sqrt(first_m_s**2 + 2 * acceleration * link_m))
        braking_s = ((top - enter) ** 2 + (top - leave) ** 2) / (2 * acceleration * top)
        return braking_s + leg_seconds(link_m, top, acceleration, enter, leave)

    def turn_m(self, swath_m: float) -> float:
        """How far the drone could spray in the time that it loses turning into the next lane."""
        lane = np.array([[0, 0], [100 * swath_m, 0]])
        turn_s = self.link_seconds(lane, lane + np.array([0, swath_m]), np.array(swath_m))
        return float(turn_s) * self.speed_m_s - swath_m

    def transit_seconds(self, distance_m: np.ndarray) -> np.ndarray:
        """The time between a site and a run's end, with the time lost by stopping at that end."""
        acceleration = self.model.drone.acceleration_m_s2
        braking_s = self.speed_m_s / (2 * acceleration)
        return braking_s + leg_seconds(distance_m, self._transit_m_s, acceleration)

    def with_access(self, spraying: Load, access_m: Amount, turns: int = 0) -> Load:
        """The load of a whole sortie: `spraying`, with take-off, landing and the way out and home.

        `access_m` is the length of that way. `turns` counts any turns that `spraying` leaves out.
        """
        stops_s = (self.speed_m_s * (1 + 2 * turns) + 2 * self._transit_m_s) / (
            self.model.drone.acceleration_m_s2
        )
        return Load(
            distance_m=spraying.distance_m + access_m,
            seconds=spraying.seconds + self.fixed.seconds + stops_s + access_m / self._transit_m_s,
            litres=spraying.litres,
            items=spraying.items + self.fixed.items + (1 + turns) * self.lane_items,
        )

    def shares(self, load: tuple[Amount, ...]) -> dict[str, Amount]:
        """The share of each of the drone's limits that an estimated load uses, once corrected."""
        distance_m, seconds, litres, items = load
        return self.model.capacity.shares(
            (
                distance_m + self._spare_m,
                seconds * self.slowness,
                litres * self._litres_factor,
                items + distance_m * self._items_per_m,
            )
        )

    def share(self, load: tuple[float, ...]) -> float:
        """The share of the tightest limit that an estimated load uses. Above 1 does not fit."""
        return max(self.shares(load).values())

    def room(self, base: Load, more: Load) -> np.ndarray:
        """How many times the step from `base` to `more` can be added to `base` and still fit.

        The answer is negative if `base` itself does not fit.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = (
                np.divide(FULL - low, high - low)
                for low, high in zip(
                    self.shares(base).values(), self.shares(more).values(), strict=True
                )
            )
            return reduce(np.fmin, steps)

    def calibrate(self, estimated: Load, exact: Load) -> None:
        """Set the corrections so that the estimate of a typical flight matches its exact load."""
        self.slowness = exact.seconds / estimated.seconds
        self._litres_factor = exact.litres / estimated.litres
        self._items_per_m = max(exact.items - estimated.items, 0) / exact.distance_m

    def learn_from_overrun(self, estimated: Load, exact: Load) -> None:
        """Raise the corrections so that a flight which did not fit is no longer thought to fit."""
        extra_items = (exact.items - estimated.items) / exact.distance_m
        self.slowness = max(self.slowness, exact.seconds / estimated.seconds)
        self._litres_factor = max(self._litres_factor, exact.litres / estimated.litres)
        self._items_per_m = max(self._items_per_m, extra_items)
        self._spare_m = max(self._spare_m, exact.distance_m - estimated.distance_m)
