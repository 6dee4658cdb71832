"""A ground model in a plan's own metres."""

from __future__ import annotations

import numpy as np
import scipy
import shapely

from planner.model.errors import PlanningError
from planner.model.ground import Ground
from planner.model.terrain import TIE_SHARES, Terrain


class Relief:
    """The ground's height at any point of a plan.

    Making one raises PlanningError if the model lacks ground that the drone must fly over.
    """

    def __init__(self, terrain: Terrain, ground: Ground, field_name: str) -> None:
        self.name, self.heights_m, self._ground = terrain.name, terrain.heights_m, ground
        size = np.array(self.heights_m.shape[::-1])
        ties, cells = ground.projection.metres(np.array(terrain.ties)), TIE_SHARES * size - 0.5
        # Over a field, a quadratic follows any map projection to within centimetres.
        self._to_cells = np.linalg.lstsq(_quadratic_terms(ties), cells)[0]
        self._to_metres = np.linalg.lstsq(_quadratic_terms(cells), ties)[0]
        self.cell_m = float(min(np.linalg.norm(ties[[2, 6]] - ties[0], axis=1) / size))
        window = shapely.Polygon(ties[[0, 1, 2, 5, 8, 7, 6, 3]]).buffer(self.cell_m / 4)
        if missed_m2 := ground.crop.difference(window).area:
            raise PlanningError(
                f"{self.name} misses {max(missed_m2 / ground.crop.area, 0.01):.0%} of "
                f"{field_name}: load a ground model that covers the whole field."
            )
        if len(gaps := self._in_crop(np.isnan(self.heights_m))):
            lat, lon = ground.projection.positions(gaps)[len(gaps) // 2]
            raise PlanningError(
                f"{self.name} has a large gap in {field_name}, at {lat:.5f}, {lon:.5f}: load a "
                "ground model without it, or mark the gap as an obstacle."
            )

    def at(self, points: np.ndarray) -> np.ndarray:
        """The ground's height at each point; NaN where the model has none."""
        cells = (_quadratic_terms(points) @ self._to_cells)[:, ::-1]
        heights_m = scipy.ndimage.map_coordinates(self.heights_m, cells.T, order=1, mode="nearest")
        beyond = (cells < -1) | (cells > self.heights_m.shape)
        return np.where(beyond[:, 0] | beyond[:, 1], np.nan, heights_m)

    def slopes(self, points: np.ndarray, reach_m: float) -> np.ndarray:
        """The steepest rise or fall from each point to the ground this far round it."""
        steps = reach_m * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
        around_m = self.at((points + steps[:, None]).reshape(-1, 2)).reshape(len(steps), -1)
        return np.nan_to_num(abs(around_m - self.at(points))).max(axis=0) / reach_m

    @property
    def range_m(self) -> tuple[float, float]:
        """The lowest and the highest ground in the field."""
        edge = shapely.get_coordinates(shapely.segmentize(self._ground.crop, self.cell_m))
        heights_m = self.at(np.vstack([edge, self._in_crop(np.isfinite(self.heights_m))]))
        return float(np.nanmin(heights_m)), float(np.nanmax(heights_m))

    def _in_crop(self, chosen: np.ndarray) -> np.ndarray:
        """The centres of the chosen cells that lie in the crop."""
        centres = _quadratic_terms(np.argwhere(chosen)[:, ::-1]) @ self._to_metres
        return centres[shapely.contains_xy(self._ground.crop, *centres.T)]


def _quadratic_terms(points: np.ndarray) -> np.ndarray:
    """The six terms of a quadratic in x and y, for each point."""
    x, y = points.T / 1000
    return np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])
