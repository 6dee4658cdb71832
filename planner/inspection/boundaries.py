"""The boundaries and rate maps given to DJI Agras and XAG drones.

Such a drone sprays all that lies inside a boundary, each cell of a map at its own rate. A block is
also judged by what a controller would do with it. The drone flies straight between the parking
place and any point of the outline, and goes round only the obstacles that it encloses.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, edges, filled, polygons
from planner.inspection.faults import Rule, fault, from_another_plan
from planner.inspection.scene import ROUNDING_M, Scene
from planner.model.block import smallest_block_m2
from planner.model.findings import Finding
from planner.runtime.decoding import decode

SHAPEFILE_HEADER_BYTES = 100
WITH_MARK = "plan the field again with that mark"
# Of a rate map.
MOST_CELLS = 40_000_000
CELLS_JUDGED = 4000


@dataclass(frozen=True, eq=False)
class Boundary:
    file: str
    rings: list[np.ndarray]  # rows of longitude and latitude


def is_boundary_file(name: str) -> bool:
    return re.search(r"(^|/)(XAG/[^/]+\.kml|Shapefile/[^/]+\.shp)$", name) is not None


def read_boundary(name: str, content: bytes) -> Boundary:
    """The rings of a KML or a shapefile. A damaged file raises ValueError or struct.error."""
    rings = list(_kml_rings(content) if name.endswith(".kml") else _shapefile_rings(content))
    if not rings or not all(len(ring) > 3 and (abs(ring) <= (540, 90)).all() for ring in rings):
        raise ValueError("no area in degrees")
    return Boundary(name, rings)


def boundary_faults(boundary: Boundary, scene: Scene) -> Iterator[Finding]:
    outlines = [shapely.Polygon(scene.projection.metres(ring)) for ring in boundary.rings]
    inside = shapely.Polygon()
    for outline in outlines:  # a ring within another is a hole
        inside = areal(inside.symmetric_difference(areal(outline)))
    for rule, ground, what in (
        (Rule.CLEARANCE, scene.no_fly, "an obstacle"),
        (Rule.NO_SPRAY, scene.no_spray, "a no-spray zone or the setback"),
    ):
        held = inside.intersection(ground).buffer(-ROUNDING_M)
        if not held.is_empty:
            wrong = "The boundary holds {what} at {position}"
            position = scene.position(held.point_on_surface())
            yield fault(rule, boundary.file, wrong, WITH_MARK, what=what, position=position)
    if scene.plan.blocks:
        yield from _block_faults(boundary.file, inside, scene)


def _kml_rings(content: bytes) -> Iterator[np.ndarray]:
    for ring in re.findall(r"<coordinates>(.*?)</coordinates>", decode(content)[0], re.DOTALL):
        yield np.array([corner.split(",")[:2] for corner in ring.split()], dtype=float)


def _shapefile_rings(content: bytes) -> Iterator[np.ndarray]:
    """The rings in a .shp.

    Each record has its length, a box, two counts, where each ring starts, and the corners.
    """
    at = SHAPEFILE_HEADER_BYTES
    while at < len(content):
        (words,) = struct.unpack_from(">I", content, at + 4)
        rings, corners = struct.unpack_from("<2I", content, at + 44)
        starts = np.frombuffer(content, "<i4", rings, at + 52)
        points = np.frombuffer(content, "<f8", 2 * corners, at + 52 + 4 * rings)
        yield from np.split(points.reshape(-1, 2), starts[1:])
        at += 8 + 2 * words


def _block_faults(file: str, inside: BaseGeometry, scene: Scene) -> Iterator[Finding]:
    """The faults of one block's file. `inside` is the ground within the file's outline."""
    plan = scene.plan
    apart_m2 = [inside.symmetric_difference(block.outline).area for block in plan.blocks]
    index = int(np.argmin(apart_m2))
    if apart_m2[index] > ROUNDING_M * inside.length or len(polygons(inside)) != 1:
        yield from_another_plan(file, "Its outline is no block of this plan")
    elif number_in(file) not in (None, index + 1):
        wrong = "It holds block {block} under another number"
        yield fault(Rule.WRONG_PLAN, file, wrong, block=index + 1)
    if inside.area + 1 < smallest_block_m2(plan.ground.target.area):
        wrong = "It is a scrap of {area_m2:,.0f} m²"
        yield fault(Rule.WRONG_PLAN, file, wrong, "plan the field again", area_m2=inside.area)
    if not inside.is_empty:
        yield from _spray_faults(file, inside, scene)
        yield from _way_faults(file, inside, index, scene)


def number_in(file: str) -> int | None:
    """The block's number in a file's name."""
    found = re.search(r"_[BR](\d+)$", PurePosixPath(file).stem)
    return int(found[1]) if found else None


def _spray_faults(file: str, inside: BaseGeometry, scene: Scene) -> Iterator[Finding]:
    """A fault if spray from anywhere in the block would reach ground that must stay dry."""
    for weather, squeeze, dry in scene.footprints:
        places = shapely.transform(inside, lambda xy, squeeze=squeeze: xy @ squeeze)
        if places.dwithin(dry, scene.settings.spray_radius_m - ROUNDING_M):
            nearest = np.array(shapely.shortest_line(places, dry).coords[0])
            position = scene.position(nearest @ np.linalg.inv(squeeze))
            wrong = "From {position}, spray reaches a no-spray zone or the setback {air}"
            yield fault(Rule.NO_SPRAY, file, wrong, WITH_MARK, position=position, air=weather)


def _way_faults(file: str, inside: BaseGeometry, index: int, scene: Scene) -> Iterator[Finding]:
    """The faults of the straight ways between the parking place and every point of the block."""
    plan, settings, shell = scene.plan, scene.settings, filled(inside)
    site = plan.blocks[index].site
    sides = edges(shell)
    homes = np.broadcast_to(plan.sites[site], (len(sides), 1, 2))
    fans = shapely.convex_hull(shapely.multipoints(np.concatenate([sides, homes], axis=1)))
    needed_m = max(settings.clearance_m + settings.span_m / 2 - ROUNDING_M, 0)
    for obstacle in polygons(scene.no_fly):
        flown = np.array([inside]) if shell.contains(obstacle) else fans
        if (is_near := shapely.dwithin(obstacle, flown, needed_m)).any():
            position = scene.position(shapely.shortest_line(obstacle, flown[is_near][0]))
            wrong = (
                "The block, or a straight way to it from site {site}, is within the clearance of "
                "an obstacle at {position}"
            )
            yield fault(Rule.CLEARANCE, file, wrong, WITH_MARK, site=site + 1, position=position)
    if plan.ground.no_ferry.is_empty:
        return
    at_work = plan.ground.field.union(shell).buffer(settings.spray_radius_m)
    barred = plan.ground.no_ferry.difference(at_work).buffer(-ROUNDING_M)
    tracks = [shapely.LineString(plan.sorties[k].track) for k in plan.sorties_of(index)]
    for way in (*fans, *tracks):
        if way.intersects(barred):
            position = scene.position(way.intersection(barred).point_on_surface())
            wrong = "A straight way from site {site} crosses a wood, road or railway at {position}"
            remedy = "plan the field again"
            yield fault(Rule.CLEARANCE, file, wrong, remedy, site=site + 1, position=position)
            return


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
