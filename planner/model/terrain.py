"""A window of a ground model, on the raster's own grid."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

COARSEST_M = 5.0  # wider cells hide banks and ditches as high as the flight
GAP = np.iinfo(np.int32).min
# Where the ties are, as shares of the window's width and height.
TIE_SHARES = np.array([(across, down) for down in (0, 0.5, 1) for across in (0, 0.5, 1)])


@dataclass(frozen=True)
class Terrain:
    """The ground's heights round one field.

    It compares by value, so that stages can be cached on the field that holds it. `ties` place the
    window on the earth, whatever its coordinate system was: they are the longitude and latitude of
    each of TIE_SHARES. `cell_m` is the size of the file's own cells.
    """

    name: str
    cell_m: float
    ties: tuple[tuple[float, float], ...]
    columns: int
    centimetres: bytes = field(repr=False)  # little-endian int32, row by row; GAP where unknown
    notes: tuple[str, ...] = ()  # what reading it assumed

    @staticmethod
    def packed(heights_m: np.ndarray) -> bytes:
        """Heights as the bytes that `centimetres` holds."""
        return np.where(np.isnan(heights_m), GAP, np.round(heights_m * 100)).astype("<i4").tobytes()

    @property
    def heights_m(self) -> np.ndarray:
        """Rows of heights, NaN where unknown."""
        cells = np.frombuffer(self.centimetres, "<i4").reshape(-1, self.columns)
        return np.where(cells == GAP, np.nan, cells / 100)

    @property
    def is_coarse(self) -> bool:
        """Whether the cells are too wide to fly by. Such a model can only warn of a slope."""
        return self.cell_m > COARSEST_M * 1.05
