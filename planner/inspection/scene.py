"""What one plan's files are judged against: its ground, and the marks of the whole job."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import areal, filled
from planner.ground.relief import Relief
from planner.ground.survey import mark_shape
from planner.ground.wind_buffer import upwind_of
from planner.model.field import Field, Mark, MarkKind
from planner.model.plan import Plan
from planner.model.stage_settings import WindBuffer

ROUNDING_M = 0.02  # ground stations keep positions to about a centimetre
# Terminal speeds of water drops (Gunn and Kinzer, 1949).
DROPLET_UM, FALL_M_S = (100, 200, 300, 400, 500), (0.27, 0.72, 1.17, 1.62, 2.06)
DRIFT_SPREAD = 0.25  # each end of the footprint stretches by this share of the drift


class Scene:
    """A plan with the marks of its whole job, in the plan's own metres."""

    def __init__(self, plan: Plan, job_fields: Sequence[Field]) -> None:
        self.plan, self.settings, self.projection = plan, plan.settings, plan.ground.projection
        self._fields = (plan.field, *job_fields)

    def position(self, place: np.ndarray | BaseGeometry) -> str:
        """A point, or the first point of a shape, as "latitude, longitude"."""
        point = shapely.get_coordinates(place)[0] if isinstance(place, BaseGeometry) else place
        latitude, longitude = self.projection.positions(point[None])[0]
        return f"{latitude:.6f}, {longitude:.6f}"

    @cached_property
    def no_fly(self) -> BaseGeometry:
        return _union([self.plan.ground.no_fly, *self.shapes("obstacle").values()])

    @cached_property
    def no_spray(self) -> BaseGeometry:
        """No-spray zones, their downwind buffer and the setback."""
        zones, own = self.shapes("no_spray"), set(self.plan.field.marked("no_spray"))
        others = _union([shape for mark, shape in zones.items() if mark not in own])
        upwind = upwind_of(others, WindBuffer.of(self.settings))
        return _union([self.plan.ground.keep_off, upwind, *zones.values()])

    def inside_margin(self, least_m: float) -> BaseGeometry:
        """Where the drone's centre may be, if an edge margin is set."""
        inset_m = max(self.settings.edge_margin_m, least_m) + self.settings.span_m / 2
        inside = filled(self.plan.ground.field).buffer(ROUNDING_M - inset_m, quad_segs=16)
        shapely.prepare(inside)
        return inside

    @cached_property
    def relief(self) -> Relief | None:
        """The ground model, if there is one fine enough to fly by."""
        field = self.plan.field
        if not field.terrain or field.terrain.is_coarse:
            return None
        return Relief(field.terrain, self.plan.ground, field.name)

    @cached_property
    def footprints(self) -> list[tuple[str, np.ndarray, BaseGeometry]]:
        """For calm air and for the wind: its name, a matrix, and the ground to keep dry.

        The matrix maps the drone's position to a plane where its spray is a disc of the spray
        radius round it. The ground is given in that plane.
        """
        settings = self.settings
        fall_s = settings.height_m / np.interp(settings.droplet_um, DROPLET_UM, FALL_M_S)
        drift_m = settings.wind_speed_m_s * fall_s * settings.drift_scale
        footprints = [("in calm air", np.eye(2), self.no_spray)]
        if drift_m:
            bearing = np.radians(settings.wind_from_deg)
            downwind = -np.array([np.sin(bearing), np.cos(bearing)])
            shrink = settings.spray_radius_m / (settings.spray_radius_m + DRIFT_SPREAD * drift_m)
            squeeze = np.eye(2) + (shrink - 1) * np.outer(downwind, downwind)
            dry = shapely.transform(self.no_spray, lambda xy: (xy - drift_m * downwind) @ squeeze)
            shapely.prepare(dry)
            footprints.append(("in the plan's wind", squeeze, dry))
        return footprints

    def nearest_sortie(self, points: np.ndarray) -> tuple[float, int]:
        """The mean distance from these waypoints to the sortie most like them, and its index."""
        tree, owners = self._spraying_points
        _, neighbours = tree.query(points, k=min(4, tree.n))
        own, likeness = scipy.spatial.cKDTree(points), []
        route = shapely.LineString([*points, points[-1]])
        for index in np.unique(owners[neighbours]).tolist():
            track, pumping = self.plan.sorties[index].track, self.plan.sorties[index].pumping
            # A change of rate within a lane need not be a waypoint.
            is_within = np.pad(pumping[1:] & pumping[:-1], 1)
            missed_m = own.query(track)[0]
            missed_m[is_within] = shapely.distance(route, shapely.points(track[is_within]))
            apart_m = np.append(missed_m, scipy.spatial.cKDTree(track).query(points)[0])
            # The roots keep one waypoint that was dragged far away from deciding the matter.
            likeness.append((float(np.sqrt(apart_m).mean() ** 2), index))
        return min(likeness)

    @cached_property
    def _spraying_points(self) -> tuple[scipy.spatial.cKDTree, np.ndarray]:
        points = [np.vstack([sortie.spots, *sortie.runs]) for sortie in self.plan.sorties]
        owners = np.repeat(np.arange(len(points)), list(map(len, points)))
        return scipy.spatial.cKDTree(np.vstack(points)), owners

    def shapes(self, kind: MarkKind) -> dict[Mark, BaseGeometry]:
        """The job's marks of one kind, each with its shape in metres."""
        marks = dict.fromkeys(mark for field in self._fields for mark in field.marked(kind))
        return {mark: mark_shape(mark, self.projection) for mark in marks}


def _union(shapes: Sequence[BaseGeometry]) -> BaseGeometry:
    whole = areal(shapely.union_all(shapes))
    shapely.prepare(whole)
    return whole
