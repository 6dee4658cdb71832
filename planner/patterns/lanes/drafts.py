"""Makes rough plans from one layout: a tour of its runs, and the sites from which to fly it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planner.flight.estimate import LaneEstimate
from planner.flight.load import Load
from planner.flight.model import FlightModel
from planner.model.stage_settings import Crew
from planner.patterns.lanes.network import NO_WAY_M, Network
from planner.patterns.lanes.splitting import DEARER, Splitter
from planner.patterns.lanes.tours import LaneTour, grand_tour, tours
from planner.routing.cutting import check_count
from planner.routing.sites import site_seconds

LEAST_SITE_S = 5.0  # even a move that takes no time is not worth making for less


@dataclass(frozen=True, eq=False)
class LaneTask:
    """One layout's runs, and all that a worker process needs to route them."""

    runs: np.ndarray
    model: FlightModel
    crew: Crew
    pinned: int
    site_limit: int


@dataclass(frozen=True, eq=False)
class Draft:
    """A tour, its sites, and its estimated time. `site_s` is the cost of one more site."""

    seconds: float
    sites: list[int]
    tour: LaneTour
    estimate: LaneEstimate
    task: LaneTask
    site_s: float
    is_second: bool  # this layout has a better draft with as many sites
    seed: int = 0

    @property
    def promise_s(self) -> float:
        """The time by which drafts are ranked for polishing.

        A second draft is marked down, because another layout is likelier to save a sortie.
        """
        landing_s = self.task.crew.turnaround_s + self.estimate.fixed.seconds
        return self.seconds + landing_s / 2 if self.is_second else self.seconds


def make_drafts(task: LaneTask) -> list[Draft]:
    """The best two drafts for each promising number of sites."""
    estimate = LaneEstimate(task.model)
    network = Network(task.runs, estimate)
    order = grand_tour(network)
    whole = calibrated(network, order)
    sorties = estimate.share(whole)
    check_count(sorties)
    site_s = max(site_seconds(task.crew, whole.seconds / max(sorties, 1)), LEAST_SITE_S)
    found = []
    for tour in tours(network, order, sorties):
        splitter = Splitter(tour, estimate, task.crew.turnaround_s)
        found += [
            (*option, splitter)
            for option in splitter.site_options(task.pinned, task.site_limit, site_s)
        ]
    found.sort(key=lambda option: option[0])
    kept: list[Draft] = []
    for seconds, sites, splitter in found:
        alike = sum(len(draft.sites) == len(sites) for draft in kept)
        if alike < 2 and seconds < DEARER * found[0][0]:
            saved_s, sites = splitter.best_exchange(sites, task.pinned)
            kept.append(
                Draft(
                    seconds=seconds - saved_s,
                    sites=sites,
                    tour=splitter.tour,
                    estimate=estimate,
                    task=task,
                    site_s=site_s,
                    is_second=bool(alike),
                )
            )
    return kept


def calibrated(network: Network, order: list[int]) -> Load:
    """Calibrate the network's estimate on the whole tour, flown as one sortie.

    Returns the estimated load of that sortie.
    """
    reaches = network.distance[network.site_place :, order] < NO_WAY_M
    site = int(reaches.sum(axis=1).argmax())
    flown = [end for end, reached in zip(order, reaches[site], strict=True) if reached]
    if not flown:
        return Load(*map(np.sum, network.estimate.runs(network.runs)))
    route, model = network.route(site, flown), network.estimate.model
    network.estimate.calibrate(
        route.load, model.load(model.fly(site, network.runs_in_order(route)))
    )
    return Load(*(amount * len(order) / len(flown) for amount in route.load))
