"""The pump-on runs for the whole field: headings, parts and the edge pass."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.geometry.footprint import Footprint
from planner.geometry.shapes import areal, lengths, polygons
from planner.routing.lanes.headings import LINK_COST, TURN_SWATHS, cut_up, distinct_headings
from planner.routing.lanes.placement import Lanes, Part
from planner.routing.problem import RoutingProblem
from planner.settings import Settings

HEADINGS_TRIED = 5


def layouts(problem: RoutingProblem, settings: Settings) -> list[Lanes]:
    """Up to two promising ways to lay the lanes, for routing to decide between."""
    swath_m = 2 * settings.spray_radius_m
    wanted = areal(problem.ground.wanted.simplify(swath_m / 200))
    border = np.empty((0, 2, 2))
    if settings.edge_pass:
        border, wanted = _edge_pass(wanted, problem, settings)

    def ranked(shape: BaseGeometry, count: int) -> list[Lanes]:
        if settings.heading_deg is not None:
            angles = [np.radians(90 - settings.heading_deg)]
        else:
            angles = distinct_headings(shape, swath_m, count if shape.area > 2 * swath_m**2 else 1)
        part = Part(shape, problem, settings)
        return sorted(
            (part.lanes(angle) for angle in angles), key=lambda lanes: -_promise(lanes, swath_m)
        )

    first, second = [Lanes(border, 0.0)], [Lanes(border, 0.0)]
    for patch in _patches(wanted, swath_m):
        options = ranked(patch, HEADINGS_TRIED)
        parts = cut_up(patch, swath_m) if settings.heading_deg is None else []
        if len(parts) > 1:
            options.append(_joined([ranked(part, 2)[0] for part in parts]))
            options.sort(key=lambda lanes: -_promise(lanes, swath_m))
        first.append(options[0])
        second.append(options[:2][-1])
    return [_joined(first)] if first[1:] == second[1:] else [_joined(first), _joined(second)]


def _joined(parts: list[Lanes]) -> Lanes:
    return Lanes(
        np.concatenate([part.runs for part in parts]), sum(part.worth_m2 for part in parts)
    )


def _promise(lanes: Lanes, swath_m: float) -> float:
    """Worth, less a guess at the links: from each lane's end to the nearest other one."""
    ends = lanes.runs.reshape(-1, 2)
    links_m = cKDTree(ends).query(ends, k=[2])[0].sum() if len(ends) else 0
    return lanes.worth_m2 - LINK_COST * swath_m * (
        links_m + TURN_SWATHS * swath_m * len(lanes.runs)
    )


def _patches(wanted: BaseGeometry, swath_m: float) -> list[BaseGeometry]:
    """Separate pieces of ground, keeping together those that one swath could touch."""
    pieces = np.array(polygons(wanted), dtype=object)
    if len(pieces) < 2:
        return list(pieces)
    clusters = polygons(shapely.union_all(shapely.buffer(pieces, swath_m / 4, quad_segs=2)))
    cluster, piece = shapely.STRtree(pieces).query(clusters, "intersects")
    return [
        areal(shapely.MultiPolygon(list(pieces[piece[cluster == k]]))) for k in range(len(clusters))
    ]


def _edge_pass(
    wanted: BaseGeometry, problem: RoutingProblem, settings: Settings
) -> tuple[np.ndarray, BaseGeometry]:
    """Runs that follow the edge one radius inside it, and the ground that they leave."""
    radius_m, footprint = settings.spray_radius_m, Footprint.of(settings)
    inset_m = radius_m * (1 if problem.ground.keep_off.is_empty else 1.12)
    inner = wanted.buffer(-inset_m, join_style="mitre", mitre_limit=2).simplify(radius_m / 12)
    if inner.is_empty:
        return np.empty((0, 2, 2)), wanted
    ring = translate(inner.boundary, *-footprint.offset).intersection(problem.spraying)
    lines = [shapely.get_coordinates(line) for line in shapely.get_parts(ring)]
    runs = np.concatenate(
        [np.stack([line[:-1], line[1:]], axis=1) for line in lines] + [np.empty((0, 2, 2))]
    )
    runs = runs[lengths(runs[:, 1] - runs[:, 0]) > 0.1]
    flown = shapely.line_merge(shapely.MultiLineString(list(runs + footprint.offset)))
    sprayed = areal(flown.buffer(inset_m * 1.01, cap_style="flat", join_style="mitre"))
    # Shrinking and regrowing the rest drops the slivers that no lane should be spent on.
    rest = wanted.difference(sprayed).buffer(-radius_m / 4).buffer(radius_m / 4, join_style="mitre")
    return runs, areal(areal(rest).intersection(wanted))
