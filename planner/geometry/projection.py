"""The one place where degrees become local metres, and back."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry


def unwrap(lon_lat: np.ndarray, near_lon: float) -> np.ndarray:
    """The points with longitudes moved by whole turns to within 180° of `near_lon`.

    This keeps a shape that crosses the date line in one piece.
    """
    turns = np.round((lon_lat[:, 0] - near_lon) / 360)
    return np.column_stack([lon_lat[:, 0] - 360 * turns, lon_lat[:, 1]])


@dataclass(frozen=True)
class Projection:
    """An azimuthal equidistant plane on the WGS84 ellipsoid: x east, y north."""

    lon: float
    lat: float

    @classmethod
    def around(cls, geometry: BaseGeometry) -> Projection:
        """The plane centred on a geometry given in degrees."""
        lon_lat = shapely.get_coordinates(geometry)
        lon_lat = unwrap(lon_lat, lon_lat[0, 0])
        lon, lat = (lon_lat.min(axis=0) + lon_lat.max(axis=0)) / 2
        return cls(float(lon), float(lat))

    @cached_property
    def _plane(self) -> pyproj.Proj:
        return pyproj.Proj(proj="aeqd", lon_0=self.lon, lat_0=self.lat, ellps="WGS84")

    def metres(self, lon_lat: np.ndarray) -> np.ndarray:
        """Rows of (longitude, latitude) as rows of (x, y)."""
        return np.column_stack(self._plane(*lon_lat.T))

    def degrees(self, points: np.ndarray) -> np.ndarray:
        """Rows of (x, y) as rows of (longitude, latitude), running on past ±180°."""
        return unwrap(
            np.column_stack(self._plane(points[:, 0], points[:, 1], inverse=True)), self.lon
        )

    def positions(self, points: np.ndarray) -> np.ndarray:
        """Rows of (x, y) as a GPS gives them: (latitude, longitude), within ±180°."""
        return unwrap(self.degrees(points), 0)[:, ::-1]

    def to_metres(self, geometry: BaseGeometry) -> BaseGeometry:
        return shapely.transform(geometry, self.metres)

    def to_degrees(self, geometry: BaseGeometry) -> BaseGeometry:
        return shapely.transform(geometry, self.degrees)
