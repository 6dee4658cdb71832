"""What the pilot must know of a plan that was made among mapped surroundings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from planner.flight.heights import transit_height_m
from planner.measuring.ferries import ferry_from
from planner.model.field import OPENSTREETMAP_CREDIT
from planner.model.findings import Finding, said_danger, verbatim
from planner.model.limits import LONGEST_FERRY_M
from planner.model.plan import Plan
from planner.model.units import Units, compass_point

ROADSIDE_M = 10.0
UNMAPPED = (
    "Many wires are not on the map: look for them yourself, over the field and along each ferry. "
    f"Surroundings {OPENSTREETMAP_CREDIT}."
)


def surroundings_cautions(plan: Plan, units: Units) -> Iterator[Finding]:
    """Yield a warning for each ferry, each site that no road serves, and the map's limits."""
    if plan.field.mapped is None and any(mark.source for mark in plan.field.marks):
        yield said_danger(
            "Surroundings were read only for other fields, so wires and water on this one may be "
            "missing or cut short: read them again, with this field ticked."
        )
    if not plan.ground.has_ferries:
        return
    height = units.figure(transit_height_m(plan.settings.drone), "m")
    # A controller flies straight to each lane, so its ferries fan out from the site.
    which = "longest ferry" if plan.blocks else "ferry"
    for site in range(len(plan.sites)):
        if ferry := ferry_from(plan, site):
            # The map is read round the field's hull, so a long way across a bay is still on it.
            place = shapely.Point(plan.sites[site])
            is_on_map = plan.ground.field.convex_hull.dwithin(place, LONGEST_FERRY_M)
            yield said_danger(
                f"The {which} from site {site + 1} goes {units.length(ferry.length_m)} "
                f"{compass_point(ferry.bearing_deg)} to the field, {height} up"
                f"{'' if is_on_map else ', from beyond what was read of the map'}. "
                "Confirm that nothing is in its way, and nobody under it.",
                site=site,
            )
    if plan.field.mapped is None:
        return
    if not _is_all_mapped(plan):
        yield said_danger(
            "The surroundings do not reach all round this field, so wires and water near it may "
            "be missing. It was moved or enlarged, or the data ends here: read them again."
        )
    if plan.settings.downwind_buffer_m > LONGEST_FERRY_M:
        yield said_danger(
            f"The downwind buffer reaches beyond the {units.length(LONGEST_FERRY_M)} for which "
            "the map was read: mark any farther water or sensitive ground yourself."
        )
    for site in off_road_sites(plan):
        yield verbatim(
            f"No mapped road or track serves site {site + 1}, so it is on a field's edge. "
            "Check that the truck can get there, or mark where it can stand.",
            site=site,
        )
    yield verbatim(UNMAPPED)


def off_road_sites(plan: Plan) -> list[int]:
    """Return the sites that are beside no road or track, and that the operator did not choose."""
    marks = plan.ground.site_marks
    own = [*marks["stand"], *marks["parked"], *marks["pinned"]]
    standing = shapely.GeometryCollection([plan.ground.tracks, *own])
    is_served = shapely.dwithin(standing, shapely.points(plan.sites), ROADSIDE_M)
    return np.flatnonzero(~is_served).tolist()


def _is_all_mapped(plan: Plan) -> bool:
    mapped = plan.ground.projection.to_metres(plan.field.mapped)
    return bool(mapped.buffer(-LONGEST_FERRY_M).covers(plan.ground.field))
