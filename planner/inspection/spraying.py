"""Where a flight's pump runs, what dose it lays, and where the spray lands."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy
import shapely

from planner.geometry.shapes import lengths
from planner.inspection import flights
from planner.inspection.faults import AGAIN, Rule
from planner.inspection.flights import SAME_PLACE_M, CheckedFlight, lines_between, sampled
from planner.inspection.scene import ROUNDING_M, Scene
from planner.model.findings import Finding

ON_LINE_M = 0.25  # how far the pump may run from a planned run or burst
STEP_M = 2.0
DOSE_TOLERANCE = 0.02
OUTPUT_STEP = 0.001  # one microsecond of a servo's range
RAMP_S = 2.0  # beyond plain acceleration, for an autopilot to ease into its speed
JERK_M_S3, VERTICAL_M_S2 = 4.0, 1.0
SHORTEST_RAMP_M = 0.6


class Spraying:
    """A flight's stretches with the pump on, laid beside what its sortie plans to spray."""

    def __init__(self, flight: CheckedFlight) -> None:
        self.flight, self._settings = flight, flight.scene.settings
        self._sortie, stretches = flight.scene.plan.sorties[flight.sortie], flight.stretches
        self._rates = flights.planned_rates_l_ha(flight.scene, flight.sortie)
        self._legs = np.array([stretch.leg for stretch in stretches], dtype=int)
        self._starts = np.reshape([stretch.start for stretch in stretches], (-1, 2))
        self._ends = np.reshape([stretch.end for stretch in stretches], (-1, 2))
        self._holds_s = np.array([stretch.hold_s for stretch in stretches])
        self._outputs = np.array([stretch.output or np.nan for stretch in stretches])
        self._is_stepped = np.array([stretch.is_stepped for stretch in stretches], dtype=bool)
        self._lengths_m = lengths(self._ends - self._starts)
        # A steep leg is flown no faster than the drone climbs or descends.
        sloping_m_s = np.maximum(flight.legs_m, SAME_PLACE_M) / np.maximum(flight.climbing_s, 1e-9)
        written_m_s = [stretch.speed_m_s for stretch in stretches]
        self._speeds_m_s = np.minimum(written_m_s, sloping_m_s[self._legs])
        # Points along the stretches, and each pair of a point and a planned run that it lies on.
        moving = np.flatnonzero(self._lengths_m > SAME_PLACE_M)
        self._samples, owners = sampled(self._starts[moving], self._ends[moving], STEP_M)
        self._owners = moving[owners]
        runs = self._sortie.runs
        self._on_run, run = _points_on_lines(
            self._samples, runs[:, 0], runs[:, 1], flight.acceptance_m
        )
        per_metre = flights.litres_per_metre(self._settings, self._rates[:-1][self._sortie.pumping])
        self._per_metre = per_metre[run]
        self._needed_l_s = self._per_metre * self._speeds_m_s[self._owners[self._on_run]]

    def litres(self, full_l_s: float) -> float:
        """The litres that the flight sprays at the speeds written.

        Where the pump is stepped down as the drone speeds up or brakes, the planned dose is
        counted.
        """
        seconds = self._lengths_m / self._speeds_m_s + self._holds_s
        driven = (self._outputs - OUTPUT_STEP / 2) * full_l_s * seconds
        stretch, count = self._owners[self._on_run], len(self._legs)
        per_metre = np.full(count, np.inf)
        np.minimum.at(per_metre, stretch, self._per_metre)
        is_slowed = np.bincount(stretch, self._ramps()[0][self._on_run], count) > 0
        planned = per_metre[is_slowed] * self._lengths_m[is_slowed]
        driven[is_slowed] = np.maximum(driven[is_slowed], planned)
        sprayer = flights.litres_per_metre(self._settings, self._rates.max()) * self._lengths_m
        return float(np.where(np.isnan(self._outputs), sprayer, driven).sum())

    def faults(self, full_l_s: float) -> Iterator[Finding]:
        yield from self._off_the_runs()
        yield from self._runs_left_dry()
        yield from self._wrong_doses(full_l_s)
        yield from self._wrong_bursts(full_l_s)
        yield from self.no_spray_faults()

    def _off_the_runs(self) -> Iterator[Finding]:
        is_off = np.ones(len(self._samples), dtype=bool)
        is_off[self._on_run] = False
        for sample in _middle_by_owner(self._owners, is_off):
            wrong = "The pump runs where the plan does not spray"
            yield self._fault(Rule.PUMP, self._owners[sample], self._samples[sample], wrong)
        climbs_m = abs(np.diff(self.flight.heights_m))[self._legs]
        is_upright = self.flight.legs_m[self._legs] <= SAME_PLACE_M
        for stretch in np.flatnonzero(is_upright & (climbs_m > ON_LINE_M)):
            wrong = "The pump runs in a climb or a descent"
            yield self._fault(Rule.PUMP, stretch, self._ends[stretch], wrong)
        planned_m, runs = self._sortie.legs_m[self._sortie.pumping].sum(), len(self._sortie.runs)
        extra_m = self._lengths_m.sum() - planned_m
        if not is_off.any() and extra_m > 1 + runs * (ROUNDING_M + self.flight.acceptance_m):
            middles = (self._starts + self._ends) / 2
            stretch = np.bincount(
                _points_on_lines(middles, self._starts, self._ends, 0)[0]
            ).argmax()
            wrong = "The pump runs twice over {extra_m:,.0f} m of lane"
            yield self._fault(Rule.PUMP, stretch, self._ends[stretch], wrong, extra_m=extra_m)

    def _runs_left_dry(self) -> Iterator[Finding]:
        runs = self._sortie.runs
        samples, owners = sampled(runs[:, 0], runs[:, 1], STEP_M)
        is_dry = np.ones(len(samples), dtype=bool)
        sprayed, _ = _points_on_lines(samples, self._starts, self._ends, self.flight.acceptance_m)
        is_dry[sprayed] = False
        for sample in _middle_by_owner(owners, is_dry):
            yield self._missing(samples[sample], "A planned lane is not sprayed")

    def _wrong_doses(self, full_l_s: float) -> Iterator[Finding]:
        stretch, needed_l_s = self._owners[self._on_run], self._needed_l_s
        given_l_s = self._outputs[stretch] * full_l_s
        # ArduPilot's sprayer follows the speed, up to its greatest flow, at the one rate set.
        most_l_s = (self._settings.max_flow_l_min or np.inf) / 60
        following_l_s = np.minimum(needed_l_s, most_l_s)
        given_l_s = np.where(np.isnan(given_l_s), following_l_s, given_l_s)
        slack_l_s = DOSE_TOLERANCE * needed_l_s + OUTPUT_STEP * full_l_s
        is_on_ramp, slowest_m_s = self._ramps()
        slowest_l_s = np.minimum(self._per_metre * slowest_m_s[stretch], needed_l_s)
        is_enough = (
            given_l_s >= np.where(is_on_ramp[self._on_run], slowest_l_s, needed_l_s) - slack_l_s
        )
        is_right = is_enough & (given_l_s <= needed_l_s + slack_l_s)
        # Where two runs meet, a point lies on both, and the dose of either will do.
        is_wrong = ~np.isin(self._on_run, self._on_run[is_right])
        for pair in _middle_by_owner(stretch, is_wrong):
            share = given_l_s[pair] / needed_l_s[pair]
            wrong = "The pump and the speed give {share:.0%} of the dose"
            point = self._samples[self._on_run[pair]]
            yield self._fault(Rule.DOSE, stretch[pair], point, wrong, share=share)
        if self._sortie.rates_l_ha is not None:
            for first in np.flatnonzero(np.isnan(self._outputs))[:1]:
                wrong = "The sprayer command cannot follow the rate map"
                yield self._fault(Rule.DOSE, first, self._starts[first], wrong)

    def _wrong_bursts(self, full_l_s: float) -> Iterator[Finding]:
        spots, held = self._sortie.spots, np.flatnonzero(self._holds_s)
        apart_m, spot = scipy.spatial.cKDTree(spots).query(self._ends[held])
        for stretch in held[apart_m > ON_LINE_M]:
            wrong = "The pump runs in a hover that the plan does not have"
            yield self._fault(Rule.PUMP, stretch, self._ends[stretch], wrong)
        held, spot = held[apart_m <= ON_LINE_M], spot[apart_m <= ON_LINE_M]
        # ArduPilot's sprayer gives nothing in a hover.
        litres = np.nan_to_num(self._outputs * full_l_s * self._holds_s)[held]
        given = np.bincount(spot, litres, len(spots))
        needed = flights.burst_litres(self._settings, self._rates[self._sortie.bursts])
        rounding = OUTPUT_STEP * full_l_s * self._holds_s.max(initial=0)
        for burst in np.flatnonzero(abs(given - needed) > DOSE_TOLERANCE * needed + rounding):
            if given[burst]:
                wrong, share = "A burst gives {share:.0%} of the dose", given[burst] / needed[burst]
                yield self._fault(
                    Rule.DOSE, held[spot == burst][0], spots[burst], wrong, share=share
                )
            else:
                yield self._missing(spots[burst], "A planned burst is not sprayed")

    def no_spray_faults(self) -> Iterator[Finding]:
        """The faults of spray that reaches a no-spray zone or the setback."""
        if self.flight.scene.no_spray.is_empty:
            return
        reach_m = self._settings.spray_radius_m - ROUNDING_M
        is_moving = self._lengths_m > SAME_PLACE_M
        is_hovering = (self._holds_s > 0) | ~(is_moving | self._is_stepped)
        is_wet, (firsts, lasts) = np.zeros(len(self._legs), dtype=bool), self._surely_sprayed()
        for air, squeeze, dry in self.flight.scene.footprints:
            lines = lines_between(firsts @ squeeze, lasts @ squeeze)
            strips = shapely.buffer(lines, reach_m, cap_style="flat")
            wets = shapely.intersects(dry, strips) & is_moving
            wets |= (
                shapely.dwithin(dry, shapely.points(self._ends @ squeeze), reach_m) & is_hovering
            )
            for stretch in np.flatnonzero(wets & ~is_wet):
                nearest = np.array(shapely.shortest_line(lines[stretch], dry).coords[0])
                yield self.flight.fault(
                    Rule.NO_SPRAY,
                    self._legs[stretch],
                    nearest @ np.linalg.inv(squeeze),
                    "Spray reaches a no-spray zone or the setback {air}",
                    "plan the field again with that zone",
                    air=air,
                )
            is_wet |= wets

    def _surely_sprayed(self) -> tuple[np.ndarray, np.ndarray]:
        """The stretches' ends, drawn in for rounding and for where PX4 stops the pump early."""
        is_last = ~np.isin(self._legs + 1, self._legs)
        short_m = ROUNDING_M + np.where(is_last, self.flight.acceptance_m, 0)
        steps, lengths_m = self._ends - self._starts, np.maximum(self._lengths_m, 1e-9)
        first = np.minimum(ROUNDING_M / lengths_m, 0.4)
        last = np.maximum(1 - short_m / lengths_m, 0.6)
        return self._starts + first[:, None] * steps, self._starts + last[:, None] * steps

    def _ramps(self) -> tuple[np.ndarray, np.ndarray]:
        """Which points may have less than the full flow, and each stretch's slowest mean speed.

        They lie where the drone speeds up or brakes, on a leg that is stepped or is all ramp.
        """
        flight, legs, count = self.flight, self._legs[self._owners], len(self._legs)
        slopes = abs(np.diff(flight.heights_m))[legs] / flight.legs_m[legs]
        asked = self._settings.acceleration_m_s2
        push = np.minimum(asked, VERTICAL_M_S2 / np.maximum(slopes, 1e-9))
        easing_s = max(RAMP_S, 2 * asked / JERK_M_S3)
        speeds = flight.speeds_m_s[legs]
        ramps_m = np.maximum(speeds**2 / (2 * push) + easing_s * speeds, SHORTEST_RAMP_M)
        from_end_m = np.minimum(*(lengths(self._samples - flight.points[legs + k]) for k in (0, 1)))
        may_be_less = self._is_stepped[self._owners] | (flight.legs_m[legs] < 2 * ramps_m)
        lag_m_s = 0.75 * push * easing_s
        least_m_s = np.sqrt(lag_m_s**2 + 2 * push * (from_end_m + 0.5)) - lag_m_s
        samples = np.maximum(np.bincount(self._owners, minlength=count), 1)
        s_per_m = np.bincount(self._owners, 1 / least_m_s, count) / samples
        slowest_m_s = self._lengths_m / (self._lengths_m * s_per_m + easing_s / 2)
        return may_be_less & (from_end_m < ramps_m), slowest_m_s

    def _fault(
        self, rule: Rule, stretch: int | np.intp, point: np.ndarray, wrong: str, **figures: float
    ) -> Finding:
        return self.flight.fault(rule, self._legs[stretch], point, wrong, AGAIN, **figures)

    def _missing(self, point: np.ndarray, wrong: str) -> Finding:
        leg = shapely.distance(shapely.Point(point), self.flight.lines).argmin()
        return self.flight.fault(Rule.PUMP, leg, point, wrong, AGAIN)


def full_flow_l_s(scene: Scene) -> float:
    """The pump's flow at full output, as the sheet's bucket test has it."""
    settings, most = scene.settings, 0.0
    if settings.max_flow_l_min and settings.pump_output_pct == 100:
        return settings.max_flow_l_min / 60
    for index, sortie in enumerate(scene.plan.sorties):
        rates = flights.planned_rates_l_ha(scene, index)
        of_bursts, of_runs = rates[sortie.bursts], rates[:-1][sortie.pumping]
        holds_s = flights.burst_seconds(settings, of_bursts)
        bursts = flights.burst_litres(settings, of_bursts) / holds_s
        speeds = flights.lane_speeds_m_s(settings, of_runs)
        runs = flights.litres_per_metre(settings, of_runs) * speeds
        most = max(most, bursts.max(initial=0), runs.max(initial=0))
    return most * 100 / settings.pump_output_pct


def planned_litres(scene: Scene, index: int) -> float:
    sortie, rates = scene.plan.sorties[index], flights.planned_rates_l_ha(scene, index)
    on_legs = flights.litres_per_metre(scene.settings, rates[:-1]) * sortie.legs_m
    in_bursts = flights.burst_litres(scene.settings, rates[sortie.bursts])
    return float(on_legs[sortie.pumping].sum() + in_bursts.sum())


def _points_on_lines(
    points: np.ndarray, starts: np.ndarray, ends: np.ndarray, longer_m: float
) -> np.ndarray:
    """Two rows of indices, which pair each point with each line that it lies on.

    Each line is first made `longer_m` longer at both ends.
    """
    more = (ends - starts) * longer_m / np.maximum(lengths(ends - starts), 1e-9)[:, None]
    lines = lines_between(starts - more, ends + more)
    return shapely.STRtree(lines).query(shapely.points(points), "dwithin", ON_LINE_M)


def _middle_by_owner(owners: np.ndarray, is_chosen: np.ndarray) -> np.ndarray:
    """For each owner that has chosen entries, the index of the middle one."""
    chosen = np.flatnonzero(is_chosen)
    chosen = chosen[owners[chosen].argsort(kind="stable")]
    _, firsts, counts = np.unique(owners[chosen], return_index=True, return_counts=True)
    return chosen[firsts + counts // 2]
