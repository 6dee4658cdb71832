"""How far a plan's launch sites are from where the operator expected them.

A mission's heights count from its site, so taking off from the wrong one can end in a crash.
"""

from __future__ import annotations

import math

import numpy as np
import shapely

from planner.geometry.shapes import lengths
from planner.ground.candidates import SAME_SITE_M
from planner.ground.relief import Relief
from planner.measuring.totals import totals
from planner.model.plan import Plan
from planner.model.units import Units, compass_point, counted, duration

NOTABLE_RISE_M = 0.5


def truck_at(plan: Plan) -> np.ndarray | None:
    """Return where the truck stood for the last flight.

    Return None if there was none, or if the operator has marked where it is parked now.
    """
    trucks = plan.field.marked("truck")
    if not trucks or plan.field.marked("parked"):
        return None
    lon_lat = shapely.get_coordinates(trucks[-1].geometry.point_on_surface())
    return plan.ground.projection.metres(lon_lat)[0]


def starts_at_the_truck(plan: Plan) -> bool:
    truck = truck_at(plan)
    return truck is not None and math.dist(truck, plan.sites[0]) <= SAME_SITE_M


def way_to_site(plan: Plan, start: np.ndarray, site: int, units: Units) -> str:
    """Return the way from a point in the plan's metres to a site: "228 m NE and 21 m uphill"."""
    east, north = plan.sites[site] - start
    bearing = compass_point(math.degrees(math.atan2(east, north)))
    way = f"{units.length(math.hypot(east, north))} {bearing}"
    if plan.field.terrain:
        relief = Relief(plan.field.terrain, plan.ground, plan.field.name)
        rise_m = float(np.diff(relief.at(np.array([start, plan.sites[site]])))[0])
        if abs(rise_m) >= NOTABLE_RISE_M:
            way += f" and {units.length(abs(rise_m))} {'uphill' if rise_m > 0 else 'downhill'}"
    return way


def site_moves(before: Plan, after: Plan, units: Units) -> list[str]:
    """Return a sentence for each site of the later plan that is not where it was."""
    old = after.ground.projection.metres(before.ground.projection.degrees(before.sites))
    lines = []
    for site, point in enumerate(after.sites):
        away_m = lengths(old - point)
        nearest = int(away_m.argmin())
        if away_m[nearest] > SAME_SITE_M:
            way = way_to_site(after, old[nearest], site, units)
            lines.append(f"Site {site + 1} has moved: it is {way} from the old site {nearest + 1}.")
        elif nearest != site:
            lines.append(f"Site {site + 1} is the old site {nearest + 1}.")
    return lines


def changed_figures(before: Plan, after: Plan, units: Units) -> str:
    """Return a line with the later plan's main figures beside the earlier one's."""

    def figures(plan: Plan) -> str:
        job = totals(plan)
        return (
            f"{counted(len(plan.sorties), 'sortie')} from {counted(len(plan.sites), 'site')}, "
            f"{duration(job.job_s)}, {units.volume(job.litres)} of mix"
        )

    return f"Now: {figures(after)}. Before: {figures(before)}."
