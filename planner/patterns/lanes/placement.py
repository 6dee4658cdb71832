"""Places lanes across one part of the ground at one heading, and finds where the pump runs.

The ground is drawn on a grid whose rows run along the heading, with ROWS rows from one lane to the
next. A lane at each row is worth the square metres of target that it sprays, less a cost for what
strays. Dynamic programming picks the rows that are worth most together. Each lane is then trimmed
to the spans where spraying pays and is allowed.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.geometry import scanline
from planner.geometry.shapes import areal, cross, edges, lengths, polygons, rotation
from planner.ground.footprint import Footprint
from planner.ground.workspace import Workspace
from planner.patterns.lanes import LaneStyle

# Scoring a layout.
SCAN_LINES = 500
STRAY_SHARE, DOUBLE_SHARE = 0.65, 0.2  # their harm, where as much missed ground counts as 1
# Avoiding waste is worth up to GROUND_WORTH times the flight that would spray as much ground.
# Below NOTICED_WASTE of the ground it is worth less in proportion: the last slivers matter least.
GROUND_WORTH, NOTICED_WASTE = 12, 0.014

# Placing its lanes.
ROWS = 16  # positions tried between one lane and the next
MAX_COLUMNS = 200
SPRAY_COST = 0.065  # each metre with the pump on costs this share of the ground that it covers

DOUBLE_COST = 0.1  # the cost of a square metre sprayed twice, where a new one is worth 1
REST_DOUBLE_COST = 0.25  # that cost in a part-sprayed field, which has some overlap already
STRAY_COST = 0.68  # the cost of a square metre outside the part. Under 1: coverage comes first.
KEEP_OFF_MARGIN_M = 0.05


@dataclass(frozen=True, eq=False)
class Layout:
    """One way to lay the runs, and its score."""

    runs: np.ndarray  # (n, 2, 2)
    shortfall_m: float  # how much farther it would be worth flying to waste nothing


class Part:
    """A piece of the wanted ground and its surroundings, moved upwind to where the drone is."""

    def __init__(
        self, shape: BaseGeometry, workspace: Workspace, style: LaneStyle, finest_m: float = 0
    ) -> None:
        """The pump is not switched on, or off, for less than `finest_m`."""
        self._finest_m = finest_m
        self.shape, self._style, self._radius_m = shape, style, workspace.sprayer.spray_radius_m
        self._footprint = footprint = Footprint.of(workspace.sprayer)
        ground = workspace.ground
        near = shape.envelope.buffer(2 * footprint.reach_m + footprint.drift_m, join_style="mitre")
        # Spraying a neighbouring part would dose it twice; other crop is merely wasted mix.
        harmless = shape
        if ground.is_spotty:
            harmless = shape.union(
                areal(ground.harmless.intersection(near)).difference(ground.wanted)
            )
        self._target, self._harmless = (
            edges(translate(part, *-footprint.offset)) for part in (shape, harmless)
        )
        self._keep_off = areal(ground.keep_off.intersection(near))
        self._working = edges(workspace.pump_area.intersection(near))
        self._spraying = edges(workspace.safe_pump_area.intersection(near))
        self._double_cost = DOUBLE_COST if ground.sprayed.is_empty else REST_DOUBLE_COST
        self._outside_cost = workspace.outside_cost
        self._stray_cost = STRAY_COST * workspace.outside_cost
        self._shortest_m = 0 if ground.is_spotty else min(self._radius_m, np.sqrt(shape.area)) / 2

    def lanes(self, angle: float) -> Layout:
        """The best lanes in one direction, given in radians."""
        turn, swath_m = rotation(angle), 2 * self._radius_m
        pitch = swath_m * (1 - self._style.overlap_pct / 100) / ROWS
        half_rows = round(self._footprint.half_width_m(turn[:, 1]) / pitch)
        # Row 0 starts on the longest edge along the lanes, so that a swath can lie flush with it.
        target = self._target @ turn
        along = abs(np.diff(target, axis=1)[:, 0])
        flush = target[(along[:, 0] / (1 + along[:, 1])).argmax(), :, 1].mean()
        layers = [target, self._harmless @ turn, self._spraying @ turn]
        low, high = target.min(axis=(0, 1)), target.max(axis=(0, 1))
        origin = np.array(
            [low[0], flush - pitch * (np.ceil((flush - low[1]) / pitch) + 2 * half_rows)]
        )
        width, rows = high[0] - low[0], int((high[1] - origin[1]) / pitch) + 2 * half_rows + 2
        columns = int(min(MAX_COLUMNS, 8 * width / swath_m + 4))

        def crossings(outline: np.ndarray, lift: float = 0) -> scanline.Crossings:
            line, x, step = scanline.cross_edges(outline - origin + [0, lift], pitch)
            on_grid = (line >= 0) & (line < rows)
            return scanline.Crossings(line[on_grid], x[on_grid].clip(0, width), step[on_grid])

        # Lane i is centred between rows i − 1 and i.
        scans = [crossings(layers[0]), crossings(layers[1]), crossings(layers[2], pitch / 2)]
        inside, harmless, allowed = (
            scanline.raster(scan, width / columns, (rows, columns + 1)) for scan in scans
        )
        gain = (inside - self._stray_cost * (1 - harmless)).cumsum(axis=0)
        band = np.zeros_like(gain)
        band[half_rows + 1 : -half_rows] = (
            gain[2 * half_rows : -1] - gain[: -2 * half_rows - 1]
        ) * pitch
        band = np.maximum(band - SPRAY_COST * swath_m, 0) * allowed
        worth = band.sum(axis=1) * width / columns
        row_m2 = inside.sum(axis=1) * pitch * width / columns
        # Other things equal, the lane goes down the middle of a narrow patch.
        centred = 1e-3 * np.convolve(row_m2, np.bartlett(2 * half_rows + 1), "same")
        centred[worth <= 0] = 0
        chosen = _best_rows(worth + centred, row_m2, half_rows, self._double_cost)

        flyable = crossings(self._working @ turn, pitch / 2)
        runs = []
        for row in chosen:
            ends = origin + np.array([[0, row * pitch], [width, row * pitch]])
            spans = self._spans(
                target=scans[0],
                harmless=scans[1],
                flyable=flyable,
                row=row,
                half_rows=half_rows,
                pitch=pitch,
                forbidden_spans=self._forbidden_spans(ends @ turn.T),
            )
            runs += [ends[0] + np.outer(span, [1, 0]) for span in spans]
        return self.scored(np.reshape(runs, (-1, 2, 2)) @ turn.T)

    def scored(self, runs: np.ndarray) -> Layout:
        """The runs, scored by what they miss, spray twice or spray by mistake in this part.

        The score is in metres of flight, so that routing can weigh waste against time.
        """
        footprint, swath_m = self._footprint, 2 * self._radius_m
        target, harmless = (
            (outline + footprint.offset) @ scanline.ODD_TURN
            for outline in (self._target, self._harmless)
        )
        pitch_m = min(np.ptp(target[..., 1]) / SCAN_LINES, swath_m / 8)
        pieces = scanline.overlay(
            [
                footprint.crossings(np.empty((0, 2)), runs, pitch_m),
                *(scanline.cross_edges(outline, pitch_m) for outline in (target, harmless)),
            ]
        )
        area_m2, (doses, wanted, safe) = (pieces.end - pieces.start) * pitch_m, pieces.depth
        in_target = wanted > 0
        harm = np.select(
            [
                in_target & (doses == 0),
                in_target & (doses > 1),
                ~in_target & (doses > 0) & (safe == 0),
            ],
            [1.0, DOUBLE_SHARE, STRAY_SHARE * self._outside_cost],
        )
        wanted_m2 = max(area_m2[in_target].sum(), 1e-9)
        waste = area_m2 @ harm / wanted_m2
        slight = min(waste, NOTICED_WASTE)
        worth = GROUND_WORTH * (slight**2 / NOTICED_WASTE / 2 + waste - slight)
        return Layout(runs, float(worth * wanted_m2 / swath_m))

    def _spans(
        self,
        target: scanline.Crossings,
        harmless: scanline.Crossings,
        flyable: scanline.Crossings,
        row: int,
        half_rows: int,
        pitch: float,
        forbidden_spans: np.ndarray,
    ) -> np.ndarray:
        """The spans of one lane where spraying is worth its cost and allowed, as (start, end)."""

        def within(scan: scanline.Crossings, first: int, last: int) -> scanline.Crossings:
            mine = (scan.line >= first) & (scan.line < last)
            return scanline.Crossings(
                np.zeros(mine.sum(), dtype=int), scan.x[mine], scan.step[mine]
            )

        count = len(forbidden_spans)
        pieces = scanline.overlay(
            [
                within(target, row - half_rows, row + half_rows),
                within(harmless, row - half_rows, row + half_rows),
                within(flyable, row, row + 1),
                scanline.Crossings(
                    np.zeros(2 * count, dtype=int), forbidden_spans.ravel(), np.tile([1, -1], count)
                ),
            ]
        )
        inside, safe, over_field, forbidden = pieces.depth
        gain = pitch * (inside - self._stray_cost * (2 * half_rows - safe))
        pays = gain > SPRAY_COST * 2 * self._radius_m
        for first, after in _true_ranges(~pays):
            is_between = first > 0 and after < len(pays)
            pays[first:after] = (
                is_between and pieces.end[after - 1] - pieces.start[first] < self._finest_m
            )
        first, after = _true_ranges(pays & (over_field > 0) & (forbidden == 0)).T
        spans = np.column_stack([pieces.start[first], pieces.end[after - 1]])
        return spans[spans[:, 1] - spans[:, 0] > max(self._shortest_m, self._finest_m, 0.1)]

    def _forbidden_spans(self, lane: np.ndarray) -> np.ndarray:
        """The stretches of a lane from which spray would reach ground that it must keep off."""
        spans = []
        if not self._keep_off.is_empty:
            along = (lane[1] - lane[0]) / lengths(lane[1] - lane[0])
            for footprint in (self._footprint, Footprint.disc(self._radius_m)):
                strip = footprint.strips(lane[None])[0]
                side = strip[3] - strip[0]
                for touched in polygons(self._keep_off.intersection(shapely.Polygon(strip))):
                    reach = cross(shapely.get_coordinates(touched) - strip[0], side) / cross(
                        along, side
                    )
                    if touched.area > 1e-6:
                        spans.append(
                            [reach.min() - KEEP_OFF_MARGIN_M, reach.max() + KEEP_OFF_MARGIN_M]
                        )
        return np.reshape(spans, (-1, 2))


def _true_ranges(flags: np.ndarray) -> np.ndarray:
    """The index of the first, and of one past the last, of each unbroken stretch of true."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _best_rows(
    worth: np.ndarray, row_m2: np.ndarray, half_rows: int, double_cost: float
) -> list[int]:
    """The rows whose lanes are worth most together, by dynamic programming.

    Each lane follows one at most ROWS rows before it, and loses the worth of the ground that both
    spray.
    """
    below = np.pad(np.append(0, row_m2.cumsum()), (half_rows + ROWS, half_rows), "edge").tolist()
    lane_worth = worth.tolist()
    best, previous = list(lane_worth), [-1] * len(worth)
    for row in range(len(worth)):
        for before in range(max(row - ROWS, 0), max(row - ROWS // 8, 0)):
            total = best[before] + lane_worth[row]
            if lane_worth[row] > 0 and lane_worth[before] > 0:
                shared_m2 = below[before + 2 * half_rows + ROWS] - below[row + ROWS]
                total -= (1 + double_cost) * max(shared_m2, 0)
            if total > best[row] + 1e-9:
                best[row], previous[row] = total, before
    chosen = [int(np.argmax(best))]
    while previous[chosen[-1]] >= 0:
        chosen.append(previous[chosen[-1]])
    return [row for row in chosen if lane_worth[row] > 0]
