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
from planner.geometry.shapes import areal, polygons, without_scraps, without_slivers
from planner.ground.candidates import Candidates
from planner.ground.footprint import Footprint
from planner.ground.workspace import Workspace
from planner.model.block import smallest_block_m2
from planner.model.errors import PlanningError, refusal
from planner.model.gaps import Reason
from planner.model.settings import Settings
from planner.model.stage_settings import Margins, SiteLimits
from planner.patterns.blocks.finishing import Finished, finish
from planner.patterns.blocks.hazards import Hazards
from planner.patterns.blocks.pieces import Pricer
from planner.patterns.blocks.search import CutSearch, Parking
from planner.routing.cutting import check_count
from planner.routing.result import Routing
from planner.routing.sites import site_limit
from planner.runtime.stage_runner import StageRunner

ROUNDS = 3  # of planning what the round before trimmed off
HAIRLINE_M = 0.2  # narrower ground is not reported as left out


def route(
    workspace: Workspace,
    model: FlightModel,
    settings: Settings,
    runner: StageRunner,
    *,
    plainly: bool = False,
) -> Routing:
    """Return the field's blocks, with the estimate of their sorties.

    `plainly` cuts nothing, and parks at an ordinary place, as a pilot with no planner would.
    """
    if settings.drones > 1:
        raise refusal(
            "blocks_for_a_fleet",
            "A controller flies its own lanes at its own times, so blocks cannot keep two drones "
            "apart:",
            "set Drones{@drones} to 1, and give each drone a field of its own.",
        )
    ground, radius_m = workspace.ground, settings.spray_radius_m
    estimate, smallest_m2 = LaneEstimate(model), smallest_block_m2(ground.target.area)
    with runner.stage("nodes"):
        region = _region(workspace)
        usable = shapely.MultiPolygon(without_scraps(region, radius_m, smallest_m2))
        hazards = Hazards(workspace, Margins.of(settings))
    if usable.is_empty and not ground.sprayed.is_empty:
        raise PlanningError(
            "Only scraps are left, too small or narrow for a block. Spray any that matter by "
            "hand. To close the field, go back to its last plan and tick the blocks."
        )
    if usable.is_empty:
        raise refusal(
            "too_small_for_a_block",
            "No piece of the ground to spray is large or wide enough for a block, which needs "
            "{smallest_m2:,.0f} m² and half a swath:",
            "fly it by hand, or plan it in lanes{@pattern:lanes} for a drone that flies missions.",
            smallest_m2=smallest_m2,
        )
    check_count(estimate.loads(region.area))
    done, left = list[Finished](), usable
    for _ in range(ROUNDS):
        with runner.stage("siting"):
            parking = _parking(workspace.candidates, settings, done)
            pricer = Pricer(
                left, hazards, estimate, settings.turnaround_s, settings.heading_deg,
                favoured=[*parking.required, *parking.visited],
            )  # fmt: skip
            search = CutSearch(pricer, parking, smallest_m2)
            parts = polygons(left)
            placed = search.uncut(parts) if plainly else search.blocks(parts)
        with runner.stage("routing"):
            tried = (finish(piece, site, pricer, smallest_m2) for piece, site in placed)
            new = [finished for finished in tried if finished]
        done += new
        unflown = areal(usable.difference(_ground_of(done)))
        left = shapely.MultiPolygon(without_scraps(unflown, radius_m, smallest_m2))
        if left.is_empty or not new:
            break
    homes = model.launches[[finished.block.site for finished in done]] if done else model.launches
    in_range = shapely.multipoints(homes).buffer(0.98 * pricer.reach_m)
    unflown = without_slivers(unflown, HAIRLINE_M)
    missed: dict[str, BaseGeometry] = {
        Reason.OUT_OF_RANGE: unflown.difference(in_range),
        Reason.NO_SAFE_WAY: unflown.intersection(in_range),
        Reason.TOO_SMALL: without_slivers(region.difference(usable), HAIRLINE_M),
    }
    if not done and missed[Reason.NO_SAFE_WAY].area > missed[Reason.OUT_OF_RANGE].area:
        raise PlanningError(
            "No launch site has a straight, clear way to a whole block, which a controller needs: "
            "park where the field is in plain sight, with no obstacle or wood between."
        )
    return _routing(done, missed, workspace)


def _parking(candidates: Candidates, settings: Settings, done: list[Finished]) -> Parking:
    """Return the rules for parking, given the blocks that are finished already."""
    visited = list(dict.fromkeys(finished.block.site for finished in done))
    return Parking(
        required=[site for site in range(candidates.pinned) if site not in visited],
        visited=visited,
        most=site_limit(candidates, SiteLimits.of(settings)),
        move_s=60 * settings.truck_move_min,
    )


def _ground_of(done: list[Finished]) -> BaseGeometry:
    return areal(shapely.union_all([finished.block.outline for finished in done]))


def _routing(
    done: list[Finished], missed: dict[str, BaseGeometry], workspace: Workspace
) -> Routing:
    """Return the finished blocks as a routing, with the ground that they leave out.

    `missed` gives, by reason, where the drone would have flown. Its spray would land downwind.
    """
    offset = Footprint.of(workspace.sprayer).offset
    left_out = {why: translate(shape, *offset) for why, shape in missed.items()}
    # The outline keeps a whole spray radius from these, since a lane may run along its very edge.
    kept_back = translate(workspace.pump_area.difference(workspace.safe_pump_area), *offset)
    if Reason.BESIDE_KEPT_OFF in workspace.unsprayable:
        left_out[Reason.BESIDE_KEPT_OFF] = areal(kept_back).union(
            workspace.unsprayable[Reason.BESIDE_KEPT_OFF]
        )
    return Routing(
        sorties=[
            replace(sortie, block=index)
            for index, finished in enumerate(done)
            for sortie in finished.sorties
        ],
        skipped={}
        if done
        else {Reason.OUT_OF_RANGE: shapely.get_coordinates(missed[Reason.OUT_OF_RANGE])},
        blocks=tuple(finished.block for finished in done),
        left_out=left_out,
    )


def _region(workspace: Workspace) -> BaseGeometry:
    """Return where the pump should run. Weed patches within two swaths of each other are joined."""
    ground, swath_m = workspace.ground, 2 * workspace.sprayer.spray_radius_m
    wanted = ground.wanted
    if ground.is_spotty:
        joined = wanted.buffer(swath_m, quad_segs=2).buffer(-swath_m, quad_segs=2)
        wanted = areal(wanted.union(areal(joined.intersection(ground.harmless))))
    upwind = translate(wanted, *-Footprint.of(workspace.sprayer).offset)
    return areal(upwind.intersection(workspace.safe_pump_area))
