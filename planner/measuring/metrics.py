"""Coverage, efficiency, overspray and the gaps, measured on the final routes.

Close parallel scan lines are laid over the field, and cut wherever they cross the edge of the spray
or of the ground. A piece's length then stands for an area, and the number of footprints over it is
the number of doses there.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry import scanline
from planner.geometry.shapes import areal, edges
from planner.ground.footprint import Footprint
from planner.model.gaps import Reason
from planner.model.ground import Ground
from planner.model.plan import Gap, Metrics
from planner.model.sortie import Sortie
from planner.model.stage_settings import Sprayer
from planner.routing.result import Routing

SCAN_LENGTH_M = 200_000  # of line over the target; on 11 acres that is a line every 22 cm
# The gaps' outlines.
ELLIPSE_CORNERS = 12
DRAWN_TO_M = 0.05


def spray_crossings(
    sorties: Sequence[Sortie],
    footprint: Footprint,
    pitch_m: float,
    turn: np.ndarray,
    origin: np.ndarray | float = 0,
) -> scanline.Crossings:
    """Return every burst and strip as scan-line crossings, in a turned and shifted frame."""
    spots = np.concatenate([sortie.spots for sortie in sorties])
    runs = np.concatenate([sortie.runs for sortie in sorties])
    return footprint.crossings(spots, runs, pitch_m, turn, origin)


def measure(
    ground: Ground,
    sorties: Sequence[Sortie],
    sprayer: Sprayer,
    left_out: dict[str, BaseGeometry] | None = None,
) -> tuple[Metrics, Metrics, tuple[Gap, ...]]:
    """Return the figures in the plan's wind, the figures in calm air, and the gaps.

    `left_out` has the ground that was given up, by reason. Each reason makes a gap, and whatever
    else is missed makes a last one.
    """
    metrics, gaps = _scanned_figures(ground, sorties, sprayer, left_out)
    if not sprayer.wind_speed_m_s:
        return metrics, metrics, gaps
    calm, _ = _scanned_figures(ground, sorties, replace(sprayer, wind_speed_m_s=0), left_out=None)
    return metrics, calm, gaps


def _scanned_figures(
    ground: Ground,
    sorties: Sequence[Sortie],
    sprayer: Sprayer,
    left_out: dict[str, BaseGeometry] | None,
) -> tuple[Metrics, tuple[Gap, ...]]:
    footprint, radius_m = Footprint.of(sprayer), sprayer.spray_radius_m
    reasons = {Reason.WAITING: ground.waiting, Reason.KEPT_OFF: ground.keep_off} | (left_out or {})
    pitch_m = min(ground.target.area / SCAN_LENGTH_M, radius_m / 2)
    pitch_m = max(pitch_m, radius_m / 100)
    if not ground.waiting.is_empty:
        reasons[Reason.KEPT_OFF] = ground.keep_off.difference(ground.waiting.buffer(1e-3))
    regions = [areal(areal(shape).intersection(ground.target)) for shape in reasons.values()]
    layers = [
        scanline.cross_edges(edges(shape) @ scanline.ODD_TURN, pitch_m)
        for shape in (ground.target, ground.crop, *regions)
    ]
    pieces = scanline.overlay(
        [spray_crossings(sorties, footprint, pitch_m, scanline.ODD_TURN), *layers]
    )
    doses = pieces.depth[0]
    target, crop, *inside = pieces.depth[1:] > 0  # masks of the pieces
    length = pieces.end - pieces.start
    area = length * ground.target.area / max(length[target].sum(), 1e-9)

    def percent(where: np.ndarray) -> float:
        return float(100 * area[where].sum() / ground.target.area)

    gaps, missed = [], target & (doses == 0)
    for reason, region, within in zip(reasons, regions, inside, strict=True):
        gaps.append(Gap(str(reason), float(area[missed & within].sum()), region))
        missed &= ~within
    gaps.append(Gap(str(Reason.BETWEEN), float(area[missed].sum()), None))
    distance_m = sum(sortie.distance_m for sortie in sorties)
    covered = target & (doses > 0)
    metrics = Metrics(
        coverage_pct=percent(covered),
        efficiency_pct=100 - percent(target & (doses > 1)),
        overspray_pct=percent(~crop & (doses > 0)),
        distance_m=distance_m,
        distance_ratio=distance_m / max(float(area[covered].sum()) / (2 * radius_m), 1e-9),
        turns=sum(sortie.turns for sortie in sorties),
        target_m2=float(ground.target.area),
    )
    return metrics, tuple(gap for gap in gaps if gap.area_m2 >= 0.5)


def left_out(
    routing: Routing, given_up: BaseGeometry, sprayer: Sprayer, spacing_m: float
) -> dict[str, BaseGeometry]:
    """Return the ground under the waypoints and runs that are not flown, by reason."""
    under = {
        why: _ground_under(skipped, sprayer, spacing_m) for why, skipped in routing.skipped.items()
    }
    return under | {
        Reason.OVER_BUDGET: given_up.union(under.get(Reason.OVER_BUDGET, shapely.Polygon()))
    }


def _ground_under(skipped: np.ndarray, sprayer: Sprayer, spacing_m: float) -> BaseGeometry:
    """Return roughly the ground that these waypoints (n, 2) or runs (n, 2, 2) stand for."""
    footprint, reach_m = Footprint.of(sprayer), sprayer.spray_radius_m
    if skipped.ndim == 3:
        shapes = shapely.buffer(
            shapely.linestrings(skipped + footprint.offset), 1.02 * reach_m, cap_style="flat"
        )
    else:
        reach_m = max(reach_m, 0.65 * spacing_m)
        shapes = shapely.buffer(shapely.points(skipped + footprint.offset), reach_m, quad_segs=2)
    return areal(shapely.union_all(shapes).simplify(reach_m / 6))


def trimmed(gaps: Sequence[Gap], sorties: Sequence[Sortie], sprayer: Sprayer) -> tuple[Gap, ...]:
    """Return the gaps, with each outline cut down to dry ground that is in no earlier gap.

    A gap starts as all the ground to which its reason applies, and some of that is sprayed. Whoever
    touches up what the map shows as missed must not dose that twice.
    """
    if all(gap.shape is None for gap in gaps):
        return tuple(gaps)
    wetted = shapely.STRtree(_wetted(sorties, Footprint.of(sprayer)))
    # Snapping closes the hairlines between strips. It is slow, and bursts do not need it.
    grid_m = 1e-3 if any(len(sortie.runs) for sortie in sorties) else None
    found, earlier = [], list[BaseGeometry]()
    for gap in gaps:
        if gap.shape is not None:
            near = wetted.geometries.take(wetted.query(gap.shape, "intersects"))
            taken = shapely.union_all([*near, *earlier], grid_size=grid_m)
            earlier.append(gap.shape)
            dry = areal(gap.shape.difference(taken).simplify(DRAWN_TO_M))
            gap = gap if dry.is_empty else replace(gap, shape=dry)
        found.append(gap)
    return tuple(found)


def _wetted(sorties: Sequence[Sortie], footprint: Footprint) -> list[BaseGeometry]:
    """Return a polygon for each strip and each burst."""
    angles = np.linspace(0, 2 * np.pi, ELLIPSE_CORNERS, endpoint=False)
    ellipse = footprint.offset + np.column_stack([np.cos(angles), np.sin(angles)]) @ footprint.axes
    spots = np.concatenate([sortie.spots for sortie in sorties])
    runs = np.concatenate([sortie.runs for sortie in sorties])
    return [*shapely.polygons(footprint.strips(runs)), *shapely.polygons(spots[:, None] + ellipse)]
