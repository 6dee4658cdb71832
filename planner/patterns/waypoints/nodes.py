"""The paper's two grids: active nodes to fly to, and passive nodes that score the spray.

The waypoints lie on a hexagonal lattice. The passive nodes lie on a finer, square grid, and each
has a reward for being wetted: positive on the target, and negative beyond the crop. A waypoint is
kept only if the passive nodes that it alone wets have a positive reward together.

The lattice is turned, shifted and trimmed to fit the ground. A gain map says what a burst would
earn at any place. The lattice whose points earn most is kept, and its edge points may then move a
little to earn more.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from scipy import fft, sparse
from scipy.spatial import cKDTree
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.geometry import scanline
from planner.geometry.shapes import edge_directions, edges, lengths, polygons, rotation
from planner.ground.footprint import Footprint
from planner.ground.workspace import Workspace
from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.ground import Ground
from planner.patterns.waypoints import Lattice
from planner.runtime.cache import cached_stage

PASSIVE_PITCH_M = 2.0
ROW_PITCH = np.sqrt(3) / 2  # the distance between rows, in spacings
ANGLES_TRIED = 4
SHIFTS = list(product((0, 0.5), np.arange(6) / 6))  # tried, as shares of a spacing and of a row
MAX_CELLS = 3_000_000
MAX_MOVE = 0.5  # of the spacing
# The cost of a square metre, where one newly covered is worth 1.
OUTSIDE_COST = 0.6  # sprayed off the field
OVERLAP_COST = 1.1  # sprayed twice
LEAST_GAIN = 0.03  # of its footprint: what a node must earn to be kept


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
    _check_count(around.area / (ROW_PITCH * spacing_m**2), "widen the waypoint spacing")
    pitch_m = min(PASSIVE_PITCH_M, radius_m / 1.5)
    if spacing_m - radius_m < pitch_m / np.sqrt(2):
        pitch_m /= 2  # or the ground that only one node reaches could hold no passive node
    _check_count(around.area / pitch_m**2 / 30, "widen the spray radius")

    # The lattice is fitted as the centres of footprints, which wind moves from the waypoints.
    gain = GainMap(ground, footprint, OUTSIDE_COST * outside_cost)
    allowed = translate(workspace.safe_pump_area, *footprint.offset)
    shapely.prepare(allowed)
    regular, angle = best_lattice(around, ground.wanted, spacing_m, gain)
    if grid.fit_edges and len(regular):
        centres = fit_edges(
            regular, angle, spacing_m, allowed=allowed, gain=gain, footprint=footprint
        )
        kept = ~np.isnan(centres[:, 0])
    else:
        centres, kept = regular, shapely.contains_xy(allowed, *regular.T)
    extra = missed_patches(centres[kept], ground.wanted, allowed)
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


class GainMap:
    """What a footprint centred anywhere would earn, as a share of its own area.

    It is a grid of the ground's worth, convolved with the footprint.
    """

    def __init__(self, ground: Ground, footprint: Footprint, outside_cost: float) -> None:
        near = ground.wanted.envelope.buffer(3 * footprint.reach_m, join_style="mitre")
        low, high = np.reshape(near.bounds, (2, 2))
        self._pitch = max(footprint.reach_m / 5, float(np.sqrt(near.area / MAX_CELLS)))
        self._origin = low - self._pitch
        columns, rows = ((high - low) / self._pitch + 3).astype(int)

        def mask(shape: BaseGeometry) -> np.ndarray:
            # Three lines a cell, so that level edges are placed as finely as upright ones.
            line, x, step = scanline.cross_edges(edges(shape) - self._origin, self._pitch / 3)
            thirds = scanline.Crossings(line // 3, x, step / 3)
            return scanline.raster(thirds, self._pitch, (rows, columns))

        worth = mask(ground.wanted) - outside_cost * mask(near.difference(ground.harmless))
        reach = int(footprint.reach_m / self._pitch) + 1
        steps = self._pitch * np.arange(-reach, reach + 1)
        radius = lengths(footprint.to_unit(np.stack(np.meshgrid(steps, steps), axis=-1)))
        kernel = np.clip(0.5 + (1 - radius) * footprint.reach_m / self._pitch, 0, 1)
        kernel = (kernel / kernel.sum()).astype(np.float32)
        size = [fft.next_fast_len(int(side) + 2 * reach, True) for side in worth.shape]
        spread = fft.irfft2(fft.rfft2(worth, size) * fft.rfft2(kernel, size), size)
        self._gain = spread[reach : reach + rows, reach : reach + columns].copy()

    def at(self, centres: np.ndarray) -> np.ndarray:
        """Return the gain at each centre, interpolated between the cells."""
        (rows, columns), gain = self._gain.shape, self._gain.ravel()
        x, y = (centres - self._origin).T / self._pitch - 0.5
        x, y = x.clip(0, columns - 1.001), y.clip(0, rows - 1.001)
        column, row = x.astype(int), y.astype(int)
        cell, right, up = row * columns + column, x - column, y - row
        below = gain[cell] * (1 - right) + gain[cell + 1] * right
        above = gain[cell + columns] * (1 - right) + gain[cell + columns + 1] * right
        return below * (1 - up) + above * up


def best_lattice(
    around: BaseGeometry, wanted: BaseGeometry, spacing_m: float, gain: GainMap
) -> tuple[np.ndarray, float]:
    """Return the points of the lattice that earns most within `around`, and its rows' direction.

    Rows are tried along the main edges of `wanted`, each at a few shifts.
    """
    outline = edges(around)
    most_earned, best_points, best_angle = -1.0, np.empty((0, 2)), 0.0
    for angle in edge_directions(wanted, ANGLES_TRIED, period=np.pi / 3):
        turn = rotation(angle)
        for shift in np.array(SHIFTS) * [spacing_m, ROW_PITCH * spacing_m]:
            points = scanline.grid_points(
                outline @ turn - shift, spacing_m, ROW_PITCH * spacing_m, stagger=0.5
            )
            points = (points + shift) @ turn.T
            earned = float(np.maximum(gain.at(points), 0).sum())
            if earned > most_earned:
                most_earned, best_points, best_angle = earned, points, angle
    return best_points, best_angle


def fit_edges(
    centres: np.ndarray,
    angle: float,
    spacing_m: float,
    *,
    allowed: BaseGeometry,
    gain: GainMap,
    footprint: Footprint,
) -> np.ndarray:
    """Return the centres, with each at the edge moved to where it earns most.

    Crowding a neighbour is charged for. A centre that earns too little anywhere becomes NaN.
    """
    reach = np.linspace(0, MAX_MOVE * spacing_m, 6)[1:, None, None]
    directions = np.array([rotation(angle + k * np.pi / 6)[:, 0] for k in range(12)])
    moves = np.concatenate([[[0.0, 0.0]], (reach * directions).reshape(-1, 2)])
    # Score every move of every centre that is not allowed, or whose footprint is not all useful.
    inside = shapely.contains_xy(allowed, *centres.T)
    earned = gain.at(centres)
    edge = np.flatnonzero(~inside | (earned < 0.99))
    spots = centres[edge, None] + moves
    earnings = gain.at(spots.reshape(-1, 2)).reshape(len(edge), len(moves))
    earnings -= 0.01 * lengths(moves) / spacing_m  # other things equal, stay in the row
    may_pay = earnings > LEAST_GAIN
    may_pay[may_pay] = shapely.contains_xy(allowed, *spots[may_pay].T)
    earnings[~may_pay] = -np.inf

    placed = np.where((inside & (earned > LEAST_GAIN))[:, None], centres, np.nan)
    neighbours = cKDTree(centres).query(
        centres[edge], k=range(2, 14), distance_upper_bound=1.8 * spacing_m
    )[1]
    placed = np.vstack([placed, [np.nan, np.nan]])  # stands in for a missing neighbour
    usual_overlap = _overlap_share(lengths(footprint.to_unit(spacing_m * directions[::2]))).max()
    # Nodes three rows or columns apart cannot crowd each other, so each such group moves at once.
    cell = np.floor(
        (centres[edge] - centres[0]) @ rotation(angle) / spacing_m / [1, ROW_PITCH] + 0.25
    )
    groups = (cell[:, 0] % 3) * 3 + cell[:, 1] % 3
    for _sweep, group in product(range(2), range(9)):
        some = np.flatnonzero((groups == group) & may_pay.any(axis=1))
        apart = (
            footprint.to_unit(spots[some])[:, :, None]
            - footprint.to_unit(placed[neighbours[some]])[:, None]
        )
        crowding = np.nansum(np.maximum(_overlap_share(lengths(apart)) - usual_overlap, 0), axis=2)
        net = earnings[some] - (1 + OVERLAP_COST) * crowding
        pays = net.max(axis=1, keepdims=True) > LEAST_GAIN
        placed[edge[some]] = np.where(pays, spots[some, net.argmax(axis=1)], np.nan)
    return placed[:-1]


def _overlap_share(apart: np.ndarray) -> np.ndarray:
    """Return the share of a unit disc that is overlapped by another at this distance."""
    half = np.minimum(apart / 2, 1)
    return 2 / np.pi * (np.arccos(half) - half * np.sqrt(1 - half**2))


def missed_patches(centres: np.ndarray, wanted: BaseGeometry, allowed: BaseGeometry) -> np.ndarray:
    """Return a point in each separate patch of ground that holds no waypoint."""
    parts = np.array(polygons(wanted.intersection(allowed)), dtype=object)
    holding = shapely.STRtree(parts).query(shapely.points(centres), "intersects")[1]
    return shapely.get_coordinates(shapely.point_on_surface(np.delete(parts, holding)))
