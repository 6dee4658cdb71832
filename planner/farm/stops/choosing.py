"""Chooses the day's stops for all its fields together.

Every field offers the places beside roads that serve it, and prices the places that the others
offer. The facility-location model picks among them. Each field is then planned on its own, from
the stops that it was given.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from contextlib import suppress
from itertools import chain

import numpy as np
import shapely

from planner.farm.day import marked_positions, positions_of
from planner.farm.drives import EARTH, Position
from planner.farm.shared_marks import shared_marks
from planner.farm.stops.catchment import Catchment
from planner.farm.stops.facility_location import Demand, locate
from planner.farm.stops.giving import Choice, in_driving_order, limits_sorties_a_site
from planner.measuring.ferries import BESIDE_M
from planner.measuring.moves import WORTH_MOVING_S
from planner.model.errors import PlanningError
from planner.model.job import Job
from planner.model.limits import LONGEST_FERRY_M
from planner.runtime.workers import Progress

DECIMALS = 6  # as a sheet prints a position
OFF_ROAD_S = 600.0  # a stop on a field's edge is opened only where no road will do
UNDER_WAY_S = 3600.0  # once a flight is entered, a field leaves its stops only if it must
# Of the places that serve the same patches, the model gets this many, at least this far apart.
ALIKE_KEPT, ALIKE_APART_M = 3, 50.0
TIME_LIMIT_S = 20.0


def choose_stops(job: Job, names: Collection[str], progress: Progress | None = None) -> Choice:
    """Choose stops for the ticked fields with these names.

    The stops of the day's other fields cost nothing to use. A field that cannot be planned gets
    no stop, and planning it says why.
    """
    no_stops = dict.fromkeys(names, ())
    by_name = _catchments(job, names, progress)
    field_jobs = [field_job for field_job in job.ticked if field_job.name in by_name]
    catchments = by_name.values()
    if not field_jobs:
        return Choice(no_stops)

    # List the places: stops that the job already has, then roadsides, then the fields' edges.
    fixed = _fixed_stops(job, names)
    former = [marked_positions(field_job.field, "stop", "truck") for field_job in field_jobs]
    known = [*fixed, *chain(*former)]
    preferred = [*known, *_rounded([catchment.roadside_places() for catchment in catchments])]
    preferred_places = np.reshape(preferred, (-1, 2))
    on_edge = _rounded([catchment.edge_places(preferred_places) for catchment in catchments])
    positions = list(dict.fromkeys([*preferred, *on_edge]))
    places = np.reshape(positions, (-1, 2))

    def are_among(some: Collection[Position]) -> np.ndarray:
        """Whether each of the places is one of these."""
        wanted = set(some)
        return np.array([position in wanted for position in positions], dtype=bool)

    # Opening a stop costs a truck move, and more if it is off the road.
    opening_s = np.full(len(places), np.mean([catchment.move_s for catchment in catchments]))
    if any(field_job.field.mapped is not None for field_job in field_jobs):
        maybe_off_road = np.flatnonzero(are_among([*known, *on_edge]))
        beside = [catchment.are_by_the_road(places[maybe_off_road]) for catchment in catchments]
        opening_s[maybe_off_road[~np.any(beside, axis=0)]] += OFF_ROAD_S
    opening_s[are_among(fixed)] = 0

    # A field keeps the stops that it had, unless others save more than this.
    leaving_s = UNDER_WAY_S if any(field_job.flown for field_job in job.ticked) else WORTH_MOVING_S
    demands = [catchment.demand(places) for catchment in catchments]
    for demand, own in zip(demands, former, strict=True):
        if own:
            demand.using_s[~are_among(own)[demand.places]] += leaving_s

    shortlist = _shortlist(places, opening_s, demands, is_known=are_among(known))
    if not len(shortlist):
        return Choice(no_stops)
    demands = [demand.only(np.isin(demand.places, shortlist)) for demand in demands]
    found = locate(opening_s, demands, TIME_LIMIT_S + len(field_jobs))
    chosen = (tuple(positions[place] for place in own) for own in found.stops)
    stops = dict(zip(by_name, chosen, strict=True))
    offered = tuple(positions[place] for place in shortlist)
    return Choice(in_driving_order(job, no_stops | stops), offered, found.report)


def _catchments(
    job: Job, names: Collection[str], progress: Progress | None
) -> dict[str, Catchment]:
    """Return the catchment of each named field that can have stops, in the job's order."""
    named = [field_job for field_job in job.ticked if field_job.name in names]
    field_jobs = [field_job for field_job in named if not limits_sorties_a_site(field_job.settings)]
    has_a_map = any(field_job.field.mapped is not None for field_job in job.field_jobs)
    catchments = {}
    for count, field_job in enumerate(field_jobs):
        if progress:
            progress("Choosing the stops", count / len(field_jobs))
        field = field_job.field.without("stop")
        longest_m: float = LONGEST_FERRY_M
        if field.mapped is None:
            # It holds only the job's marks that lie close to it, and a ferry may meet others.
            field = field.with_marks(shared_marks(job.field_jobs))
            if has_a_map:  # it knows nothing of the woods and roads that the map shows
                longest_m = BESIDE_M
        with suppress(PlanningError, shapely.errors.GEOSException):
            catchments[field_job.name] = Catchment(field, field_job.settings, longest_m)
    return catchments


def _fixed_stops(job: Job, names: Collection[str]) -> list[Position]:
    """Return the places where the truck will stand today, whatever is chosen."""
    fixed = []
    for field_job in job.ticked:
        if field_job.name in names:
            fixed += marked_positions(field_job.field, "truck")
        elif not field_job.done:
            if not field_job.plan:
                fixed += marked_positions(field_job.field, "pinned")
            fixed += positions_of(field_job)
    return fixed


def _rounded(places: Sequence[np.ndarray]) -> list[Position]:
    return [(lon, lat) for lon, lat in np.vstack(places).round(DECIMALS).tolist()]


def _shortlist(
    places: np.ndarray, opening_s: np.ndarray, demands: Sequence[Demand], is_known: np.ndarray
) -> np.ndarray:
    """Return the indices of the places that are worth giving to the model.

    They are the known stops, the cheapest place for each patch, and, of each group of places that
    serve just the same patches, the cheapest few that lie apart.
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
        if len(rivals) < ALIKE_KEPT and all(metres >= ALIKE_APART_M for metres in apart_m):
            rivals.append(place)
    return np.array(sorted(kept.union(*alike.values())), dtype=int)
