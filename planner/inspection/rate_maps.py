"""The rate maps given to DJI Agras drones, which spray each cell at its own rate."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from planner.inspection.faults import Rule, fault
from planner.inspection.scene import Scene
from planner.model.findings import Finding

MOST_CELLS = 40_000_000
CELLS_JUDGED = 4000


@dataclass(frozen=True, eq=False)
class RateCells:
    """An even sample of a map's cells that spray, each with its longitude and latitude."""

    file: str
    places: np.ndarray
    rates_l_ha: np.ndarray
    cell_m: float


def is_rate_map(name: str) -> bool:
    return re.search(r"(^|/)Rx/[^/]+\.tif$", name) is not None


def read_rate_map(name: str, content: bytes) -> RateCells:
    """A sample of a GeoTIFF's rates. A damaged file raises ValueError."""
    import rasterio

    try:
        with rasterio.MemoryFile(content) as memory, memory.open(driver="GTiff") as raster:
            if raster.width * raster.height > MOST_CELLS:
                raise ValueError("too many cells")
            rates, transform = raster.read(1), raster.transform
    except rasterio.errors.RasterioError as error:
        raise ValueError(str(error)) from error
    rows, columns = np.nonzero(rates)
    step = len(rows) // CELLS_JUDGED + 1
    rows, columns = rows[::step], columns[::step]
    places = np.column_stack(transform @ (columns + 0.5, rows + 0.5))
    if not len(places) or not (abs(places) <= (540, 90)).all():
        raise ValueError("no rates in degrees")
    return RateCells(name, places, rates[rows, columns], abs(transform.e) * 111_000)


def rate_faults(cells: RateCells, scene: Scene) -> Iterator[Finding]:
    """A fault if a cell lacks the rate of the nearest zone, or of one that is about as near."""
    if not (zones := scene.plan.ground.rates):
        yield fault(
            Rule.WRONG_PLAN,
            cells.file,
            "This plan has no rate map",
            "give the plan that the file was made from",
        )
        return
    places = scene.projection.metres(cells.places)
    points = shapely.points(places)
    parts, zone = shapely.get_parts([shape for shape, _ in zones], return_index=True)
    tree = shapely.STRtree(parts)
    nearest_m = tree.query_nearest(points, return_distance=True, all_matches=False)[1]
    point, part = tree.query(points, "dwithin", nearest_m + 3 * cells.cell_m)
    asked_l_ha = np.array([rate for _, rate in zones])[zone[part]]
    is_right = np.zeros(len(points), dtype=bool)
    is_right[point[np.isclose(cells.rates_l_ha[point], asked_l_ha, rtol=1e-4)]] = True
    if not is_right.all():
        cell = is_right.argmin()
        wrong = "It asks for {rate_l_ha:g} L/ha at {position}, and the plan does not"
        figures = {"rate_l_ha": cells.rates_l_ha[cell], "position": scene.position(places[cell])}
        yield fault(Rule.DOSE, cells.file, wrong, **figures)
