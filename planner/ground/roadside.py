"""Launch sites for a field among its surroundings.

Each part of the field takes the first of these that serves it: the job's shared stops, places
beside a road or track with a clear ferry, or places on its own edge. The operator's own sites
come before them all.
"""

from __future__ import annotations

import numpy as np
import shapely

from planner.geometry.shapes import lengths, nearest_points
from planner.ground.candidates import (
    CANDIDATES,
    SAME_SITE_M,
    Candidates,
    on_stands,
    own_candidates,
    round_edge,
)
from planner.ground.ferries import Access, Ferries, spaced_along
from planner.ground.relief import Relief
from planner.model.errors import PlanningError
from planner.model.limits import LONGEST_FERRY_M

STEP_M = 10.0  # between places along a road
ASIDE_M = 9.0  # the farthest that a site lies from the middle of its road


def roadside_ferries(access: Access) -> Ferries:
    """The ferries from places beside a road or track, or on a stand of the operator's.

    The drone takes off from the field's edge if that is a few steps from the road, or else from
    the road. Where traffic or trees rule out both, it takes off a few steps to one side.
    """
    ground = access.ground
    in_reach = ground.field.buffer(LONGEST_FERRY_M, quad_segs=2)
    found = [on_stands(ground.site_marks["stand"], in_reach)]
    parts = shapely.get_parts(shapely.intersection(shapely.get_parts(ground.tracks), in_reach))
    if lines := [part.exterior if part.area else part for part in parts if part.length]:
        middle = np.vstack([spaced_along(line, STEP_M) for line in lines])
        on_edge = nearest_points(access.edge, middle)
        on_edge[lengths(on_edge - middle) > ASIDE_M] = np.nan
        aside = ASIDE_M * np.vstack([_normals(line) for line in lines])
        sides = np.stack([middle + aside, middle - aside])
        nearer = shapely.distance(access.edge, shapely.points(sides)).argmin(axis=0)
        rows = np.arange(len(middle))
        is_unplaced = np.ones(len(middle), dtype=bool)
        for choice in (on_edge, middle, sides[nearer, rows], sides[1 - nearer, rows]):
            tried = np.flatnonzero(is_unplaced & np.isfinite(choice[:, 0]))
            taken = tried[access.are_clear(shapely.points(choice[tried]))]
            found.append(choice[taken])
            is_unplaced[taken] = False
    return allowed_ferries(access, np.vstack(found))


def edge_ferries(access: Access, inset_m: float) -> Ferries:
    """The ferries from places on the field's edge or inside its margin, where no road serves."""
    offered = allowed_ferries(access, round_edge(access.ground, inset_m, access.keep_m))
    is_clear = access.are_clear(shapely.points(offered.places))
    has_no_better = ~np.isin(offered.parts, offered.parts[is_clear])  # a clearing in a wood
    return offered.only(is_clear | has_no_better)


def roadside_candidates(
    access: Access, budget_m: float, inset_m: float, relief: Relief | None
) -> tuple[Candidates, Ferries]:
    """The places that the planner chooses among, and their ferries."""
    marks = access.ground.site_marks
    own = own_candidates(access.ground, access.keep_m, budget_m)
    if not access.ferries(own.points, budget_m / 2).are_clear.all():
        raise PlanningError(
            "A launch site of yours has a wire, building, wood, railway or road with traffic "
            "beside it or between it and the field: move it, or remove that mark if it is wrong."
        )
    places, pinned = own.points, own.pinned
    unserved = np.arange(len(access.parts))

    def usable(ferries: Ferries) -> Ferries:
        is_usable = np.isin(ferries.parts, unserved)
        if relief:
            is_usable &= np.isfinite(relief.at(ferries.places))
        return ferries.only(is_usable)

    if marks["parked"]:
        unserved = unserved[:0]
    if marks["stop"] and not marks["pinned"]:
        stops = usable(allowed_ferries(access, shapely.get_coordinates(marks["stop"])))
        places = _with_more_places(places, stops)
        unserved = np.setdiff1d(unserved, stops.parts)
        if not own.has_truck:
            pinned = len(places)
    if len(unserved):
        roadside = usable(roadside_ferries(access))
        roadside = roadside.only(roadside.are_needed(slack_m=access.edge.length / CANDIDATES))
        places = _with_more_places(places, roadside)
        unserved = np.setdiff1d(unserved, roadside.parts)
    if len(unserved):
        places = _with_more_places(places, usable(edge_ferries(access, inset_m)))
    if not len(places):
        raise PlanningError(
            "No launch site is left: mark where the truck can stand, near the field and clear of "
            "obstacles and forbidden places."
        )
    candidates = Candidates(places, pinned, own.has_truck, shared=pinned - own.pinned)
    return candidates, access.ferries(places, max(budget_m / 2, LONGEST_FERRY_M))


def allowed_ferries(access: Access, places: np.ndarray) -> Ferries:
    """The clear ferries from these places, less any that is forbidden or beside an obstacle."""
    ground = access.ground
    is_barred = shapely.intersects_xy(shapely.union_all(ground.site_marks["forbidden"]), *places.T)
    shapely.prepare(ground.no_fly)
    is_barred |= shapely.dwithin(ground.no_fly, shapely.points(places), access.keep_m)
    ferries = access.ferries(places[~is_barred])
    return ferries.only(ferries.are_clear)


def _with_more_places(places: np.ndarray, more: Ferries) -> np.ndarray:
    """The places, followed by those of `more` that are not already among them."""
    is_new = ~shapely.dwithin(shapely.multipoints(places), shapely.points(more.places), SAME_SITE_M)
    return np.vstack([places, more.places[is_new]])


def _normals(line: shapely.LineString) -> np.ndarray:
    """A unit vector across the line, at each of the points that `spaced_along` gives."""
    along_m = shapely.line_locate_point(line, shapely.points(spaced_along(line, STEP_M)))
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(line, (along_m + step_m).clip(0)))
        for step_m in (-0.5, 0.5)
    )
    across = (after - before) @ np.array([[0, 1], [-1, 0]])
    return across / np.maximum(lengths(across), 1e-9)[:, None]
