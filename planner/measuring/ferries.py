"""The flights between a launch site and its field, over ground that is not the field."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.shapes import filled, lengths
from planner.ground.candidates import SAME_SITE_M
from planner.ground.flight_region import SMOOTHING_M
from planner.model.findings import Finding, danger, phrase
from planner.model.plan import Plan
from planner.model.units import compass_point

BESIDE_M = 10.0  # a shorter ferry crosses only the verge


@dataclass(frozen=True)
class Ferry:
    """The ways between one launch site and the field's edge."""

    ways: BaseGeometry  # lines, in the plan's metres
    length_m: float  # of the longest
    bearing_deg: float  # from the site to where the longest reaches the field

    @property
    def way(self) -> Finding:
        """Its length and direction, such as "84 m NE"."""
        bearing = compass_point(self.bearing_deg)
        return phrase("{length_m:length} {bearing}", length_m=self.length_m, bearing=bearing)


def ferries_of(plan: Plan) -> dict[int, Ferry]:
    """Return the ferry of each site that has one."""
    sites = range(len(plan.sites)) if plan.ground.has_ferries else ()
    return {site: ferry for site in sites if (ferry := ferry_from(plan, site))}


def ferry_from(plan: Plan, site: int) -> Ferry | None:
    """Return a site's ways out and home, as far as the field. None for a site beside the field."""
    # Routes may run just outside the edge, which is smoothed for them.
    field, ways = filled(plan.ground.field).buffer(SMOOTHING_M, quad_segs=2), []
    for sortie in plan.sorties:
        if sortie.site == site:
            first, last = sortie.spraying_span
            ways += [_as_far_as(field, sortie.track[: first + 1])]
            ways += [_as_far_as(field, sortie.track[last:][::-1])]
    lines = [shapely.LineString(way) for way in ways]
    longest = max(lines, key=shapely.length)
    if longest.length < BESIDE_M:
        return None
    east, north = np.subtract(longest.coords[-1], longest.coords[0])
    bearing_deg = math.degrees(math.atan2(east, north)) % 360
    return Ferry(shapely.MultiLineString(lines), longest.length, bearing_deg)


def lost_stop_warnings(plan: Plan) -> list[Finding]:
    """Return a warning for each site that replaces a stop which no longer serves the field."""
    marks, sites = plan.ground.site_marks, shapely.points(plan.sites)
    is_used = shapely.dwithin(shapely.multipoints(sites), marks["stop"], SAME_SITE_M)
    if is_used.all() or marks["parked"] or marks["pinned"]:
        return []
    known = shapely.GeometryCollection([*marks["stop"], *marks["truck"]])
    return [
        danger(
            "lost_stop",
            "A stop that this field was given no longer serves it, so site {site} is a new place.",
            "To share stops again, choose them again for the whole job.",
            site=int(site) + 1,
        )
        for site in np.flatnonzero(~shapely.dwithin(known, sites, SAME_SITE_M))
    ]


def _as_far_as(field: BaseGeometry, track: np.ndarray) -> np.ndarray:
    """Return the track from its start until it first meets the field."""
    line = shapely.LineString(track)
    inside = shapely.get_coordinates(line.intersection(field))
    if not len(inside):
        return track
    along_m = shapely.line_locate_point(line, shapely.points(inside))
    before = np.cumsum(lengths(np.diff(track, axis=0))) < along_m.min()
    return np.vstack([track[0], track[1:][before], inside[along_m.argmin()]])
