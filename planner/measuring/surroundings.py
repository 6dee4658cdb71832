"""What the pilot must know of a plan that was made among mapped surroundings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from planner.flight.heights import transit_height_m
from planner.measuring.ferries import ferries_of
from planner.model.field import OPENSTREETMAP_CREDIT
from planner.model.findings import Finding, advice, danger
from planner.model.limits import LONGEST_FERRY_M
from planner.model.plan import Plan

ROADSIDE_M = 10.0
UNMAPPED = advice(
    "unmapped_wires",
    "Many wires are not on the map: look for them yourself, over the field and along each ferry. "
    "Surroundings {credit}.",
    credit=OPENSTREETMAP_CREDIT,
)


def surroundings_cautions(plan: Plan) -> Iterator[Finding]:
    """Yield a warning for each ferry, each site that no road serves, and the map's limits."""
    if plan.field.mapped is None and any(mark.source for mark in plan.field.marks):
        yield danger(
            "mapped_for_others",
            "Surroundings were read only for other fields, so wires and water on this one may be "
            "missing or cut short: read them again, with this field ticked.",
        )
    if not plan.ground.has_ferries:
        return
    for site, ferry in ferries_of(plan).items():
        # The map is read round the field's hull, so a long way across a bay is still on it.
        place = shapely.Point(plan.sites[site])
        is_on_map = plan.ground.field.convex_hull.dwithin(place, LONGEST_FERRY_M)
        yield danger(
            "ferry",
            "The {which} from site {site} goes {way} to the field, {up_m:short_length} up{beyond}.",
            "Confirm that nothing is in its way, and nobody under it.",
            # A controller flies straight to each lane, so its ferries fan out from the site.
            which="longest ferry" if plan.blocks else "ferry",
            site=site + 1,
            way=ferry.way,
            up_m=transit_height_m(plan.settings.drone),
            beyond="" if is_on_map else ", from beyond what was read of the map",
        ).at_site(site)
    if plan.field.mapped is None:
        return
    mapped = plan.ground.projection.to_metres(plan.field.mapped)
    if not mapped.buffer(-LONGEST_FERRY_M).covers(plan.ground.field):
        yield danger(
            "partly_mapped",
            "The surroundings do not reach all round this field, so wires and water near it may "
            "be missing. It was moved or enlarged, or the data ends here: read them again.",
        )
    if plan.settings.downwind_buffer_m > LONGEST_FERRY_M:
        yield danger(
            "buffer_beyond_map",
            "The downwind buffer reaches beyond the {reach_m:length} for which the map was read:",
            "mark any farther water or sensitive ground yourself.",
            reach_m=LONGEST_FERRY_M,
        )
    for site in off_road_sites(plan):
        yield advice(
            "site_off_road",
            "No mapped road or track serves site {site}, so it is on a field's edge.",
            "Check that the truck can get there, or mark where it can stand.",
            site=site + 1,
        ).at_site(site)
    yield UNMAPPED


def off_road_sites(plan: Plan) -> list[int]:
    """Return the sites that are beside no road or track, and that the operator did not choose."""
    marks = plan.ground.site_marks
    own = [*marks["stand"], *marks["parked"], *marks["pinned"]]
    standing = shapely.GeometryCollection([plan.ground.tracks, *own])
    is_served = shapely.dwithin(standing, shapely.points(plan.sites), ROADSIDE_M)
    return np.flatnonzero(~is_served).tolist()
