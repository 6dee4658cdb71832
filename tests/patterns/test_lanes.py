from itertools import permutations, product

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist
from shapely.affinity import rotate

from planner.routing import sequencing
from tests.support import Judged, mark, planned


def runs_of(result):
    return np.concatenate([sortie.runs for sortie in result.sorties])


def bearings(result, longer_than_m=15):
    east, north = np.diff(runs_of(result), axis=1)[:, 0].T
    return set(
        (np.degrees(np.arctan2(east, north)).round() % 180)[np.hypot(east, north) > longer_than_m]
    )


def test_a_turned_rectangle_is_flown_along_its_length_with_nothing_wasted():
    result = planned(rotate(shapely.box(0, 0, 150, 36), 20), pattern="lanes")
    assert bearings(result) == {70}
    assert Judged(result).coverage_pct > 99.7
    # Six lanes and five links, and the 30 m back to the first lane.
    assert result.metrics.distance_m == pytest.approx(6 * 150 + 5 * 6 + 30, abs=8)


def test_the_far_edge_is_not_left_bare():
    judged = Judged(planned(shapely.box(0, 0, 150, 40), pattern="lanes", heading_deg=90))
    assert judged.coverage_pct > 99.5
    assert judged.overspray_pct < 1


def test_the_users_heading_and_overlap_are_kept():
    result = planned(shapely.box(0, 0, 100, 60), pattern="lanes", heading_deg=0, overlap_pct=25)
    assert bearings(result) == {0}
    assert np.diff(np.unique(runs_of(result)[:, 0, 0].round(2))).max() == pytest.approx(
        4.5, abs=0.02
    )


def test_each_arm_of_an_l_gets_its_own_heading():
    result = planned(shapely.box(0, 0, 200, 24).union(shapely.box(0, 0, 24, 200)), pattern="lanes")
    assert bearings(result) == {0, 90}


def test_the_pump_is_off_over_a_zone_that_is_overflown():
    creek = shapely.box(70, -10, 80, 50)
    judged = Judged(
        planned(
            shapely.box(0, 0, 150, 36), mark("no_spray", creek), pattern="lanes", heading_deg=90
        )
    )
    assert judged.sprayed.intersection(creek).area < 1e-3
    assert judged.coverage_pct == pytest.approx(100 * 140 / 150, abs=0.4)
    assert any(route.crosses(creek) for route in judged.routes)


def test_an_edge_pass_follows_the_outline():
    outline = shapely.Point(0, 0).buffer(45, quad_segs=3)
    judged = Judged(planned(outline, pattern="lanes", edge_pass=True))
    assert (
        judged.sprayed.intersection(outline.buffer(-3).exterior).length
        > 0.9 * outline.buffer(-3).length
    )
    assert judged.overspray_pct < 0.1
    assert judged.coverage_pct > 96


def test_lanes_too_long_to_pair_up_are_split_so_that_sorties_fly_full():
    # Whole, two of these lanes would leave a third of each battery unused: 12 sorties.
    result = planned(shapely.box(0, 0, 260, 144), pattern="lanes", heading_deg=90, budget_m=800)
    assert len(result.sorties) <= 10
    assert Judged(result).coverage_pct > 99.7


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_five_lanes_is_near_the_best_of_all(seed):
    ends = np.random.default_rng(seed).uniform(0, 100, (11, 2))
    cost = cdist(ends, ends).tolist()

    def links_m(route):
        stops = [10, *(end for entry in route for end in (entry, entry ^ 1)), 10]
        return sum(cost[a][b] for a, b in zip(stops[::2], stops[1::2], strict=True))

    routes = (
        [2 * k + flip for k, flip in zip(order, flips, strict=True)]
        for order in permutations(range(5))
        for flips in product((0, 1), repeat=5)
    )
    found = sequencing.improve(sequencing.nearest_first(range(5), cost, 10), cost, 10, 10)
    assert links_m(found) <= 1.1 * min(map(links_m, routes))


def test_with_battery_to_spare_the_truck_stays_put():
    result = planned(shapely.box(0, 0, 150, 144), pattern="lanes", tank_l=8)
    assert (len(result.sites), len(result.sorties)) == (1, 6)
