"""Where to cut the ground into blocks, and where to park for each.

A layout is a tree of straight cuts. Starting from no cut, the search tries one more division of
each block: into equal strips, or at a bay or an obstacle. It slides the new cuts lane by lane,
since a block that ends with a full sortie wastes none, and keeps the division if the job is then
quicker. Parking places are chosen afresh for every layout.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, edge_directions, lengths, polygons, rotation
from planner.ground.airspace import reflex_corners
from planner.patterns.blocks.pieces import Piece, Pricer
from planner.routing.sites import best_swap, totals_if_added

BLOCK_S = 40.0  # what one more block must save, for the pilot's trouble in entering it
LEAST_MOVE_S = 30.0  # a move of the truck is never free
LOADS_A_STRIP = 2.5  # strips are tried down to this size
STRIP_COUNTS = (2, 3, 4, 6, 9)
CORNERS_TRIED = 4  # as places to cut
DIVISIONS_SLID = 2  # divisions of a block whose cuts are slid, the most promising first
SLIDES = (4, 2, 1, 1)  # in lanes
MOST_RUNS = 250_000  # priced in all, after which only what is unsafe is divided


@dataclass(frozen=True)
class Cut:
    """A straight cut in the direction `angle`, with any further cuts to its right and left."""

    angle: float
    offset_m: float
    right: Cut | None = None
    left: Cut | None = None


class Parking(NamedTuple):
    """The rules for choosing parking places."""

    required: list[int]  # each gets a block, if there are enough
    visited: list[int]  # by other blocks, and so free to use
    most: int  # sites in all
    move_s: float  # of the truck, from one site to the next


class CutSearch:
    """Cuts ground into pieces, and gives each piece a parking place."""

    def __init__(self, pricer: Pricer, parking: Parking, smallest_m2: float) -> None:
        self._pricer, self._parking, self._smallest_m2 = pricer, parking, smallest_m2

    def blocks(self, parts: Sequence[shapely.Polygon]) -> list[tuple[Piece, int]]:
        """Return the pieces that these parts are best cut into, each with its site."""
        settled, waiting = list[Piece](), self._pricer.priced(parts, everywhere=True)
        while waiting:
            waiting.sort(key=lambda piece: piece.outline.area)
            piece = waiting.pop()
            if divided := self._divided(piece, [*settled, *waiting]):
                waiting += divided
            else:
                settled.append(piece)
        return list(zip(settled, self._with_parking(settled)[1], strict=True))

    def uncut(self, parts: Sequence[shapely.Polygon]) -> list[tuple[Piece, int]]:
        """Return each part whole, with one of the operator's sites, or else a middling one."""
        pieces = self._pricer.priced(parts, everywhere=True)
        if self._parking.required or self._parking.visited:
            return list(zip(pieces, self._with_parking(pieces)[1], strict=True))
        # One place for them all, where there is one.
        for_all = np.logical_and.reduce([piece.is_served for piece in pieces])
        if for_all.any():
            site = _middling_site(np.sum([piece.best_s for piece in pieces], axis=0), for_all)
            return [(piece, site) for piece in pieces]
        return [(piece, _middling_site(piece.best_s, piece.is_served)) for piece in pieces]

    def _divided(self, piece: Piece, others: list[Piece]) -> list[Piece] | None:
        """Return the pieces of the best division of `piece`, or None if it is quicker whole."""
        outline = piece.outline
        if outline.area < self._smallest_m2 or self._pricer.runs_priced > MOST_RUNS:
            return None

        def ranked(cuts: Sequence[Cut]) -> list[tuple[float, list[Piece], Cut]]:
            """Return each cut's seconds for the whole job, its pieces and the cut, best first."""
            kept = [
                [part for part in _split(outline, cut) if part.area >= self._smallest_m2]
                for cut in cuts
            ]
            self._pricer.priced([part for parts in kept for part in parts])
            found = []
            for cut, parts in zip(cuts, kept, strict=True):
                pieces = self._pricer.priced(parts)
                scraps_m2 = outline.area - sum(shapely.area(parts))
                if pieces:
                    lost_s = scraps_m2 * self._pricer.lost_s_per_m2
                    found.append((self._with_parking([*others, *pieces])[0] + lost_s, pieces, cut))
            return sorted(found, key=lambda division: division[0])

        whole_s = self._with_parking([*others, piece])[0]
        best_s, best = whole_s - 1, None
        for seconds, pieces, cut in ranked(list(self._divisions(outline)))[:DIVISIONS_SLID]:
            if seconds > whole_s + len(pieces) * self._parking.move_s / 2:
                break
            for lanes in SLIDES:
                step_m = lanes * self._pricer.spacing_m
                for depth in range(_depth(cut)):
                    slid = [_slid(cut, depth, way * step_m) for way in (-1, 1)]
                    seconds, pieces, cut = ranked([cut, *slid])[0]
            if seconds < best_s:
                best_s, best = seconds, pieces
        return best

    def _divisions(self, outline: shapely.Polygon) -> Iterator[Cut]:
        """Yield the cuts worth trying: equal strips, and a cut through each deep corner."""
        spacing_m, estimate = self._pricer.spacing_m, self._pricer.estimate
        loads = estimate.loads(outline.area)
        (along,) = edge_directions(shapely.Polygon(outline.exterior), 1)
        angles = [along, along + np.pi / 2]
        angles += [
            angle
            for angle in edge_directions(outline.convex_hull, 2)
            if abs(np.sin(2 * (angle - along))) > 0.2
        ]
        for angle in angles:
            for count in STRIP_COUNTS:
                if count == 2 or loads / count >= LOADS_A_STRIP:
                    yield _strips(outline, angle, count, spacing_m)
        for before, corner, after in _deepest_corners(outline, spacing_m):
            own = [float(np.arctan2(*(end - corner)[::-1])) for end in (before, after)]
            tried = angles[:2] + [side for side in own if abs(np.sin(2 * (side - along))) > 0.2]
            for angle in tried:
                yield Cut(angle, float(corner @ rotation(angle)[:, 1]))

    def _with_parking(self, pieces: Sequence[Piece]) -> tuple[float, list[int]]:
        """Return the seconds of these blocks with the truck's moves, and the site of each."""
        required, visited, most, move_s = self._parking
        fixed = [*required, *visited]
        costs_s = np.column_stack([piece.best_s for piece in pieces])  # sites × pieces
        move_s = max(move_s, LEAST_MOVE_S)
        is_served = np.column_stack([piece.is_served for piece in pieces])
        chosen, found = fixed, []
        while len(chosen) <= min(most, len(fixed) + len(pieces)):
            while chosen and (swapped := best_swap(costs_s, chosen, len(fixed))):
                chosen = swapped
            if chosen:
                found.append(_shared_out(costs_s, chosen, is_served[required], move_s))
            chosen = [*chosen, int(totals_if_added(costs_s, chosen).argmin())]
        seconds, sites = min(found)
        return seconds + BLOCK_S * len(pieces), sites


def _middling_site(costs_s: np.ndarray, is_usable: np.ndarray) -> int:
    """Return the site of middling cost among the usable ones, or the cheapest if none is."""
    order = costs_s.argsort(kind="stable")
    usable = order[is_usable[order]]
    return int(usable[(len(usable) - 1) // 2] if len(usable) else order[0])


def _shared_out(
    costs_s: np.ndarray, chosen: list[int], serves: np.ndarray, move_s: float
) -> tuple[float, list[int]]:
    """Return the job's seconds with the `chosen` sites, and the site of each block.

    A block goes to its quickest site, except that each required site gets one that it serves.
    The required sites are the first of those chosen, and `serves` has a row for each.
    """
    own_s = costs_s[chosen]
    places = own_s.argmin(axis=0)
    if serves.any():
        extra_s = own_s[: len(serves)] - own_s.min(axis=0)
        sites, blocks = linear_sum_assignment(np.where(serves, extra_s, extra_s.sum() + 1))
        is_kept = serves[sites, blocks]
        places[blocks[is_kept]] = sites[is_kept]
    seconds = own_s[places, np.arange(len(places))].sum() + move_s * len(chosen)
    return float(seconds), [chosen[place] for place in places]


def _split(shape: BaseGeometry, cut: Cut | None) -> list[shapely.Polygon]:
    """Return the polygons that the cut, and its further cuts, make of the shape."""
    if cut is None or shape.is_empty:
        return polygons(shape)
    far_m, parts = 2 * np.abs(shape.bounds).max() + abs(cut.offset_m), []
    for side_m, further in ((-far_m, cut.right), (far_m, cut.left)):
        box = [(-far_m, cut.offset_m), (far_m, cut.offset_m), (far_m, side_m), (-far_m, side_m)]
        half = shapely.Polygon(box @ rotation(cut.angle).T)
        parts += _split(areal(shape.intersection(half)), further)
    return parts


def _strips(outline: shapely.Polygon, angle: float, count: int, spacing_m: float) -> Cut:
    """Return cuts into strips of about equal area, each but the last a whole number of lanes."""
    turned = shapely.transform(outline, lambda points: points @ rotation(angle))
    west, south, east, north = turned.bounds
    offsets_m = np.arange(south, north + spacing_m, spacing_m)
    lines = np.stack(np.broadcast_arrays([west, east], offsets_m[:, None] - spacing_m / 2), axis=2)
    shares = shapely.length(shapely.intersection(turned, shapely.linestrings(lines))).cumsum()
    cut = None
    for strip in range(count - 1, 0, -1):
        nearest = abs(shares - shares[-1] * strip / count).argmin()
        cut = Cut(angle, float(offsets_m[nearest]), left=cut)
    assert cut
    return cut


def _depth(cut: Cut | None) -> int:
    """Return how many cuts there are in a row of strips."""
    return 1 + _depth(cut.left) if cut else 0


def _slid(cut: Cut, depth: int, step_m: float) -> Cut:
    """Return the row of cuts with the one at this depth moved sideways."""
    if depth and cut.left:
        return replace(cut, left=_slid(cut.left, depth - 1, step_m))
    return replace(cut, offset_m=cut.offset_m + step_m)


def _deepest_corners(outline: shapely.Polygon, spacing_m: float) -> np.ndarray:
    """Return the deepest corners of bays, notches and wide holes, as [before, corner, after]."""
    wide = [ring for ring in outline.interiors if ring.length > 10 * spacing_m]
    corners = reflex_corners(shapely.Polygon(outline.exterior, wide).simplify(spacing_m / 8))
    depths_m = shapely.distance(outline.convex_hull.exterior, shapely.points(corners[:, 1]))
    chosen: list[int] = []
    for index in np.argsort(-depths_m, kind="stable")[: 20 * CORNERS_TRIED]:
        if (lengths(corners[chosen, 1] - corners[index, 1]) > 2 * spacing_m).all():
            chosen.append(index)
    return corners[chosen[:CORNERS_TRIED]]
