"""Choosing the day's stops for all its fields together.

Every field offers the places beside roads that serve it, and prices the places that the others
offer. The facility-location model picks among them. Each field is then planned as ever, from the
stops that it was given.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from contextlib import suppress

import numpy as np
import shapely

from planner.job.day import marked_positions, positions_of
from planner.job.drives import EARTH, Position
from planner.job.shared_marks import shared_marks
from planner.job.stops.catchment import Catchment
from planner.job.stops.facility_location import Demand, locate
from planner.job.stops.giving import Choice, in_driving_order, limits_sorties_a_site
from planner.measuring.staying import WORTH_MOVING_S
from planner.model.errors import PlanningError
from planner.model.job import FieldJob, Job
from planner.runtime.workers import Progress

DECIMALS = 6  # as a sheet prints a position
OFF_ROAD_S = 600.0  # a stop on a field's edge is opened only where no road will do
UNDER_WAY_S = 3600.0  # once a flight is entered, a field leaves its stops only if it must
ALIKE_KEPT, ALIKE_APART_M = 3, 50.0  # of the places that serve the same ground
TIME_LIMIT_S = 20.0


def choose_stops(job: Job, names: Collection[str], progress: Progress | None = None) -> Choice:
    """Stops for the ticked fields of these names. Those of the day's other fields are free to use.

    A field that cannot be planned gets none, and planning it says why.
    """
    field_jobs = [
        w for w in job.ticked if w.name in names and not limits_sorties_a_site(w.settings)
    ]
    catchments: dict[str, Catchment] = {}
    for count, field_job in enumerate(field_jobs):
        if progress:
            progress("Choosing the stops", count / len(field_jobs))
        field = field_job.field.without("stop")
        if field.mapped is None:  # it holds only the job's marks that lie close to it
            field = field.with_marks(shared_marks(job.field_jobs))
        with suppress(PlanningError, shapely.errors.GEOSException):
            catchments[field_job.name] = Catchment(field, field_job.settings)
    field_jobs, none = [w for w in field_jobs if w.name in catchments], dict.fromkeys(names, ())
    if not field_jobs:
        return Choice(none)

    taken, former = _taken(job, names), [_former(field_job) for field_job in field_jobs]
    known = [*taken, *(position for own in former for position in own)]
    by_road = [*known, *_rounded([each.by_the_road() for each in catchments.values()])]
    serving = np.reshape(by_road, (-1, 2))
    on_edge = _rounded([each.on_the_edge(serving) for each in catchments.values()])
    positions = list(dict.fromkeys([*by_road, *on_edge]))
    places = np.reshape(positions, (-1, 2))

    def among(some: Collection[Position]) -> np.ndarray:
        chosen = set(some)
        return np.array([position in chosen for position in positions], dtype=bool)

    opening_s = np.full(len(places), np.mean([each.move_s for each in catchments.values()]))
    if any(field_job.field.mapped is not None for field_job in field_jobs):
        doubtful = np.flatnonzero(among([*known, *on_edge]))
        beside = [each.are_by_the_road(places[doubtful]) for each in catchments.values()]
        opening_s[doubtful[~np.any(beside, axis=0)]] += OFF_ROAD_S
    opening_s[among(taken)] = 0
    leaving_s = UNDER_WAY_S if any(field_job.flown for field_job in job.ticked) else WORTH_MOVING_S
    demands = [each.demand(places) for each in catchments.values()]
    for demand, own in zip(demands, former, strict=True):
        if own:
            demand.using_s[~among(own)[demand.places]] += leaving_s

    kept = _promising(places, opening_s, demands, among(known))
    if not len(kept):
        return Choice(none)
    fewer = [demand.only(np.isin(demand.places, kept)) for demand in demands]
    found = locate(opening_s, fewer, TIME_LIMIT_S + len(field_jobs))
    stops = {
        field_job.name: tuple(positions[place] for place in own)
        for field_job, own in zip(field_jobs, found.stops, strict=True)
    }
    offered = tuple(positions[place] for place in kept)
    return Choice(in_driving_order(job, none | stops), offered, found.report)


def _taken(job: Job, names: Collection[str]) -> list[Position]:
    """Where the truck stands today, whatever is chosen."""
    taken = []
    for field_job in job.ticked:
        if field_job.name in names:
            taken += marked_positions(field_job.field, "truck")
        elif not field_job.done:
            taken += [] if field_job.plan else marked_positions(field_job.field, "pinned")
            taken += positions_of(field_job)
    return taken


def _former(field_job: FieldJob) -> list[Position]:
    """The stops that a field had. It leaves one only for a gain."""
    return marked_positions(field_job.field, "stop", "truck")


def _rounded(places: Sequence[np.ndarray]) -> list[Position]:
    return [(lon, lat) for lon, lat in np.vstack(places).round(DECIMALS).tolist()]


def _promising(
    places: np.ndarray, opening_s: np.ndarray, demands: Sequence[Demand], is_known: np.ndarray
) -> np.ndarray:
    """The places that the model is given, by their numbers.

    Of those that serve just the same patches, it gets the cheapest few that lie apart, and the
    cheapest for each patch.
    """
    totals_s, served, kept = opening_s.copy(), defaultdict(list), set()
    for field, demand in enumerate(demands):
        costs_s = demand.serving_s + demand.using_s[:, None] * demand.shares
        serves = np.isfinite(costs_s)
        totals_s[demand.places] += np.where(serves, costs_s, 0).sum(axis=1)
        for place, patches in zip(demand.places.tolist(), serves, strict=True):
            served[place].append((field, patches.tobytes()))
        if serves.size:
            kept.update(demand.places[costs_s.argmin(axis=0)].tolist())
        kept.update(demand.places[is_known[demand.places]].tolist())
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for place in sorted(served, key=totals_s.__getitem__):
        rivals = alike[tuple(served[place])]
        apart_m = (EARTH.inv(*places[place], *places[rival])[2] for rival in rivals)
        if len(rivals) < ALIKE_KEPT and all(each >= ALIKE_APART_M for each in apart_m):
            rivals.append(place)
    return np.array(sorted(kept.union(*alike.values())), dtype=int)
