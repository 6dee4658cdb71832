"""The number of sites, the paper's rules, and what a short budget drops."""

import numpy as np
import pytest
import shapely

from planner.patterns.waypoints.allocation import level_loads
from planner.patterns.waypoints.subgroups import Claim, next_share
from planner.routing.schedule import schedule
from tests.support import Judged, planned

STRIP = shapely.box(0, 0, 330, 24)
# By the paper's rule two sorties of 700 m, which is a little too few.
OVAL = shapely.affinity.scale(shapely.Point(0, 0).buffer(1), 58, 41)


@pytest.mark.parametrize(("move_min", "sites"), [(5, {1}), (0, {2, 3, 4})])
def test_no_number_of_sites_finishes_sooner_than_the_automatic_one(move_min, sites):
    chosen = {"budget_m": 800, "truck_move_min": move_min, "subgroups": 2}
    automatic = planned(STRIP, **chosen)
    assert len(automatic.sites) in sites
    for count in (1, 2, 3, 4):
        fixed = planned(STRIP, sites=count, **chosen)
        assert schedule(automatic).finish_s <= 1.01 * schedule(fixed).finish_s


@pytest.fixture(scope="module")
def rationed():
    return planned(OVAL, paper_rules=True, budget_m=700, time_limit_s=20)


def test_the_papers_rules_give_its_sites_one_sortie_each_on_the_lattice(rationed):
    nodes = rationed.trace.nodes
    assert [sortie.site for sortie in rationed.sorties] == [0, 1]
    assert np.array_equal(nodes.active, nodes.on_lattice)
    assert Judged(rationed).faults() == []
    assert len(planned(OVAL, paper_rules=True, budget_m=700, sites=3).sorties) == 3


def test_short_sorties_come_home_spent_and_drop_what_earns_least(rationed):
    assert min(sortie.distance_m for sortie in rationed.sorties) > 700 - 1.5 * 5.7
    nodes = rationed.trace.nodes
    earnings = nodes.covers @ nodes.reward
    flown = {tuple(spot) for sortie in rationed.sorties for spot in sortie.spots}
    dropped = earnings[[tuple(point) not in flown for point in nodes.active]]
    assert len(dropped) > 10
    assert dropped.mean() < np.sort(earnings)[: len(dropped)].mean() + 0.75 < earnings.mean() - 1
    assert sum(report.gain for report in rationed.solves if report.model == "coverage MIP") > 0


def test_a_small_tank_is_flown_empty_under_the_papers_rules():
    (sortie,) = planned(OVAL, paper_rules=True, tank_l=5).sorties
    assert len(sortie.spots) == 88  # 5 L ÷ (π × 3² m² × 20 L/ha)


def test_sites_with_one_sortie_each_get_even_loads_however_many_sorties_are_needed():
    distance = abs(np.linspace(0, 100, 100) - np.array([[10], [40], [90]]))
    assert np.bincount(level_loads(distance, 4, 1)).max() <= 35  # and not half


def test_the_subgroup_with_the_poorest_waypoints_gives_them_up_and_is_solved_last():
    rich, poor = Claim(5, 55, np.full(10, 7.0)), Claim(5, 55, np.array([1.0, 2, *[7] * 8]))
    assert next_share([poor, rich], 100, np.inf, 5)[:2] == (1, pytest.approx(55))
    assert next_share([poor], 100 - 52, np.inf, 5)[:2] == (0, pytest.approx(48))
