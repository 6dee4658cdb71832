from itertools import combinations, pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from planner import Settings
from planner.model.solves import TIME_LIMIT
from planner.patterns.waypoints import SitingMethod
from planner.patterns.waypoints.siting import mip
from planner.patterns.waypoints.siting.heuristics import balanced, mclp, p_median
from planner.patterns.waypoints.siting.problem import SitingProblem

SEEDS = range(5)


def instance(seed, count=3, pinned=0):
    draw = np.random.default_rng(seed)
    sites, nodes = draw.uniform(0, 100, (7, 2)), draw.uniform(0, 100, (14, 2))
    return SitingProblem(cdist(sites, nodes), cdist(sites, sites), count, pinned, 10_000)


def method_of(**chosen):
    return SitingMethod.of(Settings(**chosen))


def total_m(problem, chosen):
    return sum(min(column[site] for site in chosen) for column in problem.distance.T)


def imbalance_cost(problem, chosen, weight):
    owners = [min(chosen, key=column.__getitem__) for column in problem.distance.T]
    ideal = len(owners) / len(chosen)
    return sum(abs(owners.count(site) - ideal) for site in chosen) + weight * total_m(
        problem, chosen
    )


def one_swap_away(chosen):
    return [
        other for other in combinations(range(7), len(chosen)) if len({*other} - {*chosen}) == 1
    ]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("weight", [0.001, 0.1])
def test_the_mip_finds_the_best_of_all_choices(seed, weight):
    problem = instance(seed)
    siting = mip.choose(problem, method_of(node_reduction=1, siting_lambda=weight))
    best = min(imbalance_cost(problem, each, weight) for each in combinations(range(7), 3))
    assert imbalance_cost(problem, siting.chosen, weight) == pytest.approx(best, rel=2e-4)
    assert siting.report.objective == pytest.approx(best, rel=2e-4)
    assert siting.report.gap <= 1e-4


def test_node_reduction_balances_the_subset():
    problem = instance(0, count=2)
    subset = SitingProblem(problem.distance[:, ::2], problem.apart, 2)
    best = min(imbalance_cost(subset, each, 0.01) for each in combinations(range(7), 2))
    assert mip.choose(problem, method_of(node_reduction=2)).report.objective == pytest.approx(
        best, rel=2e-4
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_no_swap_improves_the_balanced_choice(seed):
    problem = instance(seed)
    chosen = balanced(problem, method_of()).chosen
    rivals = [imbalance_cost(problem, other, 0.01) for other in one_swap_away(chosen)]
    assert imbalance_cost(problem, chosen, 0.01) <= min(rivals) + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_each_p_median_step_is_the_best_of_its_kind(seed):
    problem = instance(seed, count=4)
    steps = p_median(problem, method_of(seed_fraction=0.5, swap_rounds=50)).steps
    assert [step.action for step in steps[:2]] == ["seed", "seed"]
    assert problem.apart[steps[1].chosen] == problem.apart.max()
    for before, step in pairwise(steps[1:]):
        rivals = one_swap_away(before.chosen)
        if step.action != "swap":
            rivals = [(*before.chosen, site) for site in range(7)]
        assert total_m(problem, step.chosen) == pytest.approx(
            min(total_m(problem, each) for each in rivals)
        )
    final = steps[-1].chosen
    assert (
        total_m(problem, final)
        <= min(total_m(problem, each) for each in one_swap_away(final)) + 1e-6
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_each_mclp_step_covers_the_most(seed):
    problem = instance(seed)

    def covered(chosen):
        return sum(any(column[site] <= 30 for site in chosen) for column in problem.distance.T)

    chosen = mclp(problem, method_of(mclp_radius_m=30)).chosen
    for count in (1, 2, 3):
        assert covered(chosen[:count]) == max(
            covered([*chosen[: count - 1], site]) for site in range(7)
        )


@pytest.mark.parametrize("method", [balanced, mclp, mip.choose, p_median])
def test_pinned_sites_are_always_chosen(method):
    for seed in SEEDS:
        chosen = method(instance(seed, pinned=2), method_of(node_reduction=1)).chosen
        assert len(set(chosen)) == 3
        assert {0, 1} < set(chosen)


def test_swapping_fully_goes_on_where_one_round_stops_short():
    improved = 0
    for seed in range(30):
        problem = instance(seed, count=4)
        once, fully = (
            p_median(problem, method_of(seed_fraction=1, swap_fully=choice)).chosen
            for choice in (False, True)
        )
        rivals = [total_m(problem, each) for each in one_swap_away(fully)]
        assert total_m(problem, fully) <= min(rivals) + 1e-6
        improved += total_m(problem, fully) < total_m(problem, once) - 1e-6
    assert improved


def test_building_the_mip_counts_against_its_time_limit(monkeypatch):
    problem, limits = instance(0), []
    solve, ticks = mip.solve, iter(range(1000))
    monkeypatch.setattr(mip, "time", SimpleNamespace(perf_counter=lambda: next(ticks)))
    monkeypatch.setattr(
        mip, "solve", lambda m, s, *rest, **more: limits.append(s) or solve(m, s, *rest, **more)
    )
    # On this clock each of the 14 nodes takes a second to build.
    hurried = mip.choose(problem, method_of(node_reduction=1, time_limit_s=10))
    assert (hurried.report.status, limits) == (TIME_LIMIT, [])
    assert hurried.report.seconds <= 10
    assert hurried.chosen == sorted(balanced(problem, method_of()).chosen)
    mip.choose(problem, method_of(node_reduction=1, time_limit_s=100))
    assert 0 < limits[0] <= 100 - 14
