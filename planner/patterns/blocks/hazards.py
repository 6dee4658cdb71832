"""What a controller's straight flights must not cross.

A controller goes round what its block encloses, and knows of nothing else. So the whole of a block
must be in plain sight of its parking place, and no way between its lanes may touch another hazard.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, cross, edges, grown, lengths, polygons
from planner.ground.airspace import Airspace
from planner.ground.ferries import reach_field_within
from planner.ground.flight_region import clearance_m, inset_m, inside_edge
from planner.ground.workspace import Workspace
from planner.model.limits import LONGEST_FERRY_M
from planner.model.stage_settings import Margins

HAIR_M = 0.005  # so that an outline along a hazard does not touch it
FAR_M = 1e6  # how far a hazard's shadow is drawn


class Hazards:
    """Obstacles with their clearance, ground that no ferry may cross, and a hedged field's bays."""

    def __init__(self, workspace: Workspace, margins: Margins) -> None:
        ground, self._sites = workspace.ground, workspace.candidates.points
        self._working, self._ground = workspace.pump_area, ground
        reached = shapely.GeometryCollection(
            [workspace.pump_area, shapely.multipoints(self._sites)]
        )
        self._reached = reached.convex_hull.buffer(1, quad_segs=1)
        near = ground.no_fly.intersection(self._reached.buffer(clearance_m(margins) + 1))
        shapes = polygons(grown(areal(near), clearance_m(margins) + HAIR_M))
        # A turn within the spray's own reach of the field is no ferry.
        at_work = ground.field.union(workspace.pump_area).buffer(
            workspace.sprayer.spray_radius_m / 2
        )
        shapes += polygons(areal(ground.no_ferry.intersection(self._reached)).difference(at_work))
        # Hazards × sites: whether flights from that site must keep off that hazard.
        self._is_heeded = np.ones((len(shapes), len(self._sites)), dtype=bool)
        if margins.edge_margin_m:
            edge = inside_edge(ground, inset_m(margins))
            bays = areal(edge.convex_hull.difference(edge.buffer(HAIR_M)))
            if not bays.is_empty:  # from a site outside, the way in has to cross the hedge
                shapes.append(bays)
                is_inside = shapely.intersects_xy(edge, *self._sites.T)
                self._is_heeded = np.vstack([self._is_heeded, is_inside])
        self.shapes = np.array(shapes, dtype=object)
        self._inner_points = shapely.get_coordinates(shapely.point_on_surface(self.shapes))
        self._tree = shapely.STRtree(self.shapes)

    def enclosed_by(self, outline: shapely.Polygon) -> np.ndarray:
        """Return whether each hazard lies in a hole of the outline, which must touch none."""
        if not outline.interiors:
            return np.zeros(len(self.shapes), dtype=bool)
        return shapely.contains_xy(shapely.Polygon(outline.exterior), *self._inner_points.T)

    def crossed_by(self, legs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the indices of the legs (n, 2, 2) that touch a hazard, and of those hazards."""
        if not len(self.shapes) or not len(legs):
            return np.empty(0, dtype=int), np.empty(0, dtype=int)
        lines = shapely.linestrings(legs)
        leg, hazard = self._tree.query(lines)
        shapely.prepare(self.shapes)
        touches = shapely.intersects(self.shapes[hazard], lines[leg])
        return leg[touches], hazard[touches]

    def are_touched(self, legs: np.ndarray, site: int) -> bool:
        """Whether these legs of a flight from this site touch any hazard."""
        return bool(self._is_heeded[self.crossed_by(legs)[1], site].any())

    def hiding(self, points: np.ndarray) -> np.ndarray:
        """Return hazards × sites × points: whether the hazard lies between site and point."""
        hidden = np.zeros((len(self.shapes), len(self._sites), len(points)), dtype=bool)
        ways = np.stack(np.broadcast_arrays(self._sites[:, None], points), axis=2)
        way, hazard = self.crossed_by(ways.reshape(-1, 2, 2))
        hidden[hazard, way // len(points), way % len(points)] = True
        return hidden & self._is_heeded[..., None]

    def are_ferries_too_long(self, points: np.ndarray) -> np.ndarray:
        """Return sites × points: whether the straight way there is too long outside the field.

        The limit holds only among surroundings, and not for the operator's own sites.
        """
        marks = self._ground.site_marks
        if not self._ground.has_ferries or marks["parked"] or marks["pinned"]:
            return np.zeros((len(self._sites), len(points)), dtype=bool)
        return ~reach_field_within(self._ground.field, self._sites, points, LONGEST_FERRY_M)

    def out_of_sight(self, outline: shapely.Polygon, site: int) -> BaseGeometry:
        """Return the ground that hazards hide from the site, other than those in the outline."""
        home = self._sites[site]
        view = shapely.GeometryCollection([outline, shapely.Point(home)]).convex_hull
        unknown = self.shapes[~self.enclosed_by(outline) & self._is_heeded[:, site]]
        if shapely.intersects_xy(unknown, *home).any():
            return outline
        sides = edges(shapely.GeometryCollection(list(shapely.intersection(unknown, view)))) - home
        sides = sides[cross(sides[:, 0], sides[:, 1]) < -1e-9]  # those that face the site
        far = sides * (FAR_M / lengths(sides))[..., None]
        shadows = shapely.polygons(np.concatenate([sides, far[:, ::-1]], axis=1) + home)
        shadows = shapely.make_valid(shadows[shapely.intersects(shadows, outline)])
        behind = shapely.union_all(shapely.intersection(shadows, view))
        return areal(behind).buffer(2 * HAIR_M, join_style="mitre", mitre_limit=2)

    def airspace(self, outline: shapely.Polygon) -> Airspace:
        """Return an airspace that is open but for the obstacles which the outline encloses."""
        enclosed = self._inner_points[self.enclosed_by(outline)]
        holes = [hole for hole in self._holes if shapely.contains_xy(hole, *enclosed.T).any()]
        return Airspace(
            areal(self._reached.envelope.difference(shapely.union_all(holes) or shapely.Polygon()))
        )

    @cached_property
    def _holes(self) -> list[BaseGeometry]:
        return [
            shapely.Polygon(ring) for part in polygons(self._working) for ring in part.interiors
        ]
