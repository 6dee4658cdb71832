"""Where a flight goes: its site, its clearance and its height."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy
import shapely

from planner.geometry.shapes import lengths
from planner.inspection.faults import AT_ITEM, Rule, fault
from planner.inspection.flights import SAME_PLACE_M, CheckedFlight, sampled
from planner.inspection.scene import ROUNDING_M
from planner.model.findings import Finding

AT_SITE_M = 1.0
HOME_AT_SITE_M = 10.0  # a ground station moves home to where the drone's own GPS puts it
UNDER_MODEL_M = 0.5  # how far under its height a flight over a ground model may pass
OVER_M = 0.5  # any higher, and the spray drifts farther than the plan allows for
CEILING_M = 120  # above the ground: the legal limit in the EU and, as 400 ft, in the US


def route_faults(flight: CheckedFlight, home: np.ndarray) -> Iterator[Finding]:
    """The faults of a flight's track and of its heights."""
    yield from track_faults(flight, home)
    yield from _too_low(flight, _transit_legs(flight))
    yield from _too_high(flight)


def track_faults(flight: CheckedFlight, home: np.ndarray) -> Iterator[Finding]:
    """The faults that show on a map, whatever the heights."""
    yield from _away_from_site(flight, home)
    yield from _near_obstacles(flight)
    if flight.scene.settings.edge_margin_m:
        yield from _in_edge_margin(flight, _transit_legs(flight))


def _transit_legs(flight: CheckedFlight) -> np.ndarray:
    """Which legs are the way out and the way home."""
    sortie, legs = flight.scene.plan.sorties[flight.sortie], np.arange(len(flight.legs_m))
    pumped = [stretch.leg for stretch in flight.stretches]
    first, last = (
        np.flatnonzero(lengths(flight.points - end) < AT_SITE_M + flight.acceptance_m).tolist()
        for end in sortie.track[list(sortie.spraying_span)]
    )
    is_outward = legs < min(first + pumped, default=0)
    is_homeward = legs >= max(last + [leg + 1 for leg in pumped], default=len(legs))
    return (is_outward | is_homeward) & (flight.legs_m > SAME_PLACE_M)


def _away_from_site(flight: CheckedFlight, home: np.ndarray) -> Iterator[Finding]:
    plan = flight.scene.plan
    site = plan.sorties[flight.sortie].site
    for what, item, point, most_m in (
        ("Home", 0, home, HOME_AT_SITE_M),
        ("The take-off", flight.items[0], flight.points[0], AT_SITE_M),
        ("The landing", flight.items[-1], flight.points[-1], AT_SITE_M),
    ):
        if (away_m := lengths(point - plan.sites[site])) > most_m:
            wrong = what + " is {away_m:,.0f} m from site {site}" + AT_ITEM
            figures = {"away_m": away_m, "site": site + 1, "item": item}
            position = flight.scene.position(point)
            remedy = "move it back, or plan again from there"
            yield fault(Rule.SITE, flight.file, wrong, remedy, position=position, **figures)


def _near_obstacles(flight: CheckedFlight) -> Iterator[Finding]:
    settings, no_fly = flight.scene.settings, flight.scene.no_fly
    needed_m = max(settings.clearance_m, flight.stray_m) + settings.span_m / 2
    for leg in np.flatnonzero(shapely.dwithin(no_fly, flight.lines, max(needed_m - ROUNDING_M, 0))):
        gap = shapely.shortest_line(flight.lines[leg], no_fly)
        wrong = "The route crosses an obstacle"
        if gap.length:
            wrong = "The route is {gap_m:.1f} m from an obstacle, and needs {needed_m:.1f} m,"
        remedy = "move the route, or plan the field again with that obstacle"
        yield flight.fault(
            Rule.CLEARANCE, leg, gap, wrong, remedy, gap_m=gap.length, needed_m=needed_m
        )


def _in_edge_margin(flight: CheckedFlight, is_transit: np.ndarray) -> Iterator[Finding]:
    inside = flight.scene.inside_margin(flight.stray_m)
    track = flight.scene.plan.sorties[flight.sortie].track
    is_outside = ~shapely.covers(inside, flight.lines) & (flight.legs_m > SAME_PLACE_M)
    for leg in np.flatnonzero(is_outside):
        outside = flight.lines[leg].difference(inside)
        points = shapely.get_coordinates(shapely.segmentize(outside, 1))
        # From a site outside the margin, the planned way in has to cross it.
        is_way_in = is_transit[leg] and not shapely.intersects_xy(inside, *track[0])
        is_planned = shapely.dwithin(shapely.LineString(track), shapely.points(points), AT_SITE_M)
        if len(points) and not (is_way_in and is_planned.all()):
            wrong, middle = "The route enters the edge margin", points[len(points) // 2]
            yield flight.fault(Rule.CLEARANCE, leg, middle, wrong, "move it inwards")


def _too_low(flight: CheckedFlight, is_transit: np.ndarray) -> Iterator[Finding]:
    settings, relief = flight.scene.settings, flight.scene.relief
    way = np.column_stack([flight.points, flight.heights_m])
    samples, legs = sampled(way[:-1], way[1:], min(relief.cell_m / 2, 1) if relief else np.inf)
    above_m = samples[:, 2] - _ground_m(flight, samples[:, :2])
    transit_m = max(settings.transit_height_m, settings.height_m)
    wanted_m = np.where(is_transit[legs], transit_m, settings.height_m)
    short_m = np.nan_to_num(wanted_m - above_m, nan=np.inf)
    is_low = short_m > ROUNDING_M + (UNDER_MODEL_M if relief else 0)
    for leg in np.unique(legs[is_low]):
        worst = np.where(legs == leg, short_m, -np.inf).argmax()
        wrong = "The drone is {above_m:.1f} m up, and the plan has {planned_m:g} m,"
        remedy, figures = "raise it", {"above_m": above_m[worst], "planned_m": wanted_m[worst]}
        if np.isnan(above_m[worst]):
            wrong, remedy = "The route leaves the ground model", "move it back"
        yield flight.fault(Rule.HEIGHT, leg, samples[worst, :2], wrong, remedy, **figures)


def _too_high(flight: CheckedFlight) -> Iterator[Finding]:
    sortie, height_m = flight.scene.plan.sorties[flight.sortie], flight.scene.settings.height_m
    ground_m = _ground_m(flight, flight.points)
    if sortie.rise_m is not None:  # the plan stands a little high on a crest
        nearest = scipy.spatial.cKDTree(sortie.track).query(flight.points)[1]
        ground_m = np.maximum(ground_m, sortie.rise_m[nearest])
    above_m = flight.heights_m - ground_m
    for leg in dict.fromkeys(stretch.leg for stretch in flight.stretches):
        end = leg + 1 if above_m[leg + 1] >= above_m[leg] else leg
        if above_m[end] > height_m + OVER_M:
            wrong = "The drone sprays from {above_m:.1f} m, and the plan has {planned_m:g} m,"
            figures = {"above_m": above_m[end], "planned_m": height_m}
            yield flight.fault(Rule.HEIGHT, leg, flight.points[end], wrong, "lower it", **figures)
    highest = int(np.nan_to_num(above_m).argmax())
    if above_m[highest] > CEILING_M + OVER_M + UNDER_MODEL_M:
        wrong = f"The drone climbs to {{above_m:.0f}} m, over the ceiling of {CEILING_M} m,"
        leg, point = max(highest - 1, 0), flight.points[highest]
        yield flight.fault(Rule.HEIGHT, leg, point, wrong, "lower it", above_m=above_m[highest])


def _ground_m(flight: CheckedFlight, points: np.ndarray) -> np.ndarray:
    """The ground's height above the take-off, at each point.

    Without a ground model it is zero: the ground is level, or a rangefinder follows it.
    """
    if not (relief := flight.scene.relief):
        return np.zeros(len(points))
    return relief.at(points) - relief.at(flight.points[:1])
