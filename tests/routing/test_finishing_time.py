"""Lanes are planned by the clock."""

from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest
import shapely

from planner import Settings
from planner.flight.estimate import LaneEstimate
from planner.flight.load import Load
from planner.flight.model import FlightModel
from planner.flight.presets import read_drones
from planner.ground.workspace import prepare
from planner.measuring.totals import totals
from planner.model.stage_settings import Margins, Sprayer
from planner.patterns.lanes.network import Network
from planner.patterns.lanes.polishing import Annealer
from planner.patterns.lanes.splitting import Splitter
from planner.patterns.lanes.tours import grand_tour, in_steps, tours
from planner.pipeline import plan_plainly
from tests.support import Judged, field_of, mark, planned

T40 = {
    "pattern": "lanes", "spray_radius_m": 5.5, "speed_m_s": 7, "tank_l": 40, "endurance_min": 7,
    "budget_m": 2940,
}  # fmt: skip
STRIP = shapely.box(-330, -55, 330, 55)


def network_of(runs, outline, **chosen):
    settings = Settings(**T40 | chosen)
    workspace = prepare(
        field_of(outline), Margins.of(settings), Sprayer.of(settings), settings.budget_m
    )
    return Network(np.array(runs, float), LaneEstimate(FlightModel.over(workspace, settings.drone)))


def scattered(seed, count, **chosen):
    draw = np.random.default_rng(seed)
    starts, angles = draw.uniform(-90, 90, (count, 2)), draw.uniform(0, 7, count)
    runs = np.stack([starts, starts + 50 * np.column_stack([np.cos(angles), np.sin(angles)])], 1)
    return network_of(runs, shapely.box(-150, -150, 150, 150), **chosen)


def test_the_truck_moves_only_when_that_saves_time():
    slow, free = (
        planned(STRIP, **T40, heading_deg=0, truck_move_min=minutes) for minutes in (5, 0)
    )
    assert len(slow.sites) == 1 < len(free.sites)
    assert free.metrics.distance_m < slow.metrics.distance_m
    assert totals(slow).job_s < totals(free.priced_as(slow.settings)).job_s


def test_no_number_of_sites_beats_the_automatic_one():
    chosen = {**T40, "heading_deg": 0, "truck_move_min": 1}
    automatic, *fixed = (totals(planned(STRIP, **chosen, sites=n)).job_s for n in (None, 1, 3))
    assert automatic < fixed[0]
    assert automatic <= 1.01 * min(fixed)


def test_three_loads_are_flown_where_three_will_do():
    # Ten lanes of 520 m take 114 L. Whole, only three fit a tank, which would make four loads.
    result = planned(shapely.box(0, 0, 520, 110), **T40 | {"endurance_min": 12}, heading_deg=90)
    assert len(result.sorties) == 3
    assert Judged(result).faults() == []
    assert result.metrics.coverage_pct > 99.9


def test_a_paired_tour_turns_mid_field_with_nothing_flown_dry():
    lanes = [[(-300, y), (300, y)] for y in (-16.5, -5.5, 5.5, 16.5)]
    network = network_of(lanes, shapely.box(-300, -22, 300, 22))
    paired = next(each for each in tours(network, grand_tour(network), 2) if each.is_paired)
    runs = paired.runs(0, paired.is_sprayed.shape[1] * 3 // 4)
    links_m = np.hypot(*(np.roll(runs[:, 0], -1, axis=0) - runs[:, 1]).T)
    assert len(runs) == 4
    assert links_m.sum() == pytest.approx(6 * 11)


@pytest.mark.parametrize("seed", range(3))
def test_the_split_is_the_best_of_all_cuts(seed):
    network = scattered(seed, 7, budget_m=800)
    estimate = network.estimate
    order, site = grand_tour(network), 5
    tour = in_steps(network, np.array([order]), 0.01)
    ends = tour.steps[0]
    launch = estimate.model.launches[site]

    def seconds(first, last):
        spraying = Load(*(a[last] - b[first] for a, b in zip(tour.after, tour.before, strict=True)))
        access_m = np.hypot(*(ends[first, 0] - launch)) + np.hypot(*(ends[last, 1] - launch))
        load = estimate.with_access(spraying, access_m)
        return load.seconds + 75 if load.distance_m <= 800 else np.inf

    count = len(ends)
    best = min(
        sum(seconds(first, after - 1) for first, after in pairwise([0, *cuts, count]))
        for parts in range(3)
        for cuts in combinations(range(1, count), parts)
    )
    assert np.isfinite(best)
    assert Splitter(tour, estimate, 75).seconds([[site]])[0] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_the_estimate_is_close_to_the_real_flight(seed):
    network = scattered(seed, 8)
    route, model = network.route(0, grand_tour(network)), network.estimate.model
    exact = model.load(model.fly(0, network.runs_in_order(route)))
    assert route.load[:3] == pytest.approx(exact[:3], rel=0.02)
    assert route.load.items >= exact.items


@pytest.mark.parametrize("seed", range(3))
def test_annealing_finds_the_best_way_to_share_five_runs_between_sorties(seed):
    network = scattered(seed, 5, tank_l=3.5)  # three runs a tank
    network.open_sites([0])
    search = Annealer(network, 75, 0, 0)

    def quickest_s(runs):
        return 75 + min(
            network.route(
                0, [2 * run + flip for run, flip in zip(order, flips, strict=True)]
            ).load.seconds
            for order in permutations(runs)
            for flips in product((0, 1), repeat=len(runs))
        )

    best_s = min(
        quickest_s(pair) + quickest_s({*range(5)} - {*pair}) for pair in combinations(range(5), 2)
    )
    alone = [network.route(0, [2 * run]) for run in range(5)]
    assert search.seconds(search.improved(alone, 200)) == pytest.approx(best_s)


def test_a_plan_is_annealed(monkeypatch):
    centres = shapely.points(np.random.default_rng(1).uniform(10, 290, (40, 2)))
    weeds = [mark("target", centre, radius_m=3) for centre in centres]
    plot, chosen = shapely.box(0, 0, 300, 300), {"pattern": "lanes", "budget_m": 800}
    annealed = totals(planned(plot, *weeds, **chosen)).job_s
    monkeypatch.setattr(Annealer, "_annealed", lambda self, routes, rounds, best: best)
    assert annealed < 0.98 * totals(planned(plot, *weeds, **chosen)).job_s


def test_plain_lanes_go_back_and_forth_from_one_place_and_take_longer():
    outline = shapely.Polygon([(0, 0), (420, 0), (380, 190), (30, 170)])
    plain = plan_plainly(field_of(outline), Settings(**T40))
    across = np.concatenate([sortie.runs for sortie in plain.sorties])[:, 0, 1]
    assert len(plain.sites) == 1
    assert (np.diff(across) > -0.01).all() or (np.diff(across) < 0.01).all()
    assert Judged(plain).faults() == []
    assert totals(planned(outline, **T40)).job_s < totals(plain).job_s


def test_a_pinned_site_is_used_even_where_it_costs_time():
    pins = [mark("pinned", shapely.Point(x, -55)) for x in (-330, 330)]
    assert len(planned(shapely.box(-330, -55, 330, -33), *pins, **T40).sites) == 2


def test_the_published_t40_job_is_reproduced():
    """3.0 ha took 4 sorties and 33.7 minutes."""
    job = {"spray_radius_m": 2.54, "speed_m_s": 4.9, "rate_l_ha": 20.3, "turnaround_s": 121}
    figures = read_drones()["t40"].figures | job
    result = planned(shapely.box(0, 0, 200, 150), pattern="lanes", **figures)
    assert abs(len(result.sorties) - 4) <= 1
    assert totals(result).job_s / 60 == pytest.approx(33.7, rel=0.15)


def test_a_link_costs_the_same_both_ways_where_two_runs_meet_at_an_angle():
    network = network_of([[(-90, 0), (0, 0)], [(0, 0), (3, 1)]], shapely.box(-99, -99, 99, 99))
    assert (network.seconds == network.seconds.T).all()
