"""Blocks: the outlines, parking places, headings and corners that a pilot enters.

A controller sprays all that lies inside an outline, so the outline itself keeps every setback,
buffer and clearance: it holds only places where the pump may run. `search.py` cuts that region
into pieces, and `finishing.py` makes each safe. What finishing trims off is planned again.
"""

from __future__ import annotations

from dataclasses import replace

import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.flight.estimate import LaneEstimate
from planner.flight.model import FlightModel
from planner.geometry.shapes import areal, without_scraps, without_slivers
from planner.ground.footprint import Footprint
from planner.ground.workspace import Workspace
from planner.model.block import smallest_block_m2
from planner.model.errors import PlanningError
from planner.model.records import Margins, SiteLimits
from planner.model.settings import Settings
from planner.routing.blocks.finishing import Finished, finished
from planner.routing.blocks.hazards import Hazards
from planner.routing.blocks.pieces import Pricer
from planner.routing.blocks.search import Parking, Search
from planner.routing.lanes.network import check_count
from planner.routing.result import NO_SAFE_WAY, OUT_OF_RANGE, TOO_SMALL, Routing
from planner.routing.sites import site_limit
from planner.runtime.stages import StageRunner

ROUNDS = 3


def route(
    workspace: Workspace,
    model: FlightModel,
    settings: Settings,
    runner: StageRunner,
    *,
    plainly: bool = False,
) -> Routing:
    """`plainly` cuts nothing, and parks at an ordinary place, as a pilot with no planner would."""
    if settings.drones > 1:
        raise PlanningError(
            "A controller flies its own lanes at its own times, so blocks cannot keep two drones "
            "apart: set Drones (--drones) to 1, and give each drone a field of its own."
        )
    spacing_m, candidates = 2 * settings.spray_radius_m, workspace.candidates
    smallest_m2 = smallest_block_m2(workspace.ground.target.area)
    estimate = LaneEstimate(replace(model, relief=None))  # its own radar sets its heights
    with runner.stage("nodes"):
        region = _region(workspace, spacing_m)
        left, hazards = (
            without_scraps(region, spacing_m / 2, smallest_m2),
            Hazards(workspace, Margins.of(settings)),
        )
    if not left:
        raise PlanningError(
            "No piece of the ground to spray is large enough for a block of "
            f"{smallest_m2:,.0f} m²: plan it in lanes (--pattern lanes), which needs a drone that "
            "flies missions, or spray it by hand."
        )
    check_count(estimate.loads(region.area))
    usable, done = shapely.MultiPolygon(left), list[Finished]()
    sites, most = list(range(candidates.pinned)), site_limit(candidates, SiteLimits.of(settings))
    for _ in range(ROUNDS):
        with runner.stage("siting"):
            pricer = Pricer(
                shapely.MultiPolygon(left), hazards, estimate, settings.turnaround_s,
                settings.heading_deg, favoured=sites,
            )  # fmt: skip
            unused = [site for site in sites if all(each.block.site != site for each in done)]
            parking = Parking(
                unused,
                [site for site in sites if site not in unused],
                most,
                60 * settings.truck_move_min,
            )
            search = Search(pricer, parking, smallest_m2)
            pieces = search.uncut(left) if plainly else search.blocks(left)
        with runner.stage("routing"):
            new = [finished(piece, site, pricer, smallest_m2) for piece, site in pieces]
        done += filter(None, new)
        sites = list(dict.fromkeys([*sites, *(each.block.site for each in done)]))
        taken = shapely.union_all([each.block.outline for each in done]) or shapely.Polygon()
        left = without_scraps(usable.difference(taken), spacing_m / 2, smallest_m2)
        if not left or not any(new):
            break
    in_range = shapely.multipoints(model.launches[sites or slice(None)]).buffer(pricer.reach_m)
    unsafe = areal(usable.difference(taken.buffer(0.01)))
    missed = {
        TOO_SMALL: without_slivers(region.difference(usable), 0.2),
        OUT_OF_RANGE: unsafe.difference(in_range),
        NO_SAFE_WAY: unsafe.intersection(in_range),
    }
    offset = Footprint.of(workspace.sprayer).offset
    return Routing(
        [
            replace(sortie, block=index)
            for index, each in enumerate(done)
            for sortie in each.sorties
        ],
        {},
        blocks=tuple(each.block for each in done),
        left_out={why: translate(shape, *offset) for why, shape in missed.items()},
    )


def _region(workspace: Workspace, spacing_m: float) -> BaseGeometry:
    """Where the pump should run. Weed patches within a swath of each other are joined."""
    ground = workspace.ground
    wanted = ground.wanted
    if ground.is_spotty:
        joined = wanted.buffer(spacing_m, quad_segs=2).buffer(-spacing_m, quad_segs=2)
        wanted = areal(wanted.union(areal(joined.intersection(ground.harmless))))
    upwind = translate(wanted, *-Footprint.of(workspace.sprayer).offset)
    return areal(upwind.intersection(workspace.spraying))
