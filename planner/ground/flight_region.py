"""Which air a drone may use: over the field, clear of obstacles, with corridors where needed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, filled, grown, nearest_points, polygons, roughly_around
from planner.ground.airspace import Airspace, reflex_corners
from planner.model import limits
from planner.model.autopilot import autopilot_of
from planner.model.errors import PlanningError
from planner.model.ground import Ground
from planner.model.stage_settings import Margins

MARGIN_M = 0.03
# Outlines are smoothed just enough to keep the visibility graph small: never into an obstacle.
TOLERANCES_M = (0.02, 0.1, 0.2, 0.4)
SMOOTHING_M = 0.9  # beyond any clearance, so that a smoothed outline cannot swallow a site
FEW_CORNERS = 300
CORRIDOR_HALF_WIDTH_M = 0.2
LANDFALLS = 64  # places on the edge that a site outside tries for a straight way in


def clearance_m(margins: Margins) -> float:
    """The least distance from an obstacle to the drone's centre."""
    return _to_centre_m(margins.clearance_m, margins)


def inset_m(margins: Margins) -> float:
    """The least distance from the field's edge to the drone's centre; 0 with no edge margin."""
    return _to_centre_m(margins.edge_margin_m, margins) if margins.edge_margin_m else 0.0


def _to_centre_m(asked_m: float, margins: Margins) -> float:
    """A distance asked for from the rotors' tips, as a distance from the drone's centre."""
    return max(asked_m, autopilot_of(margins).stray_m) + margins.span_m / 2


def inside_edge(ground: Ground, inset_m: float) -> BaseGeometry:
    """The field's outline, less the edge margin."""
    outline = filled(ground.field)
    if not inset_m:
        return outline
    inner = areal(grown(outline, -inset_m))
    if inner.is_empty:
        raise PlanningError("The edge margin leaves no room to fly: reduce it.")
    return inner


@dataclass(frozen=True, eq=False)
class FlightRegion:
    """The air over a field. `region` is the smoothed `outline`, less what is `blocked`.

    `blocked` is the obstacles and holes, grown by the clearance.
    """

    outline: BaseGeometry
    blocked: BaseGeometry
    region: BaseGeometry

    @classmethod
    def within(
        cls, outline: BaseGeometry, ground: Ground, margins: Margins, *, near_only: bool = False
    ) -> FlightRegion:
        """The region inside `outline`, smoothed as little as leaves it few corners.

        With `near_only`, `blocked` leaves out obstacles that cannot touch the outline.
        """
        no_fly = ground.no_fly
        if near_only:
            near = outline.buffer(clearance_m(margins) + 4 * SMOOTHING_M, quad_segs=4)
            no_fly = areal(no_fly.intersection(near))
        for tolerance_m in TOLERANCES_M:
            if margins.edge_margin_m:  # smoothing must not eat into it
                outer = areal(outline.buffer(-tolerance_m).simplify(tolerance_m))
            else:
                outer = outline.simplify(tolerance_m).buffer(
                    tolerance_m + MARGIN_M, join_style="mitre", mitre_limit=1.5
                )
            # Wide enough, too, to close the rim that smoothing adds beyond the edge.
            keep_m = max(clearance_m(margins), 2 * tolerance_m + MARGIN_M) + MARGIN_M
            blocked = roughly_around(no_fly, keep_m, max(tolerance_m, 0.1))
            region = areal(outer.difference(blocked))
            corners = len(reflex_corners(region))
            if corners <= FEW_CORNERS:
                break
        if corners > limits.MAX_AIRSPACE_CORNERS:
            raise PlanningError(
                f"Routes would have to steer round {corners:,} corners, and the limit is "
                f"{limits.MAX_AIRSPACE_CORNERS:,}: smooth the outline, or merge nearby obstacles."
            )
        if region.is_empty:
            raise PlanningError(
                "Obstacles leave no room to fly: check their outlines and widths, or spray this "
                "field from the ground."
            )
        return cls(outline, blocked, region)

    @property
    def pump_area(self) -> BaseGeometry:
        """The area where the pump may run: the region, without what smoothing added."""
        return areal(self.region.intersection(self.outline))

    def airspace(self, sites: np.ndarray, *, join_parts: bool, shortcuts: bool) -> Airspace:
        """The region, with corridors to the sites outside it and between the field's parts.

        Without shortcuts a corridor is straight: a wire goes on beyond its drawn end.
        """
        outside = sites[~shapely.intersects_xy(self.region, *sites.T)]
        outside = outside[~shapely.intersects_xy(self.blocked, *outside.T)]
        links = self.links(None if shortcuts else self._are_clear) if join_parts else []
        if shortcuts:
            ends = np.stack([outside, nearest_points(self.region, outside)], axis=1)
            ways = self._round_obstacles([*shapely.linestrings(ends), *links])
        else:
            ways = [way for site in outside if (way := self.way_in(site))] + links
        return Airspace(self.with_corridors(ways))

    def with_corridors(self, ways: Sequence[BaseGeometry]) -> BaseGeometry:
        """The region with a narrow corridor added along each of these lines."""
        if not ways:
            return self.region
        corridors = shapely.union_all(shapely.buffer(ways, CORRIDOR_HALF_WIDTH_M, quad_segs=1))
        return areal(self.region.union(corridors.difference(self.blocked)))

    def _are_clear(self, lines: np.ndarray) -> np.ndarray:
        return shapely.length(shapely.intersection(lines, self.blocked)) < 1e-6

    def way_in(self, site: np.ndarray) -> BaseGeometry | None:
        """The shortest straight line from a site to the region that meets no obstacle."""
        nearest = shapely.shortest_line(shapely.Point(site), self.region)
        if self._are_clear(nearest):
            return nearest
        shares = np.linspace(0, 1, LANDFALLS)
        edge = shapely.line_interpolate_point(self.region.boundary, shares, normalized=True)
        lines = shapely.shortest_line(shapely.Point(site), edge)
        lines = lines[self._are_clear(lines)]
        return lines[shapely.length(lines).argmin()] if len(lines) else None

    def links(self, is_clear: Callable[[BaseGeometry], object] | None) -> list[BaseGeometry]:
        """The shortest lines that join the region's pieces (Kruskal's spanning tree).

        If `is_clear` is given, every line passes it, and no chain of lines joins two pieces that an
        obstacle has parted. Without it, the lines may cross obstacles and must still be bent round
        them.
        """
        pieces = np.array(polygons(self.region), dtype=object)
        if len(pieces) <= 1:
            return []
        parts = shapely.STRtree(polygons(self.outline)).nearest(shapely.point_on_surface(pieces))
        group, links = np.arange(len(pieces)), []
        pairs = np.column_stack(np.triu_indices(len(pieces), 1))
        for one, other in pairs[shapely.distance(*pieces[pairs.T]).argsort(kind="stable")]:
            ours, theirs = group == group[one], group == group[other]
            if ours[other] or (is_clear and np.isin(parts[ours], parts[theirs]).any()):
                continue
            link = shapely.shortest_line(pieces[one], pieces[other])
            if not is_clear or is_clear(link):
                links.append(link)
                group[theirs] = group[one]
        return links

    def _round_obstacles(self, lines: list[BaseGeometry]) -> list[BaseGeometry]:
        """The lines, bent round obstacles. A line with no way round is left out."""
        if not lines:
            return []
        everything = shapely.GeometryCollection([self.region, self.blocked, *lines])
        open_air = Airspace(
            everything.envelope.buffer(10, join_style="mitre").difference(self.blocked)
        )
        return [
            shapely.LineString(open_air.track(ends))
            for ends in map(shapely.get_coordinates, lines)
            if np.isfinite(open_air.distances(ends[:1], ends[1:])).all()
        ]
