"""The paper's two grids: active nodes to fly to, and passive nodes that score the spray."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse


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
