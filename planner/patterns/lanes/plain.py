"""The job as it is flown with no planner, for comparing ours with.

Lanes run back and forth along the field's longest edge, from the best single parking place. When
the tank or the battery is spent the drone flies home, and it resumes where it broke off.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planner.flight.estimate import LaneEstimate
from planner.flight.model import FlightModel
from planner.geometry.shapes import edge_directions, rotation
from planner.ground.workspace import Workspace
from planner.model.gaps import Reason
from planner.model.settings import Settings
from planner.patterns.lanes import LaneStyle
from planner.patterns.lanes.drafts import calibrated
from planner.patterns.lanes.layout import layouts
from planner.patterns.lanes.network import Network
from planner.patterns.lanes.splitting import Splitter
from planner.patterns.lanes.tours import grand_tour, in_steps
from planner.routing.cutting import check_count, split
from planner.routing.result import Routing
from planner.runtime.stage_runner import StageRunner


def route(
    workspace: Workspace, model: FlightModel, settings: Settings, runner: StageRunner
) -> Routing:
    """The sorties of plain back and forth, from one parking place."""
    style, (angle,) = LaneStyle.of(settings), edge_directions(workspace.ground.field.convex_hull, 1)
    if style.heading_deg is not None:
        angle = np.radians(90 - style.heading_deg)
    with runner.stage("nodes"):
        options = layouts(workspace, replace(style, heading_deg=90 - np.degrees(angle)), 0)
    if not options:
        return Routing([], {})
    with runner.stage("routing"):
        network = Network(options[0].runs, LaneEstimate(model))
        order = _back_and_forth(network, angle)
        sorties = network.estimate.share(calibrated(network, order))
        check_count(sorties)
        tour = in_steps(network, np.array([order]), sorties)
        splitter = Splitter(tour, network.estimate, settings.turnaround_s)
        places = range(workspace.candidates.pinned or len(model.launches))
        site = min(places, key=lambda place: splitter.until_spent(place)[0])
        pieces, beyond = splitter.runs_of(splitter.until_spent(site)[1])
        flown = [split(model, site, runs) for runs in pieces]
    unflown = np.concatenate([beyond, *(left for _, left in flown)])
    return Routing([sortie for own, _ in flown for sortie in own], {Reason.OUT_OF_RANGE: unflown})


def _back_and_forth(network: Network, angle: float) -> list[int]:
    """The runs in flying order, each given as the end at which it is entered."""
    runs = network.runs @ rotation(angle)
    lane = np.unique(runs[:, :, 1].mean(axis=1).round(2), return_inverse=True)[1]
    if lane.max() + 1 < len(runs):  # anyone would finish one side of a pond before the other
        return grand_tour(network)
    onward_m = runs[:, 1, 0] - runs[:, 0, 0]
    is_reversed = np.where(lane % 2, onward_m > 0, onward_m < 0)
    order = np.argsort(lane)
    return np.where(is_reversed[order], 2 * order + 1, 2 * order).tolist()
