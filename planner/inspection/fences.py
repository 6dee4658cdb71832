"""Whether a fence fits its autopilot, leaves the route room and shuts out the obstacles."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import polygons
from planner.inspection.faults import Fault, Rule
from planner.inspection.flights import Flight
from planner.inspection.mission_files import Fence, FencePart
from planner.inspection.scene import ROUNDING_M, Scene

LEAST_GAP_M = 0.5  # between route and fence; any less, and GPS error alone breaches it
KEPT_FOR_ROUTE_M = 1.5  # an obstacle's fence is widened only by what the route has beyond this
GIVES_WAY_M = 0.7  # with a very small clearance, the fence is cut back this far from the route
ARDUPILOT_BYTES, PX4_POINTS = 559, 63
AGAIN = "export the fence again"


def fence_faults(fence: Fence, flight: Flight, autopilot: str, partial: bool) -> Iterator[Fault]:
    """The faults of one flight's fence. With `partial`, it may leave obstacles out."""

    def fault(message: str) -> Fault:
        return Fault(Rule.FENCE, fence.file, message)

    shapes = [_shape(part, flight.scene) for part in fence.parts]
    inclusions = [s for s, part in zip(shapes, fence.parts, strict=True) if part.is_inclusion]
    exclusions = [s for s, part in zip(shapes, fence.parts, strict=True) if not part.is_inclusion]
    if not inclusions:
        yield fault(f"No fence encloses the flight: {AGAIN}.")
        return
    if crossed := [shape for shape in shapes if not shape.is_valid]:
        place = flight.scene.position(shapely.get_coordinates(crossed[0])[0])
        yield fault(f"The fence's outline from {place} crosses itself: {AGAIN}.")
        return
    if excess := _excess(fence, autopilot):
        yield fault(f"The fence takes {excess}, so it is refused whole: remove some corners.")
    allowed = shapely.intersection_all(inclusions).difference(shapely.union_all(exclusions))
    edge = allowed.boundary if allowed.area else shapely.Polygon()
    shapely.prepare([allowed, edge])
    is_near = shapely.dwithin(edge, flight.lines, LEAST_GAP_M - ROUNDING_M)
    for leg in np.flatnonzero(is_near | ~shapely.intersects(allowed, flight.lines)):
        point = flight.points[leg + 1]
        if is_near[leg]:
            point = np.array(shapely.shortest_line(flight.lines[leg], edge).coords[0])
        wrong = f"The route is outside its fence, or within {LEAST_GAP_M:g} m of it,"
        found = flight.fault(Rule.FENCE, int(leg), point, wrong, "move the route or the fence")
        yield fault(found.message)
    inside = shapely.intersection_all(inclusions)
    yield from map(fault, _unfenced(flight, inside, allowed, partial))


def _unfenced(
    flight: Flight, inside: BaseGeometry, allowed: BaseGeometry, partial: bool
) -> Iterator[str]:
    """A message for each obstacle that the drone's centre may enter, or its rotors may reach."""
    obstacles = np.array(polygons(flight.scene.no_fly), dtype=object)
    obstacles = obstacles[shapely.intersects(inside, obstacles)]
    if not len(obstacles):
        return
    route = shapely.LineString(flight.points)
    shapely.prepare(route)
    spare_m = shapely.length(shapely.shortest_line(route, obstacles)) - KEPT_FOR_ROUTE_M
    widths_m = np.clip(spare_m, 0, flight.scene.settings.span_m / 2)
    obstacles = shapely.intersection(obstacles, inside)
    missing, narrow = [], []
    is_reached = shapely.dwithin(allowed, obstacles, np.maximum(widths_m - 2 * ROUNDING_M, 0))
    for obstacle, width_m in zip(obstacles[is_reached], widths_m[is_reached], strict=True):
        if place := _open_place(obstacle, allowed, flight):
            missing.append(
                f"The fence leaves out the obstacle at {place}: plan the field again with that "
                "obstacle, or accept a partial fence (--partial-fences)."
            )
        elif place := _open_place(obstacle.buffer(width_m), allowed, flight):
            narrow.append(f"The fence lets the rotors reach the obstacle at {place}: {AGAIN}.")
    # In a partial fence, an obstacle that was left out may lie just inside another's outline.
    if not (partial and missing):
        yield from missing + narrow


def _open_place(area: BaseGeometry, allowed: BaseGeometry, flight: Flight) -> str | None:
    """A position in this area that the fence lets the drone into, away from the route, or None."""
    entered = area.intersection(allowed).buffer(-ROUNDING_M)
    beside = flight.lines[shapely.dwithin(entered, flight.lines, GIVES_WAY_M)]
    if len(beside):
        entered = entered.difference(shapely.union_all(shapely.buffer(beside, GIVES_WAY_M)))
    if entered.is_empty:
        return None
    return flight.scene.position(np.array(entered.point_on_surface().coords[0]))


def _shape(part: FencePart, scene: Scene) -> BaseGeometry:
    points = scene.projection.metres(part.positions[:, ::-1])
    if part.radius_m is None:
        return shapely.Polygon(points)
    # Enough sides that the outline is within a few millimetres of the circle.
    return shapely.Point(points[0]).buffer(part.radius_m, quad_segs=8 + int(8 * part.radius_m**0.5))


def _excess(fence: Fence, autopilot: str) -> str | None:
    """Words for how much of the autopilot's memory the fence takes, or None if it fits."""
    circles = sum(part.radius_m is not None for part in fence.parts)
    corners = sum(len(part.positions) for part in fence.parts) - circles
    if autopilot == "px4":
        points = corners + circles
        return f"{points} points, and PX4 holds {PX4_POINTS}" if points > PX4_POINTS else None
    size = 4 + 2 * (len(fence.parts) - circles) + 8 * corners + 13 * circles
    return (
        f"{size} bytes, and ArduPilot holds {ARDUPILOT_BYTES}" if size > ARDUPILOT_BYTES else None
    )
