"""Lays out the runs for the whole field, in a few different ways.

The ground is divided into separate patches. Each patch is laid at several headings, and also cut
into parts with headings of their own. The layouts that look quickest and waste least are kept.

The headings and cuts worth trying are estimated from outlines alone. Lanes waste least where they
run along the outline's edges and cross it seldom, and a concave shape may do better cut into parts.
`lane_cost_m` is how far the drone could spray in the time that each further lane costs it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry
from shapely.ops import split

from planner.geometry import scanline
from planner.geometry.shapes import areal, edge_directions, edges, lengths, polygons
from planner.ground.airspace import reflex_corners
from planner.ground.footprint import Footprint
from planner.ground.relief import Relief
from planner.ground.workspace import Workspace
from planner.model.limits import MAX_LANES
from planner.patterns.lanes import LaneStyle
from planner.patterns.lanes.placement import Layout, Part
from planner.runtime.cache import cached_stage

HEADINGS_TRIED = 12
MUCH_SPRAY_M = 100_000  # of lanes; on more, the searches are narrower so as to stay quick
LAYOUTS = 4
# Which headings and cuts are worth trying.
LINK_COST = 0.2  # a metre flown between lanes costs this share of a metre of swath
ALIKE = np.sin(np.radians(15))  # headings this close are in one general direction
MOST_ALIKE = 9  # headings tried in one general direction
CORNERS_TRIED = 10
MAX_PARTS = 16
SLOPE_SAMPLES = 400
LEAST_SAVING = 0.03  # a cut must save this share of the estimated waste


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


def ranked_headings(
    shape: BaseGeometry, swath_m: float, lane_cost_m: float
) -> list[tuple[float, float]]:
    """Pairs of (estimated waste in square metres, direction in radians), least waste first."""
    angles = np.array([*edge_directions(shape, 8), *np.radians(np.arange(0, 180, 1.5))])
    sides = np.diff(edges(shape.simplify(swath_m / 12)), axis=1)[:, 0]
    along = abs(sides @ np.array([np.cos(angles), np.sin(angles)]))
    across = abs(sides @ np.array([-np.sin(angles), np.cos(angles)]))
    # Lanes end on an edge unless they run along it; they link along it, and fit it raggedly.
    ragged = np.minimum(2 * across / swath_m, 1)
    links_m = ragged * lengths(sides)[:, None] / 2 + lane_cost_m / swath_m * across / 2
    waste = (LINK_COST * swath_m * links_m + ragged * along * swath_m / 4).sum(axis=0)
    return sorted(zip(waste.round(6).tolist(), angles.tolist(), strict=True))


def distinct_headings(
    shape: BaseGeometry, swath_m: float, lane_cost_m: float, count: int
) -> list[float]:
    """The `count` most promising directions, in radians, with only a few nearly alike."""
    chosen: list[float] = []
    for _, angle in ranked_headings(shape, swath_m, lane_cost_m):
        apart = abs(np.sin(angle - np.array(chosen)))
        if (apart > 0.005).all() and (apart < ALIKE).sum() < MOST_ALIKE:
            chosen.append(angle)
        if len(chosen) == count:
            break
    return chosen


def split_at_corners(shape: BaseGeometry, swath_m: float, lane_cost_m: float) -> list[BaseGeometry]:
    """The shape in parts, cut at concave corners while separate headings look cheaper."""
    waiting, parts = [shape], list[BaseGeometry]()
    while waiting:
        part = waiting.pop(0)
        may_cut = len(parts) + len(waiting) < MAX_PARTS - 1
        if may_cut and (pieces := _best_cut(part, swath_m, lane_cost_m)):
            waiting += pieces
        else:
            parts.append(part)
    return parts


def _best_cut(part: BaseGeometry, swath_m: float, lane_cost_m: float) -> list[shapely.Polygon]:
    """The pieces from the one cut that saves most, or none if no cut saves enough."""
    if part.geom_type != "Polygon":
        return []
    best, pieces = (1 - LEAST_SAVING) * ranked_headings(part, swath_m, lane_cost_m)[0][0], []
    corners = reflex_corners(shapely.Polygon(part.exterior).simplify(swath_m / 2))
    sides = corners[:, 1:2] - corners[:, ::2]
    for k in np.argsort(-lengths(sides).min(axis=1), kind="stable")[:CORNERS_TRIED]:
        onward = sides[k] / lengths(sides[k])[:, None]
        for direction in (*onward, onward.sum(axis=0)):
            halves = _cut_from(part, corners[k, 1], direction / lengths(direction))
            if len(halves) > 1 and min(half.area for half in halves) > 4 * swath_m**2:
                waste = sum(ranked_headings(half, swath_m, lane_cost_m)[0][0] for half in halves)
                if waste < best:
                    best, pieces = waste, halves
    return pieces


def _cut_from(
    part: shapely.Polygon, corner: np.ndarray, direction: np.ndarray
) -> list[shapely.Polygon]:
    """The pieces from cutting a polygon straight from a corner to the next edge."""
    ray = shapely.LineString([corner + 0.01 * direction, corner + part.length * direction])
    hits = shapely.get_coordinates(ray.intersection(part.exterior))
    if not len(hits):
        return []
    far = hits[lengths(hits - corner).argmin()]
    return polygons(
        split(part, shapely.LineString([corner - 0.01 * direction, far + 0.01 * direction]))
    )


def flown_heading(shape: BaseGeometry, runs: np.ndarray, swath_m: float) -> float | None:
    """The direction of the lanes that were flown alongside this ground, if any were."""
    strips = shapely.buffer(shapely.linestrings(runs), 0.6 * swath_m, quad_segs=1)
    beside_m = shapely.length(shapely.intersection(strips, shape.boundary))
    if not beside_m.any():
        return None
    angles = np.angle(np.diff(runs @ [1, 1j])[:, 0]) % np.pi
    alike = abs(np.sin(angles[:, None] - angles)) < 0.005
    return float(angles[(alike @ beside_m + 1e-3 * beside_m).argmax()])


def contour_heading(shape: BaseGeometry, relief: Relief) -> float:
    """The direction, in radians, in which the ground rises and falls least."""
    pitch_m = np.sqrt(shape.area / SLOPE_SAMPLES)
    points = scanline.grid_points(edges(shape), pitch_m, pitch_m)
    rises = [relief.at(points + step) - relief.at(points - step) for step in 2 * np.eye(2)]
    slopes = np.nan_to_num(rises)
    east, north = np.linalg.eigh(slopes @ slopes.T)[1][:, 0]
    return float(np.arctan2(north, east))
