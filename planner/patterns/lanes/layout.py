"""Lays out the runs for the whole field, in a few different ways.

The ground is divided into separate patches. Each patch is laid at several headings, and also cut
into parts with headings of their own. The layouts that look quickest and waste least are kept.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, lengths, polygons
from planner.ground.footprint import Footprint
from planner.ground.workspace import Workspace
from planner.model.limits import MAX_LANES
from planner.patterns.lanes import LaneStyle
from planner.patterns.lanes.headings import (
    contour_heading,
    distinct_headings,
    flown_heading,
    split_at_corners,
)
from planner.patterns.lanes.placement import Layout, Part
from planner.runtime.cache import cached_stage

HEADINGS_TRIED = 12
MUCH_SPRAY_M = 100_000  # of lanes; on more, the searches are narrower so as to stay quick
LAYOUTS = 4


@cached_stage
def layouts(workspace: Workspace, style: LaneStyle, lane_cost_m: float) -> list[Layout]:
    """A few promising ways to lay the lanes, for routing to decide between."""
    swath_m = 2 * workspace.sprayer.spray_radius_m
    wanted = areal(workspace.ground.wanted.simplify(swath_m / 200))
    whole, starts = Part(wanted, workspace, style), [(np.empty((0, 2, 2)), wanted)]
    if style.edge_pass:
        starts = [border_pass(wanted, workspace, all_round=True)]
    elif workspace.sprayer.wind_speed_m_s:
        border, rest = border_pass(wanted, workspace, all_round=False)
        if len(border):
            starts.append((border, rest))

    def layouts_within(border: np.ndarray, rest: BaseGeometry, style: LaneStyle) -> list[Layout]:
        """Layouts of the `border` runs together with lanes over the `rest` of the ground."""
        choices = _options_by_patch(rest, workspace, style, lane_cost_m)
        if len(choices) == 1 and not len(border) and workspace.ground.sprayed.is_empty:
            return [lanes for lanes in choices[0] if len(lanes.runs)]
        ranks = range(LAYOUTS if len(choices) == 1 else 2)
        picks = dict.fromkeys(
            tuple(of_patch[: rank + 1][-1] for of_patch in choices) for rank in ranks
        )
        combined = (np.concatenate([border, *(layout.runs for layout in pick)]) for pick in picks)
        return [whole.scored(runs) for runs in combined if len(runs)]

    options = _varied(
        _best_first(
            [layout for start in starts for layout in layouts_within(*start, style)], lane_cost_m
        )
    )
    if workspace.relief and style.heading_deg is None and workspace.ground.sprayed.is_empty:
        contour_deg = 90 - np.degrees(contour_heading(wanted, workspace.relief))
        options[LAYOUTS - 1 :] = layouts_within(*starts[0], replace(style, heading_deg=contour_deg))
    return options


def _options_by_patch(
    wanted: BaseGeometry, workspace: Workspace, style: LaneStyle, lane_cost_m: float
) -> list[list[Layout]]:
    """For each separate patch of this ground, ways to spray it, best first."""
    swath_m, ground = 2 * workspace.sprayer.spray_radius_m, workspace.ground

    def fixed_heading(shape: BaseGeometry) -> float | None:
        """The heading that the user set, or that of the lanes already flown beside a shape."""
        if style.heading_deg is not None:
            return np.radians(90 - style.heading_deg)
        return flown_heading(shape, ground.sprayed_runs, swath_m)

    def ranked(shape: BaseGeometry, count: int, finest_m: float = 0) -> list[Layout]:
        if (angle := fixed_heading(shape)) is not None:
            angles = [angle]
        else:
            count = count if shape.area > 2 * swath_m**2 else 1
            angles = distinct_headings(shape, swath_m, lane_cost_m, count)
        part = Part(shape, workspace, style, finest_m)
        return _best_first([part.lanes(angle) for angle in angles], lane_cost_m)

    if not ground.sprayed.is_empty and not ground.is_spotty:
        # Earlier lanes leave corners at a slanting edge, which no plan would go back for.
        wanted = areal(
            shapely.MultiPolygon([p for p in polygons(wanted) if p.area > swath_m**2 / 2])
        )
    if not wanted.is_empty and (ground.rates or len(polygons(wanted)) > MAX_LANES):
        # One set of lanes serves it all, with the pump switched no more finely than it can be.
        finest_m = swath_m / 4
        while (
            len((options := ranked(wanted, 2, finest_m))[0].runs) > MAX_LANES / 3
            and finest_m < 8 * swath_m
        ):
            finest_m *= 2
        return [options]
    choices, tried = [], HEADINGS_TRIED * min(1, MUCH_SPRAY_M * swath_m / max(wanted.area, 1))
    for patch in _patches(wanted, swath_m):
        options = ranked(patch, max(3, round(tried * patch.area / wanted.area)))
        parts = split_at_corners(patch, swath_m, lane_cost_m) if style.heading_deg is None else []
        if len(parts) > 1:
            runs = np.concatenate([ranked(part, 2)[0].runs for part in parts])
            options.append(Part(patch, workspace, style).scored(runs))
        choices.append(_best_first(options, lane_cost_m))
    return choices


def _best_first(options: list[Layout], lane_cost_m: float) -> list[Layout]:
    """The options sorted by their waste plus a guess at their flight.

    The guess links each lane's end to the nearest other end.
    """

    def cost_m(lanes: Layout) -> float:
        ends = lanes.runs.reshape(-1, 2)
        links_m = cKDTree(ends).query(ends, k=[2])[0].sum() if len(ends) else 0
        flight_m = links_m + (lengths(ends[1::2] - ends[::2]) + lane_cost_m).sum()
        return flight_m + lanes.shortfall_m

    return sorted(options, key=cost_m)


def _varied(options: list[Layout]) -> list[Layout]:
    """The best few layouts, and one whose lanes run across those of the best.

    Which direction suits the launch sites is not known until routing.
    """
    # Squaring a complex number doubles its angle, so a run's two directions count as one.
    doubled = [(np.diff(layout.runs @ [1, 1j]) ** 2).sum() for layout in options]
    across = [
        layout
        for layout, way in zip(options, doubled, strict=True)
        if (way * doubled[0].conj()).real < 0
    ]
    return list(dict.fromkeys([*options[: LAYOUTS - 1], *across[:1], *options]))[:LAYOUTS]


def _patches(wanted: BaseGeometry, swath_m: float) -> list[BaseGeometry]:
    """The ground's separate patches. Pieces that one swath could touch count as one patch."""
    pieces = np.array(polygons(wanted), dtype=object)
    if len(pieces) < 2:
        return list(pieces)
    clusters = polygons(shapely.union_all(shapely.buffer(pieces, swath_m / 4, quad_segs=2)))
    cluster, piece = shapely.STRtree(pieces).query(clusters, "intersects")
    return [
        areal(shapely.MultiPolygon(list(pieces[piece[cluster == k]]))) for k in range(len(clusters))
    ]


def border_pass(
    wanted: BaseGeometry, workspace: Workspace, *, all_round: bool
) -> tuple[np.ndarray, BaseGeometry]:
    """Runs one spray radius inside the edge, and the ground that they leave unsprayed.

    In wind the runs move upwind until the airspace ends, and then follow the airspace's edge. That
    stretch wets ground which no lane can reach. Without `all_round`, only that stretch is flown.
    """
    radius_m, footprint = workspace.sprayer.spray_radius_m, Footprint.of(workspace.sprayer)
    slack_m = radius_m / 12
    inset_m = radius_m + (0 if workspace.ground.keep_off.is_empty else 1.5 * slack_m)

    def inside(shape: BaseGeometry, by_m: float) -> BaseGeometry:
        return areal(shape.buffer(-by_m, join_style="mitre", mitre_limit=2).simplify(slack_m))

    upwind = translate(inside(wanted, inset_m), *-footprint.offset)
    room = inside(workspace.safe_pump_area, slack_m)
    if not upwind.intersection(room).area:
        return np.empty((0, 2, 2)), wanted
    if all_round:
        path = areal(upwind.intersection(room)).boundary
    else:
        path = room.boundary.intersection(upwind)
    lines = map(
        shapely.get_coordinates, shapely.get_parts(path.intersection(workspace.safe_pump_area))
    )
    runs = np.concatenate(
        [np.empty((0, 2, 2)), *(np.stack([line[:-1], line[1:]], 1) for line in lines)]
    )
    runs = runs[lengths(runs[:, 1] - runs[:, 0]) > 0.1]

    sprayed = areal(shapely.union_all(shapely.polygons(footprint.strips(runs))))
    # Shrinking and regrowing the rest drops the slivers that no lane should be spent on.
    rest = wanted.difference(sprayed).buffer(-radius_m / 4).buffer(radius_m / 4, join_style="mitre")
    return runs, areal(areal(rest).intersection(wanted))
