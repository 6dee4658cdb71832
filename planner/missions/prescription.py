"""A rate map as DJI Agras takes it: one band of L/ha in degrees, and a world file."""

from __future__ import annotations

import math

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.model.ground import Ground

CELL_M = 1.0
MAX_CELLS = 16_000_000


def write(ground: Ground, area: BaseGeometry) -> dict[str, bytes]:
    """Return each file by its extension. All that lies outside `area` is zero: no spray."""
    from rasterio import Affine, MemoryFile
    from rasterio.features import rasterize

    in_degrees = ground.projection.to_degrees
    cell_m = max(CELL_M, math.sqrt(area.envelope.area / MAX_CELLS))
    across, up = np.ptp(ground.projection.degrees(cell_m * np.array([(0, 0), (1, 1)])), axis=0)
    west, south, east, north = shapely.bounds(in_degrees(area))
    shape = math.ceil((north - south) / up), math.ceil((east - west) / across)
    transform = Affine(across, 0, west, 0, -up, north)
    zones = [(in_degrees(zone), rate_l_ha) for zone, rate_l_ha in ground.rates]
    rates = rasterize(zones, shape, transform=transform, dtype="float32")
    # In wind a block lies upwind of its ground, and beyond the zones the nearest one's rate holds.
    nearest = scipy.ndimage.distance_transform_edt(
        rates == 0, return_distances=False, return_indices=True
    )
    is_inside = rasterize([in_degrees(area)], shape, transform=transform, dtype="uint8")
    rates = np.where(is_inside, rates[tuple(nearest)], 0)
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", height=shape[0], width=shape[1], count=1, dtype="float32",
            crs="EPSG:4326", transform=transform, compress="lzw",
        ) as raster:  # fmt: skip
            raster.write(rates, 1)
        picture = memory.read()
    world = (across, 0, 0, -up, west + across / 2, north - up / 2)
    return {".tif": picture, ".tfw": "".join(f"{each:.14f}\r\n" for each in world).encode()}
