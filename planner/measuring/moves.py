"""Whether a parked truck should move, and how far a plan's sites are from where they were.

A mission's heights count from its site, so taking off from the wrong one can end in a crash.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from planner.geometry.shapes import lengths
from planner.ground.candidates import SAME_SITE_M
from planner.ground.relief import Relief
from planner.measuring.totals import totals
from planner.model.findings import Finding, advice, danger, phrase
from planner.model.plan import Plan
from planner.model.units import compass_point, duration

NOTABLE_RISE_M = 0.5
WORTH_MOVING_S = 60  # saved, beyond the move itself
WORTH_MOVING_PCT = 2.0  # more coverage, as where the rest is out of the truck's range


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


def stay_or_move(staying: Plan | None, moving: Plan | None) -> Plan:
    """Return the better of a plan that starts at the truck and a free one, warning of a move.

    One of the two may be None, where it could not be made.
    """
    if staying and moving:
        saved_s = _finish_s(staying) - _finish_s(moving)
        gained_pct = moving.metrics.coverage_pct - staying.metrics.coverage_pct
        if gained_pct >= WORTH_MOVING_PCT:
            return _announced(moving, f"That covers {gained_pct:.0f}% more of what is left.")
        if saved_s >= WORTH_MOVING_S and gained_pct > -WORTH_MOVING_PCT:
            return _announced(moving, f"That saves {duration(saved_s)}, counting the move.")
    chosen = staying or moving
    assert chosen
    return _announced(chosen, "The rest cannot be flown from where it stands.")


def _finish_s(plan: Plan) -> float:
    move_s = 0 if starts_at_the_truck(plan) else 60 * plan.settings.truck_move_min
    return totals(plan).job_s + move_s


def _announced(plan: Plan, reason: str) -> Plan:
    """Return the plan, with a warning in both units if it starts away from the truck."""
    truck = truck_at(plan)
    if truck is None or starts_at_the_truck(plan):
        return plan
    move = danger(
        "move_the_truck",
        "Move the truck before you fly: site 1 is {way:both} from where it stands. {reason}",
        "To stay, mark where you are parked.",
        way=_way_to_site(plan, truck, 0),
        reason=reason,
    )
    return replace(plan, cautions=(move, *plan.cautions))


def _way_to_site(plan: Plan, start: np.ndarray, site: int) -> Finding:
    """Return the way from a point in the plan's metres to a site: "228 m NE and 21 m uphill"."""
    (east, north), rise_m = plan.sites[site] - start, 0.0
    if plan.field.terrain:
        relief = Relief(plan.field.terrain, plan.ground, plan.field.name)
        rise_m = float(np.diff(relief.at(np.array([start, plan.sites[site]])))[0])
    climb = " and {rise_m:length} {slope}" if abs(rise_m) >= NOTABLE_RISE_M else ""
    return phrase(
        "{away_m:length} {bearing}" + climb,
        away_m=math.hypot(east, north),
        bearing=compass_point(math.degrees(math.atan2(east, north))),
        rise_m=abs(rise_m),
        slope="uphill" if rise_m > 0 else "downhill",
    )


def moved_sites(before: Plan, after: Plan) -> Iterator[Finding]:
    """Yield a warning for each site of the later plan that is not where it was."""
    old = after.ground.projection.metres(before.ground.projection.degrees(before.sites))
    for site, point in enumerate(after.sites):
        away_m = lengths(old - point)
        nearest = int(away_m.argmin())
        numbers = {"site": site + 1, "old": nearest + 1}
        if away_m[nearest] > SAME_SITE_M:
            wording = "Site {site} has moved: it is {way} from the old site {old}."
            way = _way_to_site(after, old[nearest], site)
            yield danger("site_moved", wording, way=way, **numbers)
        elif nearest != site:
            yield danger("site_renumbered", "Site {site} is the old site {old}.", **numbers)


def before_and_after(before: Plan, after: Plan) -> Finding:
    """Return a note of the later plan's main figures beside the earlier one's."""
    wording = "{sorties:# sortie} from {sites:# site}, {job_s:duration}, {litres:volume} of mix"
    now, then = (
        phrase(wording, sorties=len(plan.sorties), sites=len(plan.sites), **vars(totals(plan)))
        for plan in (after, before)
    )
    return advice("changed_figures", "Now: {now}. Before: {then}.", now=now, then=then)
