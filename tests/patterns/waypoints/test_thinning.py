"""Thinning a sortie's waypoints, and the estimates and bounds that save time."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from planner import Settings
from planner.flight.estimate import WaypointEstimate
from planner.measuring.totals import totals
from planner.patterns.waypoints import allocation, method, paths, tour
from planner.patterns.waypoints.coverage import fast
from planner.runtime import cache
from tests.patterns.waypoints.test_models import best_worth, coverage_instance, worth
from tests.support import planned

LATTICE = np.array([(x + y % 2 / 2, y * 3**0.5 / 2) for x in range(30) for y in range(12)])


@pytest.mark.parametrize("share", [0.05, 0.2, 0.33])
def test_no_two_gaps_are_neighbours_and_every_hop_of_a_zigzag_is_one_spacing(share):
    layout, distance = paths.thinned_rows(LATTICE, 0, 1, share), cdist(LATTICE, LATTICE)
    gaps = np.delete(LATTICE, layout.kept, axis=0)
    assert len(gaps) == pytest.approx(share * len(LATTICE), abs=6)  # a column holds six
    assert np.sort(cdist(gaps, gaps))[:, 1].min() > 1.7
    zigzags = layout.unbroken(layout.kept, distance, 1)
    assert sorted(node for each in zigzags for node in each) == layout.kept.tolist()
    hops = [distance[hop] for each in zigzags for hop in pairwise(each)]
    assert hops == pytest.approx([1] * len(hops))
    assert len(hops) > 0.85 * len(layout.kept)


def test_a_short_budget_covers_more_when_close_waypoints_are_thinned(monkeypatch):
    plot = shapely.box(0, 0, 60, 50)
    settings = {"spacing_m": 4.5, "budget_m": 560, "sites": 1, "paper_rules": True}
    settings["time_limit_s"] = 0.001  # the warm starts alone, so that no clock decides
    thinned = planned(plot, **settings)
    monkeypatch.setattr(tour, "THIN_BELOW", 0)
    patchy = planned(plot, **settings, seed=1)
    assert thinned.metrics.distance_m <= 560
    assert thinned.metrics.coverage_pct > patchy.metrics.coverage_pct + 1


@pytest.mark.parametrize("seed", range(5))
def test_the_simple_bound_never_passes_a_route_that_brute_force_beats_by_more(seed):
    problem = coverage_instance(seed, 1000)
    problem = replace(problem, reward=abs(problem.reward))
    route, _ = fast.best_route(problem, [0, 6], 30)
    assert problem.is_within(0.2, route)
    for each in (route, [0, 6], list(range(7))):
        short = best_worth(problem) / worth(problem, each) - 1
        assert not problem.is_within(short - 1e-6, each)


def test_a_large_field_builds_no_model_for_a_proven_route_and_sprays_as_much(monkeypatch):
    plot = shapely.box(0, 0, 90, 80)
    solved = planned(plot)
    monkeypatch.setattr(method, "MANY_WAYPOINTS", 0)
    skipped = planned(plot, seed=1)
    assert len(skipped.solves) < len(solved.solves)
    assert skipped.metrics.coverage_pct == pytest.approx(solved.metrics.coverage_pct)


def test_a_vast_fields_rough_choice_of_sites_finishes_about_as_soon(monkeypatch):
    plot = shapely.box(0, 0, 220, 120)
    careful = planned(plot, budget_m=600, subgroups=2)
    monkeypatch.setattr(allocation, "MANY_SORTIES", 0)
    cache.clear()
    rough = planned(plot, budget_m=600, subgroups=2)
    assert careful.trace.allocation.runner_up and not rough.trace.allocation.runner_up
    assert rough.metrics.coverage_pct == pytest.approx(careful.metrics.coverage_pct)
    assert totals(rough).job_s == pytest.approx(totals(careful).job_s, rel=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_the_count_that_fits_agrees_with_loading_each_count_in_turn(seed):
    estimate = WaypointEstimate(Settings(budget_m=900).drone, 5.7)
    from_site_m = np.random.default_rng(seed).uniform(0, 100 * (seed + 1), 200)
    shares = [estimate.capacity.share(estimate.load(from_site_m[:k])) for k in range(1, 201)]
    assert estimate.how_many_fit(from_site_m, 0.9) == sum(share <= 0.9 for share in shares) < 200
