"""The paper's two grids: active nodes to fly to, and passive nodes that score the spray.

The waypoints lie on a hexagonal lattice. The passive nodes lie on a finer, square grid, and each
has a reward for being wetted: positive on the target, and negative beyond the crop. A waypoint is
kept only if the passive nodes that it alone wets have a positive reward together.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.geometry import scanline
from planner.geometry.shapes import edges, polygons
from planner.ground.footprint import Footprint
from planner.ground.workspace import Workspace
from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.ground import Ground
from planner.patterns.waypoints import lattice
from planner.patterns.waypoints.stage_settings import Lattice
from planner.runtime.cache import cached_stage

PASSIVE_PITCH_M = 2.0


@dataclass(frozen=True, eq=False)
class Nodes:
    """The waypoints of one field, and the scoring points that a burst at each would wet."""

    active: np.ndarray  # waypoints
    on_lattice: np.ndarray  # where each would be, had it not been moved to fit an edge
    spacing_m: float
    row_angle: float  # in radians, anticlockwise from east
    passive: np.ndarray  # scoring points, on a square grid
    passive_pitch_m: float
    reward: np.ndarray  # of each passive node: +1 (or a weight) on the target, −1 off the crop
    covers: sparse.csr_array  # row i marks the passive nodes that active node i wets


def useful_spacing_m(spacing_m: float, radius_m: float) -> float:
    """The spacing asked for, widened until waypoints are more than one spray radius apart.

    Any closer, and two waypoints in three add nothing. Leaving those out makes another hexagonal
    lattice, √3 times as wide.
    """
    while spacing_m <= radius_m:
        spacing_m *= float(np.sqrt(3))
    return spacing_m


@cached_stage
def lay_nodes(workspace: Workspace, grid: Lattice) -> Nodes:
    """The nodes of a field. Every waypoint lies where the pump may run."""
    ground, outside_cost = workspace.ground, workspace.outside_cost
    footprint, radius_m = Footprint.of(workspace.sprayer), workspace.sprayer.spray_radius_m
    spacing_m = useful_spacing_m(grid.spacing_m, radius_m)
    rough = ground.wanted.simplify(footprint.reach_m / 10)
    around = rough.buffer(footprint.reach_m, quad_segs=2)
    _check_count(around.area / (lattice.ROW_PITCH * spacing_m**2), "widen the waypoint spacing")
    pitch_m = min(PASSIVE_PITCH_M, radius_m / 1.5)
    if spacing_m - radius_m < pitch_m / np.sqrt(2):
        pitch_m /= 2  # or the ground that only one node reaches could hold no passive node
    _check_count(around.area / pitch_m**2 / 30, "widen the spray radius")

    # The lattice is fitted as the centres of footprints, which wind moves from the waypoints.
    gain = lattice.GainMap(ground, footprint, lattice.OUTSIDE_COST * outside_cost)
    allowed = translate(workspace.safe_pump_area, *footprint.offset)
    shapely.prepare(allowed)
    regular, angle = lattice.best_lattice(around, ground.wanted, spacing_m, gain)
    if grid.fit_edges and len(regular):
        centres = lattice.fit_edges(
            regular, angle, spacing_m, allowed=allowed, gain=gain, footprint=footprint
        )
        kept = ~np.isnan(centres[:, 0])
    else:
        centres, kept = regular, shapely.contains_xy(allowed, *regular.T)
    extra = lattice.missed_patches(centres[kept], ground.wanted, allowed)
    centres, regular = (np.vstack([points[kept], extra]) for points in (centres, regular))

    band = rough.buffer(2.2 * footprint.reach_m, quad_segs=3)
    passive, reward = _passive_nodes(ground, band, pitch_m, outside_cost)
    covers = footprint.covering(centres - footprint.offset, passive)
    useful = _useful_waypoints(covers, reward)
    return Nodes(
        active=centres[useful] - footprint.offset,
        on_lattice=regular[useful] - footprint.offset,
        spacing_m=spacing_m,
        row_angle=angle,
        passive=passive,
        passive_pitch_m=pitch_m,
        reward=reward,
        covers=covers[useful],
    )


def _check_count(count: float, remedy: str) -> None:
    """Raise PlanningError if a grid would have too many nodes."""
    if count > limits.MAX_NODES:
        raise PlanningError(
            f"This field needs too fine a grid (the limit is {limits.MAX_NODES:,} waypoints): "
            f"{remedy}, use lanes, or split the field."
        )


def _passive_nodes(
    ground: Ground, band: BaseGeometry, pitch_m: float, outside_cost: float
) -> tuple[np.ndarray, np.ndarray]:
    """The scoring points and their rewards: on the wanted ground, and off the crop in `band`."""
    inside = scanline.grid_points(edges(ground.wanted), pitch_m, pitch_m)
    # A patch smaller than the grid would otherwise be worth nothing.
    small = [part for part in polygons(ground.wanted) if part.area < 4 * pitch_m**2]
    inside = np.vstack([inside, shapely.get_coordinates(shapely.point_on_surface(small))])
    outside = scanline.grid_points(edges(band.difference(ground.harmless)), pitch_m, pitch_m)
    worth = ground.worth(inside)
    if worth.any():
        worth /= worth.mean()
    return np.vstack([inside, outside]), np.concatenate(
        [worth, np.full(len(outside), -outside_cost)]
    )


def _useful_waypoints(covers: sparse.csr_array, reward: np.ndarray) -> np.ndarray:
    """The indices of the waypoints to keep.

    One by one, a waypoint is dropped if the passive nodes that it alone wets are worth nothing.
    """
    doses = covers.sum(axis=0)
    useful = np.ones(covers.shape[0], dtype=bool)
    for node in np.flatnonzero(covers @ np.where(doses == 1, reward, 0) <= 0):
        wetted = covers.indices[covers.indptr[node] : covers.indptr[node + 1]]
        if reward[wetted][doses[wetted] == 1].sum() <= 0:
            useful[node] = False
            doses[wetted] -= 1
    return np.flatnonzero(useful)
