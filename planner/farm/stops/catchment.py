"""Finds the places from which one field can be flown, and estimates its cost from each.

Planning a field from every place would take minutes. So its ground is cut into patches, and each
patch bears its share of the sorties. The farther the place, the longer the ways out and home, the
less a sortie sprays, and the more sorties there are. The spraying itself is the same from
anywhere, and is left out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.farm.stops.facility_location import Demand
from planner.flight.estimate import LaneEstimate, WaypointEstimate
from planner.flight.load import Load
from planner.flight.model import FlightModel
from planner.geometry.shapes import areal, filled, lengths, polygons
from planner.ground.candidates import STANDING_M, STEEPEST_SITE
from planner.ground.ferries import Access, Ferries, access_to, reach_field_within
from planner.ground.flight_region import inset_m
from planner.ground.relief import Relief
from planner.ground.roadside import allowed_ferries, edge_ferries, roadside_ferries
from planner.measuring.surroundings import ROADSIDE_M
from planner.model.block import SMALLEST_BLOCK_M2
from planner.model.field import Field
from planner.model.limits import LONGEST_FERRY_M
from planner.model.settings import Settings
from planner.model.stage_settings import Crew, Margins
from planner.patterns import pattern_of
from planner.routing.sites import site_seconds

FEWEST_PATCHES, MOST_PATCHES, PATCHES_PER_SORTIE = 4, 30, 2
# A sortie starts spraying before it gets to the middle of its ground. With that ground taken as a
# square, it starts this share of a side sooner.
NEAR_END = 0.7
# A place is too far if its ways out and home leave less than this share of a sortie for spraying.
LEAST_FILL = 0.1
# Likely ratios of the real number of sorties to the estimate. Rounding up is averaged over them.
ESTIMATE_ERRORS = np.linspace(0.98, 1.08, 6)
# The time to lay out a field's mix and missions at a stop. A second stop must save more than this.
EACH_STOP_S = 60.0
STEEP_S = 600.0  # heights count from the take-off, so a stop on a bank is a last resort
# The cost of each square metre that a stop cannot see, and that blocks would so leave unsprayed.
# At this price, even the smallest block is worth a truck move.
HIDDEN_S_M2 = 0.5
SAMPLES = 8  # points round each patch, to which a stop's view is tried
INSIDE_M = 2.0  # how far inside the patch's edge they lie
SPARE_M = 10.0  # kept off the longest ferry, for the corners between the samples
NO_LOAD = Load(0.0, 0.0, 0.0, 0.0)


class Catchment:
    """One field, cut into patches, that prices places to fly it from.

    Its methods take and return places as rows of (longitude, latitude).
    """

    def __init__(self, field: Field, settings: Settings, longest_ferry_m: float) -> None:
        self._longest_ferry_m = longest_ferry_m
        self._settings, self._access = settings, access_to(field, settings)
        # A controller flies straight from the stop, so its ground must be in plain sight.
        self._needs_sight = pattern_of(settings).is_for_controller
        ground, terrain = self._access.ground, field.terrain
        self._projection, self._relief = ground.projection, None
        if terrain and not terrain.is_coarse:
            self._relief = Relief(terrain, ground, field.name)
        self._airspace = self._access.airspace(self._access.ferries(np.empty((0, 2))))
        drone = settings.drone
        if ground.rates:
            areas_m2, rates = zip(*((zone.area, rate) for zone, rate in ground.rates), strict=True)
            drone = replace(drone, rate_l_ha=float(np.average(rates, weights=areas_m2)))
        self._estimate = LaneEstimate(FlightModel(drone, self._airspace, np.empty((0, 2))))
        self._work = self._whole_load(ground.wanted)
        self._fewest_sorties = float(self._sorties(np.zeros(1))[0])
        self._cut_into_patches(ground.wanted)

    @property
    def move_s(self) -> float:
        """The cost of a truck move, in seconds of one drone's work. A move idles every drone."""
        sortie_s = self._work.seconds / max(self._fewest_sorties, 1)
        return site_seconds(Crew.of(self._settings), sortie_s)

    def roadside_places(self) -> np.ndarray:
        """Return the places beside roads, and on the operator's stands, that serve the field."""
        return self._projection.degrees(roadside_ferries(self._access).places)

    def are_by_the_road(self, places: np.ndarray) -> np.ndarray:
        """Whether each place is beside a road, a track or a stand that this field knows."""
        ground, points = self._access.ground, shapely.points(self._projection.metres(places))
        standing = shapely.GeometryCollection([ground.tracks, *ground.site_marks["stand"]])
        return shapely.dwithin(standing, points, ROADSIDE_M)

    def edge_places(self, others: np.ndarray) -> np.ndarray:
        """Return places on the field's edge, or none if the other places serve all of it."""
        least_s = self.demand(others).serving_s.min(axis=0, initial=np.inf)
        is_hidden = least_s > HIDDEN_S_M2 * shapely.area(self._patches) / 2
        if np.isfinite(least_s).all() and not (self._needs_sight and is_hidden.any()):
            return np.empty((0, 2))
        edge = edge_ferries(self._access, inset_m(Margins.of(self._settings)))
        return self._projection.degrees(edge.places)

    def demand(self, places: np.ndarray) -> Demand:
        """Return the field's costs from those of the places that can serve any of it.

        The arrays here have a row for each place, and a column for each patch.
        """
        indices, ferries = self._ferries(places)
        side_m = math.sqrt(self._access.ground.wanted.area / max(self._fewest_sorties, 1))
        inside_m = self._airspace.distances(ferries.landfalls, self._middles)
        inside_m[ferries.parts[:, None] != self._parts] = np.inf
        way_m = ferries.lengths_m[:, None] + np.maximum(inside_m - NEAR_END * side_m, 0)
        farthest_m = ferries.lengths_m[:, None] + inside_m
        in_range = self._sorties(farthest_m) < self._fewest_sorties / LEAST_FILL
        way_m[~in_range] = 0  # keeps infinity out of the arithmetic; these are ruled out below
        sorties = np.where(in_range, self._shares * self._sorties(way_m), 0)
        overhead_s = self._estimate.with_access(NO_LOAD, 2 * way_m).seconds
        overhead_s += self._settings.turnaround_s
        # The last sortie from a stop is only part full, but costs a whole way out and home.
        total = sorties.sum(axis=1)
        unfilled = np.ceil(total[:, None] * ESTIMATE_ERRORS).mean(axis=1) - total
        nearest_s = np.where(in_range, overhead_s, np.inf).min(axis=1, initial=np.inf)

        using_s = EACH_STOP_S + np.maximum(unfilled, 1e-3) * nearest_s
        if self._relief:
            using_s[self._relief.slopes(ferries.places, STANDING_M) > STEEPEST_SITE] += STEEP_S
        serving_s = np.where(in_range, sorties * overhead_s, np.inf)
        if self._needs_sight and serving_s.size:
            hidden = _hidden_shares(self._access, ferries.places, self._patches)
            serving_s += HIDDEN_S_M2 * hidden * shapely.area(self._patches)
            serving_s[(hidden >= 1).all(axis=1)] = np.inf
        demand = Demand(indices, using_s, serving_s, self._shares, _most_stops(self._settings))
        return demand.only(np.flatnonzero(np.isfinite(serving_s).any(axis=1)))

    def _ferries(self, places: np.ndarray) -> tuple[np.ndarray, Ferries]:
        """Return the indices of the places that have a clear ferry, and those ferries."""
        points = self._projection.metres(places)
        reach = self._access.ground.field.envelope.buffer(LONGEST_FERRY_M, join_style="mitre")
        near = np.flatnonzero(shapely.contains_xy(reach, *points.T))
        ferries = allowed_ferries(self._access, points[near])
        ferries = ferries.only(ferries.lengths_m <= self._longest_ferry_m)
        if self._relief:
            ferries = ferries.only(np.isfinite(self._relief.at(ferries.places)))
        numbers = {tuple(points[k].tolist()): k for k in near}
        return np.array([numbers[x, y] for x, y in ferries.places.tolist()], dtype=int), ferries

    def _whole_load(self, wanted: BaseGeometry) -> Load:
        """Return an estimate of all the field's spraying and turning, as one load."""
        settings, estimate = self._settings, self._estimate
        if pattern_of(settings).sprays_in_bursts:
            waypoints = math.ceil(wanted.area / (settings.spacing_m**2 * math.sqrt(3) / 2))
            bursts = WaypointEstimate(estimate.model.drone, settings.spacing_m)
            return bursts.load(np.zeros(waypoints))
        pitch_m = 2 * settings.spray_radius_m * (1 - settings.overlap_pct / 100)
        corners = shapely.get_coordinates(wanted.oriented_envelope)
        turns = lengths(np.diff(corners, axis=0)).min() / pitch_m
        lane = estimate.runs(np.array([[[0, 0], [wanted.area / pitch_m, 0]]]))
        turn_s = (estimate.turn_m(pitch_m) + pitch_m) / estimate.speed_m_s
        return Load(
            distance_m=float(lane.distance_m[0]) + turns * pitch_m,
            seconds=float(lane.seconds[0]) + turns * turn_s,
            litres=float(lane.litres[0]),
            items=turns * estimate.lane_items,
        )

    def _sorties(self, way_m: np.ndarray) -> np.ndarray:
        """Return the sorties that the whole field takes, unrounded, if each way is this long."""
        empty = self._estimate.with_access(NO_LOAD, 2 * way_m)
        full = self._estimate.with_access(self._work, 2 * way_m)
        room = self._estimate.room(empty, full)
        return np.divide(1, room, out=np.full(room.shape, np.inf), where=room > 0)

    def _cut_into_patches(self, wanted: BaseGeometry) -> None:
        """Cut each part of the field by a grid. A part too small for a lane gets no patch."""
        count = np.clip(PATCHES_PER_SORTIE * self._fewest_sorties, FEWEST_PATCHES, MOST_PATCHES)
        if self._needs_sight:  # what a stop can see changes within a sortie's ground
            count = max(count, 3 * FEWEST_PATCHES)
        side_m = math.sqrt(wanted.convex_hull.area / count)
        west, south, east, north = wanted.bounds
        x, y = np.meshgrid(np.arange(west, east, side_m), np.arange(south, north, side_m))
        cells = shapely.box(x, y, x + side_m, y + side_m).ravel()
        patches, parts, radius_m = [], [], self._settings.spray_radius_m
        least_m2 = SMALLEST_BLOCK_M2 if self._needs_sight else 4 * radius_m**2
        for number, part in enumerate(self._access.parts):
            own = areal(part.intersection(wanted))
            is_sliver = part.buffer(-radius_m / 2, quad_segs=1).is_empty
            if own.area >= wanted.area / 2 or (own.area >= least_m2 and not is_sliver):
                pieces = [piece for piece in shapely.intersection(cells, own) if piece.area]
                if self._needs_sight and not self._access.ground.is_spotty:
                    pieces = polygons(shapely.GeometryCollection(pieces))  # a hedge may part a cell
                patches += pieces
                parts += [number] * len(pieces)
        self._patches, self._parts = patches, np.array(parts, dtype=int)
        self._middles = shapely.get_coordinates(shapely.point_on_surface(patches))
        self._shares = shapely.area(patches) / wanted.area


def _most_stops(settings: Settings) -> int | None:
    """Return how many stops the field's limits allow, or None if it has no limit."""
    by_moves = None if settings.truck_moves is None else settings.truck_moves + 1
    return min(filter(None, (settings.sites, by_moves, settings.max_sorties)), default=None)


def _hidden_shares(
    access: Access, places: np.ndarray, patches: Sequence[BaseGeometry]
) -> np.ndarray:
    """Return, for each place and patch, the share of the straight ways between them that is barred.

    A controller flies straight from a stop, so blocks leave out the ground that it cannot reach.
    The share is infinite where one of the ways would be too long a ferry.
    """
    ground, field = access.ground, filled(access.ground.field)
    # The controller goes round an obstacle that lies within the field.
    outer = [shape for shape in polygons(ground.no_fly) if not field.contains_properly(shape)]
    cleared = shapely.buffer(outer, access.keep_m - 1, quad_segs=2)
    barriers = shapely.union_all([*cleared, ground.no_ferry.difference(field)])
    ends = np.vstack([_points_round(patch) for patch in patches])
    ways = shapely.linestrings(np.stack(np.broadcast_arrays(places[:, None], ends), axis=2))
    shapely.prepare(barriers)
    is_in_reach = reach_field_within(field, places, ends, LONGEST_FERRY_M - SPARE_M)
    hidden = np.where(is_in_reach, shapely.intersects(barriers, ways), np.inf)
    return hidden.reshape(len(places), len(patches), SAMPLES).mean(axis=2)


def _points_round(patch: BaseGeometry) -> np.ndarray:
    """Return evenly spaced points just inside the patch's edge."""
    inner = patch.buffer(-INSIDE_M, quad_segs=1)
    edge = (patch if inner.is_empty else inner).boundary
    shares = np.arange(SAMPLES) / SAMPLES
    return shapely.get_coordinates(shapely.line_interpolate_point(edge, shares, normalized=True))
