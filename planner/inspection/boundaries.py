"""The boundaries given to DJI Agras and XAG drones, which spray all that lies inside them."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from planner.geometry.shapes import areal
from planner.inspection.blocks import block_faults
from planner.inspection.faults import Fault, Rule
from planner.inspection.scene import ROUNDING_M, Scene
from planner.runtime.decoding import decode

SHAPEFILE_HEADER_BYTES = 100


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


def boundary_faults(boundary: Boundary, scene: Scene) -> Iterator[Fault]:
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
            place = scene.position(np.array(held.point_on_surface().coords[0]))
            message = f"The boundary holds {what} at {place}: plan the field again with that mark."
            yield Fault(rule, boundary.file, message)
    if scene.plan.blocks:
        yield from block_faults(boundary.file, inside, scene)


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
