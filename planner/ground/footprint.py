"""Where spray lands: a disc in calm air, a shifted and stretched ellipse in wind."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.geometry import scanline
from planner.geometry.shapes import grown, lengths, rotation
from planner.model.drift import drift_offset, mean_drift_m
from planner.model.stage_settings import Sprayer

# An assumption: a nozzle's droplets land within a quarter of the mean drift, either way.
SPREAD = 0.25


@dataclass(frozen=True, eq=False)
class Footprint:
    """The ground wetted from a point p: p + offset + u @ axes, for every u in the unit disc."""

    offset: np.ndarray
    axes: np.ndarray

    @classmethod
    def disc(cls, radius_m: float) -> Footprint:
        return cls(np.zeros(2), radius_m * np.eye(2))

    @classmethod
    def of(cls, sprayer: Sprayer) -> Footprint:
        """The footprint in the sprayer's wind."""
        drift_m = mean_drift_m(sprayer)
        radius_m = sprayer.spray_radius_m
        if not drift_m:
            return cls.disc(radius_m)
        downwind, across = rotation(np.radians(270 - sprayer.wind_from_deg)).T
        axes = np.array([(radius_m + SPREAD * drift_m) * downwind, radius_m * across])
        return cls(drift_offset(sprayer), axes)

    @property
    def drift_m(self) -> float:
        return float(lengths(self.offset))

    @property
    def reach_m(self) -> float:
        """The longer half-axis."""
        return float(lengths(self.axes).max())

    @property
    def area_m2(self) -> float:
        return float(np.pi * abs(np.linalg.det(self.axes)))

    def to_unit(self, points: np.ndarray) -> np.ndarray:
        """The points, mapped into the plane where the footprint is the unit disc."""
        return points @ np.linalg.inv(self.axes)

    def half_width_m(self, across: np.ndarray) -> float:
        """How far the footprint reaches from its centre along a unit vector."""
        return float(lengths(self.axes @ across))

    def covering(self, waypoints: np.ndarray, points: np.ndarray) -> scipy.sparse.csr_array:
        """A sparse matrix whose row i marks the points wetted from waypoint i."""
        centres = scipy.spatial.cKDTree(self.to_unit(waypoints + self.offset))
        pairs = centres.sparse_distance_matrix(
            scipy.spatial.cKDTree(self.to_unit(points), balanced_tree=False),
            1.0,
            output_type="ndarray",
        )
        marks = (np.ones(len(pairs)), (pairs["i"], pairs["j"]))
        return scipy.sparse.csr_array(marks, shape=(len(waypoints), len(points)))

    def strips(self, runs: np.ndarray) -> np.ndarray:
        """Anticlockwise corners, shape (n, 4, 2), of the flat-ended strip under each run."""
        along = self.to_unit(runs[:, 1] - runs[:, 0])
        left = (along[:, ::-1] * [-1, 1] / lengths(along)[:, None]) @ self.axes
        start, end = runs[:, 0] + self.offset, runs[:, 1] + self.offset
        return np.stack([start - left, end - left, end + left, start + left], axis=1)

    def crossings(
        self,
        spots: np.ndarray,
        runs: np.ndarray,
        pitch_m: float,
        turn: np.ndarray = scanline.ODD_TURN,
        origin: np.ndarray | float = 0,
    ) -> scanline.Crossings:
        """Every burst and strip as scan-line crossings, in a turned and shifted frame."""
        strips = self.strips(runs)
        sides = np.stack([strips, np.roll(strips, -1, axis=1)], axis=2).reshape(-1, 2, 2)
        centres = (spots + self.offset) @ turn - origin
        return scanline.merged(
            [
                scanline.cross_ellipses(centres, self.axes @ turn, pitch_m),
                scanline.cross_edges(sides @ turn - origin, pitch_m),
            ]
        )

    def wetting(self, ground: BaseGeometry) -> BaseGeometry:
        """The area of drone positions from which some spray would land on `ground`."""
        unit = grown(shapely.transform(ground, self.to_unit), 1.01)
        return translate(shapely.transform(unit, lambda xy: xy @ self.axes), *-self.offset)
