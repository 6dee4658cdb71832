"""The TSP and the coverage MIP against brute force."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from planner.model.solves import (
    FAILED,
    INFEASIBLE,
    NO_SOLUTION,
    SOLVED,
    TIME_LIMIT,
    count_stopped,
    solver_findings,
)
from planner.patterns.waypoints import cluster_tsp
from planner.patterns.waypoints.coverage import fast, greedy, published
from planner.patterns.waypoints.coverage.problem import CoverageProblem
from planner.routing import sequencing
from planner.runtime.solver import solve


def length_m(distance, path):
    return sum(distance[leg] for leg in pairwise(path))


@pytest.mark.parametrize("seed", range(6))
def test_the_cluster_tour_is_the_shortest_even_from_a_bad_start(seed, monkeypatch):
    monkeypatch.setattr(sequencing, "improve", lambda route, *_: route)
    points = np.random.default_rng(seed).uniform(0, 100, (8, 2))
    distance = cdist(points, points)
    order, report = cluster_tsp.solve_tour(distance, 30, sparse=True)
    best = min(length_m(distance, (0, *each, 0)) for each in permutations(range(1, 8)))
    assert length_m(distance, (0, *order, 0)) == pytest.approx(best, rel=2e-4)
    assert (report.status, report.objective) == (SOLVED, pytest.approx(best, rel=2e-4))


def test_a_long_tour_round_a_circle_follows_it():
    angles = np.random.default_rng(0).permutation(33) * 2 * np.pi / 33
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    order, _ = cluster_tsp.solve_tour(cdist(points, points), 30, sparse=True)
    assert length_m(cdist(points, points), (0, *order, 0)) == pytest.approx(66 * np.sin(np.pi / 33))


def coverage_instance(seed, budget_m, count=7):
    draw = np.random.default_rng(seed)
    nodes, passive = draw.uniform(0, 20, (count, 2)), draw.uniform(0, 20, (60, 2))
    covers = sparse.csr_array((cdist(nodes, passive) < 5).astype(float))
    reward = np.where(passive[:, 0] < 15, 1.0, -1.0)
    distance = cdist(nodes, nodes)
    return CoverageProblem(distance, covers, reward, distance[0, -1] + budget_m, 0.1)


def worth(problem, path):
    wetted = problem.covers.toarray()[list(path)].any(axis=0)
    return problem.reward[wetted].sum() - 0.1 * length_m(problem.distance, path)


def best_worth(problem):
    paths = [(0, *middle, 6) for count in range(6) for middle in permutations(range(1, 6), count)]
    return max(
        worth(problem, path)
        for path in paths
        if length_m(problem.distance, path) <= problem.budget_m and len(path) <= problem.most_visits
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("spare_m", [6, 1000], ids=["binding", "loose"])
@pytest.mark.parametrize("formulation", ["fast", "published"])
def test_the_coverage_route_is_the_best_of_all_routes(seed, spare_m, formulation):
    problem = coverage_instance(seed, spare_m)
    if formulation == "fast":
        path, report = fast.best_route(problem, [0, 6], 30)
    else:
        path, report = published.best_route(problem, 30)
    assert (path[0], path[-1], report.status) == (0, 6, SOLVED)
    assert length_m(problem.distance, path) <= problem.budget_m + 1e-6
    assert worth(problem, path) == pytest.approx(
        best_worth(problem), rel=0.01 if formulation == "fast" else 2e-4
    )
    assert report.objective == pytest.approx(worth(problem, path), abs=1e-4)


def test_the_small_budget_really_binds():
    assert all(
        best_worth(coverage_instance(seed, 6)) < best_worth(coverage_instance(seed, 1000))
        for seed in range(3)
    )


def test_out_of_time_the_warm_start_stands_and_the_cold_model_says_it_has_nothing():
    problem = coverage_instance(0, 30, count=40)
    path, report = fast.best_route(problem, [0, 39], 1e-9)
    assert (path, report.status) == ([0, 39], TIME_LIMIT)
    path, report = published.best_route(problem, 1e-9)
    assert (path, report.status) == (None, NO_SOLUTION)


def two_huddles(seed):
    """Loops pay here, and splicing them in is not free."""
    draw = np.random.default_rng(seed)
    places = np.array([(0, 0), (5, 0), (9, 9), (9, 9), (9, 9), (2, 5), (9, 0)])
    nodes = places + draw.uniform(0, 4, (7, 2))
    distance = cdist(nodes, nodes)
    own = sparse.csr_array(np.eye(7))
    return CoverageProblem(distance, own, draw.uniform(1, 9, 7), draw.uniform(18, 30), 0.1)


def test_under_a_short_budget_the_mip_matches_brute_force_and_beats_its_warm_start():
    gains = []
    for seed in range(20):
        problem = replace(two_huddles(seed), most_visits=5 + seed % 3)
        start = greedy.from_ends(problem)
        path, report = fast.best_route(problem, start, 30, 0.0)
        assert (report.status, problem.fits(path), problem.fits(start)) == (SOLVED, True, True)
        assert worth(problem, path) == pytest.approx(best_worth(problem))
        assert report.gain == pytest.approx(worth(problem, path) - worth(problem, start), abs=1e-3)
        gains.append(report.gain)
    assert sum(gain > 0.5 for gain in gains) >= 3


def test_an_impossible_model_is_infeasible_and_not_out_of_time():
    path, report = published.best_route(replace(coverage_instance(0, 0), budget_m=0.1), 30)
    assert (path, report.status, count_stopped([report])) == (None, INFEASIBLE, 0)
    (note,) = solver_findings([report])
    assert (note.kind, note.figures["outcome"]) == ("models_failed", "1 found infeasible")


def test_a_model_that_highs_cannot_answer_is_an_error():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.least = pyo.Constraint(expr=model.x >= 1)
    model.most = pyo.Objective(expr=model.x, sense=pyo.maximize)
    assert solve(model, 30, 0, warm=False).status == FAILED
