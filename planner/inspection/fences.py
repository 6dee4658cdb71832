"""Whether a fence fits its autopilot, leaves the route room and shuts out the obstacles."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import polygons
from planner.inspection.dialects import Dialect
from planner.inspection.faults import Rule, fault
from planner.inspection.flights import CheckedFlight
from planner.inspection.mission_files import FenceFile, FencePart
from planner.inspection.scene import ROUNDING_M, Scene
from planner.model.findings import Finding

LEAST_GAP_M = 0.5  # between route and fence; any less, and GPS error alone breaches it
KEPT_FOR_ROUTE_M = 1.5  # an obstacle's fence is widened only by what the route has beyond this
GIVES_WAY_M = 0.7  # with a very small clearance, the fence is cut back this far from the route
AGAIN = "export the fence again"


def fence_faults(fence: FenceFile, flight: CheckedFlight, partial: bool) -> Iterator[Finding]:
    """The faults of one flight's fence. With `partial`, it may leave obstacles out."""
    flight = replace(flight, file=fence.file)  # the faults are the fence's
    shapes = [_shape(part, flight.scene) for part in fence.parts]
    inclusions = [s for s, part in zip(shapes, fence.parts, strict=True) if part.is_inclusion]
    exclusions = [s for s, part in zip(shapes, fence.parts, strict=True) if not part.is_inclusion]
    if not inclusions:
        yield fault(Rule.FENCE, fence.file, "No fence encloses the flight", AGAIN)
        return
    if crossed := [shape for shape in shapes if not shape.is_valid]:
        wrong = "The fence's outline from {position} crosses itself"
        yield fault(
            Rule.FENCE, fence.file, wrong, AGAIN, position=flight.scene.position(crossed[0])
        )
        return
    assert flight.dialect
    yield from _too_large(fence, flight.dialect)
    allowed = shapely.intersection_all(inclusions).difference(shapely.union_all(exclusions))
    edge = allowed.boundary if allowed.area else shapely.Polygon()
    shapely.prepare([allowed, edge])
    is_near = shapely.dwithin(edge, flight.lines, LEAST_GAP_M - ROUNDING_M)
    for leg in np.flatnonzero(is_near | ~shapely.intersects(allowed, flight.lines)):
        place = flight.points[leg + 1]
        if is_near[leg]:
            place = shapely.shortest_line(flight.lines[leg], edge)
        wrong = f"The route is outside its fence, or within {LEAST_GAP_M:g} m of it,"
        yield flight.fault(Rule.FENCE, leg, place, wrong, "move the route or the fence")
    yield from _unfenced(flight, shapely.intersection_all(inclusions), allowed, partial)


def _unfenced(
    flight: CheckedFlight, inside: BaseGeometry, allowed: BaseGeometry, partial: bool
) -> Iterator[Finding]:
    """A fault for each obstacle that the drone's centre may enter, or its rotors may reach."""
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
            wrong = "The fence leaves out the obstacle at {position}"
            remedy = (
                "plan the field again with that obstacle, or accept a partial "
                "fence{@partial_fences}"
            )
            missing.append(fault(Rule.FENCE, flight.file, wrong, remedy, position=place))
        elif place := _open_place(obstacle.buffer(width_m), allowed, flight):
            wrong = "The fence lets the rotors reach the obstacle at {position}"
            narrow.append(fault(Rule.FENCE, flight.file, wrong, AGAIN, position=place))
    # In a partial fence, an obstacle that was left out may lie just inside another's outline.
    if not (partial and missing):
        yield from missing + narrow


def _open_place(area: BaseGeometry, allowed: BaseGeometry, flight: CheckedFlight) -> str | None:
    """A position in this area that the fence lets the drone into, away from the route, or None."""
    entered = area.intersection(allowed).buffer(-ROUNDING_M)
    beside = flight.lines[shapely.dwithin(entered, flight.lines, GIVES_WAY_M)]
    if len(beside):
        entered = entered.difference(shapely.union_all(shapely.buffer(beside, GIVES_WAY_M)))
    if entered.is_empty:
        return None
    return flight.scene.position(entered.point_on_surface())


def _shape(part: FencePart, scene: Scene) -> BaseGeometry:
    points = scene.projection.metres(part.positions[:, ::-1])
    if part.radius_m is None:
        return shapely.Polygon(points)
    # Enough sides that the outline is within a few millimetres of the circle.
    return shapely.Point(points[0]).buffer(part.radius_m, quad_segs=8 + int(8 * part.radius_m**0.5))


def _too_large(fence: FenceFile, dialect: Dialect) -> Iterator[Finding]:
    """A fault if the fence takes more of the autopilot's memory than there is."""
    store, circles = dialect.fence_store, sum(part.radius_m is not None for part in fence.parts)
    corners = sum(len(part.positions) for part in fence.parts) - circles
    used = store.heading + store.polygon * (len(fence.parts) - circles)
    used += store.corner * corners + store.circle * circles
    if used > store.size:
        wrong = (
            "The fence takes {used} {unit}, and {autopilot} holds {size}, so it is refused whole"
        )
        figures = {"used": used, "unit": store.unit, "autopilot": dialect.name, "size": store.size}
        yield fault(Rule.FENCE, fence.file, wrong, "remove some corners", **figures)
