"""What every route pattern is given, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.flying.capacity import capacity_of
from planner.flying.sortie import Sortie
from planner.flying.timing import LANDING_S, TAKE_OFF_S, transit_speed_m_s
from planner.geometry.airspace import Airspace
from planner.geometry.flight_region import flight_region
from planner.geometry.footprint import Footprint
from planner.geometry.ground import Ground
from planner.geometry.shapes import areal
from planner.reports import Sketch, SolveReport
from planner.settings import Settings
from planner.siting.candidates import Candidates, find_candidates

MAX_AUTOMATIC_SITES = 12  # beyond this, moving the truck costs more than it saves
OUT_OF_RANGE = "out of range of every launch site"
OVER_BUDGET = "more than the allowed sorties can fly"
NOT_WORTH = "not worth the flight at this routing λ"
BESIDE_KEPT_OFF = "too near a no-spray zone or setback"
CLEARANCE = "within the clearance of an obstacle"
UPWIND = "could be sprayed only from upwind, off the field"


@dataclass(frozen=True, eq=False)
class RoutingProblem:
    ground: Ground
    candidates: Candidates
    airspace: Airspace
    working: BaseGeometry  # where the pump may run
    spraying: BaseGeometry  # the part of that from which no spray reaches what it must keep off
    outside_cost: float  # of a square metre of overspray, against one of coverage
    unsprayable: dict[str, BaseGeometry]  # by reason: ground that no allowed position can wet


@dataclass(frozen=True, eq=False)
class Routing:
    sorties: list[Sortie]  # `site` is an index into the candidates
    skipped: dict[str, np.ndarray]  # by reason: the waypoints or runs that are not flown
    sketches: tuple[Sketch, ...] = ()
    solves: tuple[SolveReport, ...] = ()
    notes: tuple[str, ...] = ()
    trace: Any = None  # the pattern's intermediate results


def pose(ground: Ground, settings: Settings) -> RoutingProblem:
    """Work out where the truck can stand, the drone can fly and the pump can run."""
    candidates = find_candidates(ground, settings.clearance_m, settings.budget_m)
    footprint, radius_m = Footprint.of(settings), settings.spray_radius_m
    margin_m = footprint.drift_m + radius_m if settings.shortcuts else None
    region = flight_region(ground, candidates.points, settings.clearance_m, margin_m)
    spraying = region.working
    if not ground.keep_off.is_empty:
        # The drift estimate may widen a buffer, but never narrows it.
        footprints = (footprint, Footprint.disc(radius_m))
        too_near = shapely.union_all([each.wetting(ground.keep_off) for each in footprints])
        spraying = areal(spraying.difference(too_near))
    # A field narrower than the spray cannot be covered without overspray, so it costs less there.
    width_m = 2 * ground.field.area / ground.field.simplify(radius_m / 4).length
    inside = min(2 * width_m / (np.pi * radius_m), 2 / 3)
    outside_cost = min(1.0, round(inside / (1 - inside) / 2, 6))
    unsprayable = {}
    if not ground.keep_off.is_empty:
        unsprayable[BESIDE_KEPT_OFF] = ground.keep_off.buffer(
            radius_m / 2 + footprint.drift_m, quad_segs=2
        )
    if not ground.no_fly.is_empty and settings.clearance_m > radius_m / 2:
        unsprayable[CLEARANCE] = ground.no_fly.buffer(settings.clearance_m, quad_segs=4)
    if footprint.drift_m:
        unsprayable[UPWIND] = ground.wanted.difference(translate(region.working, *footprint.offset))
    return RoutingProblem(
        ground, candidates, region.airspace, region.working, spraying, outside_cost, unsprayable
    )


def range_m(settings: Settings) -> float:
    """The longest flight that budget and endurance allow, if it hardly stops."""
    speed = transit_speed_m_s(settings)
    still_s = TAKE_OFF_S + LANDING_S + settings.burst_s + 2 * speed / settings.acceleration_m_s2
    return min(settings.budget_m, (capacity_of(settings).seconds - still_s) * speed)


def site_limit(problem: RoutingProblem, settings: Settings) -> int:
    """The most sites that the operator allows. Their own sites always count."""
    offered = len(problem.candidates.points)
    by_moves = offered if settings.truck_moves is None else settings.truck_moves + 1
    return max(problem.candidates.pinned, min(offered, settings.sites or offered, by_moves))


def with_reach(chosen: list[int], in_range: np.ndarray, limit: int) -> list[int]:
    """Add sites, up to the limit, while some ground is out of range of all those chosen."""
    while len(chosen) < limit and (missed := ~in_range[chosen].any(axis=0)).any():
        chosen = [*chosen, int(in_range[:, missed].sum(axis=1).argmax())]
    return chosen
