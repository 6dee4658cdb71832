"""Scores a set of lanes by the ground that it misses, sprays twice or sprays by mistake.

The score is in metres of flight, so that routing can weigh waste against time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planner.geometry import scanline
from planner.ground.footprint import Footprint

SCAN_LINES = 500
STRAY_SHARE, DOUBLE_SHARE = 0.65, 0.2  # their harm, where as much missed ground counts as 1
# Avoiding waste is worth up to GROUND_WORTH times the flight that would spray as much ground.
# Below NOTICED_WASTE of the ground it is worth less in proportion: the last slivers matter least.
GROUND_WORTH, NOTICED_WASTE = 12, 0.014


@dataclass(frozen=True, eq=False)
class Lanes:
    """One way to lay the runs, and its score."""

    runs: np.ndarray  # (n, 2, 2)
    shortfall_m: float  # how much farther it would be worth flying to waste nothing


def score_lanes(
    runs: np.ndarray,
    target: np.ndarray,
    harmless: np.ndarray,
    footprint: Footprint,
    swath_m: float,
    outside_cost: float,
) -> Lanes:
    """The runs with their score.

    `target` and `harmless` are outlines, given as edges. Spray that lands outside both has strayed,
    and `outside_cost` scales the harm of that.
    """
    target, harmless = target @ scanline.ODD_TURN, harmless @ scanline.ODD_TURN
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
        [in_target & (doses == 0), in_target & (doses > 1), ~in_target & (doses > 0) & (safe == 0)],
        [1.0, DOUBLE_SHARE, STRAY_SHARE * outside_cost],
    )
    wanted_m2 = max(area_m2[in_target].sum(), 1e-9)
    waste = area_m2 @ harm / wanted_m2
    slight = min(waste, NOTICED_WASTE)
    worth = GROUND_WORTH * (slight**2 / NOTICED_WASTE / 2 + waste - slight)
    return Lanes(runs, float(worth * wanted_m2 / swath_m))
