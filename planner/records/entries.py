"""Changes to the list of flights: a tick, a break-off point, or an entry taken back.

A tick is the pilot's word that a sortie was flown, with no log to show it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.flight.load import load_of
from planner.geometry.shapes import areal, lengths
from planner.ground.footprint import Footprint
from planner.measuring.dose import share_on_target
from planner.measuring.metrics import measure
from planner.measuring.mix_rate import mixed_for_l_ha
from planner.measuring.totals import totals
from planner.model.actual import Actual
from planner.model.errors import PlanningError, refusal
from planner.model.field import Mark
from planner.model.flown import (
    ControllerFlight,
    Flights,
    Flown,
    Kind,
    SortieFlight,
    Tick,
    field_left_after,
    flights_of_plan,
    of_kind,
    shares_flown,
)
from planner.model.job import FieldJob
from planner.model.mix import NO_MIX, Mix
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Sprayer
from planner.records.stretches import (
    Stretch,
    length,
    merge_stretches,
    part_of,
    progress_at_points,
    share_of_mix,
    subtract,
)

BREAK_OFF_REACH_M = 30


def with_flights(field_job: FieldJob, flights: Flights) -> FieldJob:
    """Return the field job with these flights in place of its own.

    The plan stays, unless it was made for what a flight that is now gone had left.
    """
    forgotten = {mark for flight in field_job.flown for mark in flight.marks}
    forgotten -= {mark for flight in flights for mark in flight.marks}
    marks = tuple(mark for mark in field_job.field.marks if mark not in forgotten)
    field = replace(field_job.field, marks=marks)
    field = field if flights else field.without("truck")
    field = field if field_job.plan else field_left_after(field, flights)
    return replace(field_job, flown=flights).changed(field, field_job.settings)


def with_flights_of(own: FieldJob, other: FieldJob) -> FieldJob:
    """Return `own` with the other's flights too, so that what they sprayed is not offered again."""
    ids = {flight.id for flight in own.flown}
    if not (more := [flight for flight in other.flown if flight.id not in ids]):
        return own
    flown = (*own.flown, *more)
    is_same_plan = own.plan and other.plan and own.plan.metrics == other.plan.metrics
    are_tracks = all(isinstance(flight, ControllerFlight) for flight in more)  # which suit any plan
    if own.done or is_same_plan or (own.plan and are_tracks):
        return replace(own, flown=flown)
    if other.done and len(flown) == len(other.flown):  # a finished field keeps the plan flown
        return replace(
            own, field=other.field, settings=other.settings, plan=other.plan, flown=other.flown
        ).named(own.name)
    # These flights are of another plan. Only what all the flights leave is still to be planned.
    return replace(own, field=field_left_after(own.field, flown), plan=None, flown=flown)


def ticked(
    plan: Plan, flown: Sequence[Flown], sortie: int, up_to: float = 1.0, mix: Mix = NO_MIX
) -> Flights:
    """Return the flights with this sortie flown from its start as far as the share `up_to`.

    Sorties count from 1. `mix` applies only to the part that was not yet entered.
    """
    if not 1 <= sortie <= len(plan.sorties):
        raise _no_such("sortie", sortie, len(plan.sorties))
    this_sortie = of_sortie(plan, flown, sortie)
    new = subtract([(0.0, up_to)], (ends for flight in this_sortie for ends in flight.stretches))
    flights: list[Flown] = []
    for flight in flown:
        if flight not in of_kind(Tick, this_sortie):
            flights.append(flight)
            continue
        stretches = subtract(flight.stretches, [(up_to, 1.0)])
        if flight.mix == mix.in_the_tank and flight.actual == Actual():  # it simply went further
            stretches, new = merge_stretches([*stretches, *new]), []
        if tuple(stretches) == flight.stretches:
            flights.append(flight)
        elif (redrawn := tick_of(plan, sortie, stretches)).marks:
            flights.append(in_place_of(redrawn, flight))
    if new and (entry := tick_of(plan, sortie, new, mix)).marks:
        flights.append(entry)
    return with_areas(plan, flights, flown)


def sorties_of_block(plan: Plan, block: int) -> list[int]:
    """Return the numbers of a block's sorties. Both count from 1."""
    if not plan.blocks:
        raise refusal("no_blocks", "The plan has no blocks: give its sorties{@done}.")
    if not 1 <= block <= len(plan.blocks):
        raise _no_such("block", block, len(plan.blocks))
    return [index + 1 for index in plan.sorties_of(block - 1)]


def _no_such(part: str, number: int, count: int) -> PlanningError:
    wording = "The plan has no {part} {number}: give 1 to {count}."
    return refusal(f"no_such_{part}", wording, part=part, number=number, count=count)


def in_place_of(flight: Kind, earlier: Flown) -> Kind:
    """Return `flight`, with the id, products and figures of the account that it replaces."""
    return replace(
        flight,
        id=earlier.id,
        mix=earlier.mix,
        mix_source=earlier.mix_source,
        actual=earlier.actual,
        entered_at=earlier.entered_at or flight.entered_at,
        changed_at=earlier.changed_at,
    )


def broken_off(
    plan: Plan, flown: Sequence[Flown], position: tuple[float, float], mix: Mix = NO_MIX
) -> Flights:
    """Return the flights with a sortie flown as far as `position`, a longitude and latitude.

    The sortie is the one that sprays nearest to that point.
    """
    point = plan.ground.projection.metres(np.array([position]))[0]
    nearest = [_nearest(sortie, point) for sortie in plan.sorties]
    # Between two lanes, one that is not yet done is the likelier.
    is_done = np.array(shares_flown(plan, flown)) == 1
    penalties_m = np.where(is_done, plan.settings.spray_radius_m, 0)
    index = int(np.argmin(np.array([away_m for away_m, _ in nearest]) + penalties_m))
    away_m, along = nearest[index]
    if not away_m <= BREAK_OFF_REACH_M:
        raise PlanningError(
            "No sortie sprays near that point: give the place on its route where the spray stopped."
        )
    if (block := plan.sorties[index].block) is not None:  # a block is flown from its start
        for earlier in (k for k in plan.sorties_of(block) if k < index):
            flown = ticked(plan, flown, earlier + 1, mix=mix)
    return ticked(plan, flown, index + 1, along, mix)


def of_sortie(plan: Plan, flown: Sequence[Flown], sortie: int) -> list[Flown]:
    """Return the flights of this sortie that were entered since the plan was made."""
    return [flight for flight in flights_of_plan(plan.field, flown) if flight.sortie == sortie]


def blank_entry(plan: Plan, mix: Mix) -> Flown:
    """Return what a new flight of any kind takes from its plan and its mix."""
    planned, settings, now = totals(plan), plan.settings, datetime.now(UTC)
    return Flown(
        marks=(),
        area_m2=0.0,
        litres=0.0,
        rate_l_ha=mixed_for_l_ha(plan),
        planned_m2=planned.sprayed_m2,
        planned_l=planned.litres,
        wind_speed_m_s=settings.wind_speed_m_s,
        wind_from_deg=settings.wind_from_deg,
        mix=mix.in_the_tank,
        entered_at=now,
        stretches_at=now,
    )


def tick_of(plan: Plan, sortie: int, stretches: Sequence[Stretch], mix: Mix = NO_MIX) -> Tick:
    """Return a new entry for these stretches of a sortie. `with_areas` gives it its area."""
    flight = Tick(**vars(blank_entry(plan, mix)), sortie=sortie, stretches=tuple(stretches))
    if not stretches:
        return flight
    whole = plan.sorties[sortie - 1]
    if not (share := share_of_mix(whole, stretches, plan.settings.drone)):  # it ends before a burst
        return flight
    load, part = load_of(whole, plan.settings.drone), part_of(whole, stretches)
    return replace(
        flight,
        marks=(_sprayed_mark(plan, part),),
        litres=share * float(load.litres),
        on_target=share_on_target(plan, part),
        planned_s=share * float(load.seconds),
    )


def with_areas(plan: Plan, flown: Iterable[Flown], before: Sequence[Flown]) -> Flights:
    """Return the flights, each of this plan's with the area that it adds to earlier ones.

    Only the flights from the first that differs from the list `before` are measured again.
    """
    flights, parts, so_far_m2 = list(flown), [], 0.0
    own, changed = flights_of_plan(plan.field, of_kind(SortieFlight, flights)), False
    for k, flight in enumerate(flights):
        changed = changed or k >= len(before) or flight != before[k]
        if flight not in own or flight.sortie > len(plan.sorties):
            continue
        parts.append(part_of(plan.sorties[flight.sortie - 1], flight.stretches))
        if changed:
            metrics = measure(plan.ground, parts, Sprayer.of(plan.settings))[0]
            added_m2 = metrics.target_m2 * metrics.coverage_pct / 100 - so_far_m2
            earlier = [f for f in of_sortie(plan, flights[:k], flight.sortie) if f.stretches]
            flights[k] = replace(
                flight, area_m2=max(0.0, added_m2), repeated_m2=_repeated_m2(flight, earlier)
            )
        so_far_m2 += flights[k].area_m2
    return tuple(flights)


def in_degrees(plan: Plan, shape: BaseGeometry, decimals: int = 10) -> BaseGeometry:
    """Return a shape in the plan's metres as rounded longitudes and latitudes."""
    return shapely.transform(shape, lambda xy: plan.ground.projection.degrees(xy).round(decimals))


def _repeated_m2(flight: Flown, earlier: Sequence[Flown]) -> float:
    """Return the area of its sortie's earlier flights that `flight` sprays again."""
    done = merge_stretches(ends for before in earlier for ends in before.stretches)
    again = length(done) - length(subtract(done, flight.stretches))
    return sum(before.area_m2 for before in earlier) * again / length(done) if again > 0 else 0.0


def _sprayed_mark(plan: Plan, part: Sortie) -> Mark:
    """Return a mark where the plan's wind put the spray, less the thin fringe that wind adds."""
    drift = Footprint.of(Sprayer.of(plan.settings)).offset
    spray = (
        _ground_of_bursts(plan, part.spots, drift)
        if part.bursts.any()
        else shapely.MultiLineString([*(part.runs + drift)])
    )
    return Mark("sprayed", in_degrees(plan, spray), plan.settings.spray_radius_m)


def _ground_of_bursts(plan: Plan, spots: np.ndarray, drift: np.ndarray) -> BaseGeometry:
    """Return the bursts' discs with the slivers round them, which are not worth going back for."""
    radius_m, own = plan.settings.spray_radius_m, scipy.spatial.cKDTree(spots)
    reach_m = max(2 * radius_m, plan.settings.spacing_m)
    every = np.vstack([sortie.spots for sortie in plan.sorties])
    away_m = own.query(every)[0]

    def discs(centres: np.ndarray, size_m: float) -> BaseGeometry:
        points = shapely.points(centres + drift)
        return shapely.union_all(shapely.buffer(points, size_m, quad_segs=4))

    others = discs(every[(away_m > 0) & (away_m < reach_m + radius_m)], radius_m)
    around = discs(spots, reach_m).intersection(plan.ground.crop).difference(others)
    return areal(areal(around).union(discs(spots, radius_m)))


def _nearest(sortie: Sortie, point: np.ndarray) -> tuple[float, float]:
    """Return the metres from the point to the sortie's spraying, and the progress there."""
    along = progress_at_points(sortie)
    if len(sortie.spots):
        away_m = lengths(sortie.spots - point)
        return float(away_m.min()), float(along[sortie.bursts][away_m.argmin()])
    runs, where = shapely.linestrings(sortie.runs), shapely.Point(point)
    away_m = shapely.distance(runs, where)
    leg = np.flatnonzero(sortie.pumping)[away_m.argmin()]
    share = runs[away_m.argmin()].project(where, normalized=True)
    return float(away_m.min()), float(along[leg] + share * (along[leg + 1] - along[leg]))
