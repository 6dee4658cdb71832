from itertools import combinations, product

import numpy as np
import pytest

from planner.farm.driving_order import places_in_turn
from planner.farm.stops.facility_location import Demand, locate

PLACES = 4


def subsets(places, most=None):
    return [
        each for count in range((most or len(places)) + 1) for each in combinations(places, count)
    ]


def field_seconds(demand, used):
    nearest_s = demand.serving_s[list(used)].min(axis=0, initial=np.inf)
    is_servable = np.isfinite(demand.serving_s).any(axis=0)
    flights_s = np.minimum(nearest_s, demand.unserved_s)[is_servable].sum()
    return demand.using_s[list(used)].sum() + flights_s


@pytest.mark.parametrize("seed", range(12))
def test_the_stops_are_the_best_of_every_choice(seed):
    draw = np.random.default_rng(seed)
    opening_s, demands = draw.choice([0.0, 100.0, 300.0], PLACES), []
    for most in (None, None, 1):
        serving_s = draw.uniform(10, 250, (PLACES, 3))
        serving_s[draw.random(serving_s.shape) < 0.4] = np.inf
        demands.append(
            Demand(
                np.arange(PLACES), draw.uniform(5, 60, PLACES), serving_s, np.full(3, 1 / 3), most
            )
        )

    def day_seconds(choice):
        opened = list({place for used in choice for place in used})
        return opening_s[opened].sum() + sum(map(field_seconds, demands, choice))

    every = product(*(subsets(range(PLACES), each.most_stops) for each in demands))
    best_s, found = min(map(day_seconds, every)), locate(opening_s, demands, 20)
    assert day_seconds(found.stops) == pytest.approx(best_s, rel=1e-4)
    assert found.report.objective == pytest.approx(best_s, rel=1e-4)
    assert len(found.stops[2]) == 1


@pytest.mark.parametrize(("move_s", "stops"), [(79, [[0], [2]]), (81, [[1], [1]])])
def test_two_fields_share_the_stop_between_them_once_a_move_costs_more_than_the_ferries(
    move_s, stops
):
    west, east = (np.array([each]).T for each in ([10, 50, np.inf], [np.inf, 50, 10]))
    demands = [Demand(np.arange(3), np.zeros(3), each, np.ones(1)) for each in (west, east)]
    assert locate(np.full(3, move_s), demands, 20).stops == stops


def test_a_tiny_corner_is_not_left_out_to_save_a_stop():
    # Place 0 is open already, but cannot serve the corner. Place 1 is off the road.
    serving_s = np.array([[100, np.inf], [100, 1]])
    demand = Demand(np.arange(2), np.full(2, 60.0), serving_s, shares=np.array([0.999, 0.001]))
    assert locate(np.array([0.0, 900.0]), [demand], 20).stops == [[1]]


def test_a_place_waits_for_each_field_to_get_there():
    # The second field flies from 2 before 1, so the truck goes to 2 first, and that field goes on.
    assert places_in_turn([0, 1, 2], [[0, 1], [2, 1], [2]]) == [(0, [0]), (2, [2, 1]), (1, [1, 0])]


def test_a_place_comes_twice_only_where_two_fields_contradict_each_other():
    assert places_in_turn([0, 1], [[0, 1], [1, 0]]) == [(0, [0]), (1, [0, 1]), (0, [1])]
