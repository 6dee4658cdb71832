"""The lanes pattern, from layout to sorties. Every choice is made by the finishing time.

A few layouts of lanes are made (`layout.py`). Each gets rough plans: a tour of all its runs, and
sites to fly it from (`drafts.py`). The most promising drafts are cut into sorties and improved
(`polishing.py`), and the one that finishes first, allowing for its waste, is kept.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner.flight.estimate import LaneEstimate
from planner.flight.model import FlightModel
from planner.geometry.shapes import lengths
from planner.ground.workspace import Workspace
from planner.model.gaps import Reason
from planner.model.settings import Settings
from planner.model.sortie import Sortie
from planner.model.stage_settings import Crew, SiteLimits
from planner.patterns.lanes import LaneStyle
from planner.patterns.lanes.drafts import LEAST_SITE_S, LaneTask, make_drafts
from planner.patterns.lanes.layout import MUCH_SPRAY_M, layouts
from planner.patterns.lanes.placement import Layout
from planner.patterns.lanes.polishing import polish
from planner.routing.arranging import finish_s
from planner.routing.cutting import check_count
from planner.routing.result import Routing
from planner.routing.sites import site_limit
from planner.runtime.stage_runner import StageRunner

POLISHED = 4  # drafts polished. It is fixed, so that the number of cores cannot change the plan.
SORTIES_A_SITE = 8  # roughly, where moving the truck takes time
UNFLOWN_S_PER_M = 1000.0  # leaving ground out of range is never the quicker plan


def route(
    workspace: Workspace, model: FlightModel, settings: Settings, runner: StageRunner
) -> Routing:
    """The sorties that spray the workspace along lanes, and finish soonest."""
    crew, estimate, candidates = Crew.of(settings), LaneEstimate(model), workspace.candidates
    swath_m, wanted_m2 = 2 * model.drone.spray_radius_m, workspace.ground.wanted.area
    check_count(loads := estimate.loads(wanted_m2))
    # Each lane costs a turn, and pushes those beyond it a swath farther from their site.
    ferry_m = swath_m / 2 * min(loads, SORTIES_A_SITE if crew.truck_move_min else 1)
    with runner.stage("nodes"):
        options = layouts(
            workspace, LaneStyle.of(settings), round(estimate.turn_m(swath_m) + ferry_m)
        )
    if not options:
        return Routing([], {})

    def shortfall_s(lanes: Layout) -> float:
        return lanes.shortfall_m / estimate.speed_m_s

    def net_s(lanes: Layout, sorties: list[Sortie], unflown: np.ndarray) -> float:
        """A result's score in one drone's seconds: its time, sites, unflown runs and waste."""
        sites_s = LEAST_SITE_S * len({sortie.site for sortie in sorties})
        lost_s = UNFLOWN_S_PER_M * float(lengths(np.diff(unflown, axis=1)).sum())
        return crew.drones * finish_s(sorties, model, crew) + sites_s + lost_s + shortfall_s(lanes)

    kept = POLISHED
    if wanted_m2 / swath_m > MUCH_SPRAY_M:
        kept = POLISHED // 2
        options = options[:kept]
    with runner.stage("siting"):
        limit = site_limit(candidates, SiteLimits.of(settings))
        tasks = [
            LaneTask(layout.runs, model, crew, pinned=candidates.pinned, site_limit=limit)
            for layout in options
        ]
        found = zip(options, runner.map(make_drafts, tasks), strict=True)
        rough = [(lanes, draft) for lanes, own in found for draft in own]
        rough.sort(key=lambda pair: pair[1].promise_s + shortfall_s(pair[0]))
    with runner.stage("routing"):
        layouts_kept, best = zip(*(rough * kept)[:kept], strict=True)
        seeded = [replace(draft, seed=POLISHED * settings.seed + k) for k, draft in enumerate(best)]
        results = zip(layouts_kept, runner.map(polish, seeded), strict=True)
        _, (sorties, unflown) = min(results, key=lambda result: net_s(result[0], *result[1]))
    return Routing(sorties, {Reason.OUT_OF_RANGE: unflown})
