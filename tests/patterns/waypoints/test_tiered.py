import numpy as np
import pytest
import shapely

from planner import Settings, plan
from planner.model.gaps import Reason
from planner.runtime import cache
from tests.findings import kinds
from tests.support import Judged, field_of, planned

PLOT = shapely.box(0, 0, 110, 80)


def reasons(result):
    return {gap.reason: gap.area_m2 for gap in result.gaps}


@pytest.mark.parametrize("siting", ["balanced", "p-median", "mip", "mclp"])
def test_every_siting_method_flies_the_whole_field(siting):
    judged = Judged(planned(PLOT, siting=siting, budget_m=700, time_limit_s=0.5))
    assert judged.faults() == []
    assert judged.coverage_pct > 93


@pytest.mark.parametrize("subgroups", [1, 32])
def test_any_number_of_subgroups_visits_every_waypoint_once(subgroups):
    result = planned(PLOT, subgroups=subgroups)
    (tour,) = result.trace.tours
    assert len(tour.subgroups) == subgroups
    assert sorted(result.sorties[0].spots.tolist()) == sorted(result.trace.nodes.active.tolist())


def test_the_published_model_agrees_with_the_fast_one():
    plot = shapely.box(0, 0, 40, 30)
    fast, published = (
        planned(plot, formulation=name, subgroups=4) for name in ("fast", "published")
    )
    assert published.metrics.coverage_pct == pytest.approx(fast.metrics.coverage_pct, abs=0.2)
    assert max(each.variables for each in published.solves) > 2 * max(
        each.variables for each in fast.solves
    )


def test_a_model_that_runs_out_of_time_is_reported_and_the_plan_stands():
    result = planned(PLOT, formulation="published", time_limit_s=0.001, subgroups=4)
    assert "models_stopped" in kinds(result.cautions)
    assert Judged(result).faults() == []


def test_one_sortie_a_site_leaves_what_the_budget_cannot_reach_and_says_so():
    result = planned(PLOT, sites=1, sorties_per_site=1, budget_m=900)
    assert [sortie.distance_m for sortie in result.sorties] == [pytest.approx(895, abs=5)]
    # 900 m holds 158 of the plot's 313 waypoints.
    assert reasons(result)[Reason.OVER_BUDGET] == pytest.approx(PLOT.area / 2, rel=0.12)


def test_ground_that_lambda_prices_out_is_reported():
    assert reasons(planned(PLOT, route_lambda=5, time_limit_s=20))[Reason.NOT_WORTH] > PLOT.area / 2


def test_straightening_saves_turns_at_no_loss_of_coverage():
    plain, straight = (planned(PLOT, straighten=choice).metrics for choice in (False, True))
    assert straight.turns < 0.7 * plain.turns
    assert straight.coverage_pct == pytest.approx(plain.coverage_pct)


def test_a_new_number_of_subgroups_reuses_the_nodes_and_the_sites():
    first, second = (planned(PLOT, subgroups=count).trace for count in (3, 5))
    assert second.nodes is first.nodes
    assert second.allocation is first.allocation


@pytest.mark.parametrize("pattern", ["tiered", "lanes"])
def test_the_same_seed_gives_the_same_plan_on_any_number_of_cores(pattern):
    tracks = []
    for cores in (1, 2, 2):
        cache.clear()
        result = plan(
            field_of(PLOT), Settings(pattern=pattern, budget_m=500, time_limit_s=2), cores=cores
        )
        tracks.append(np.vstack([sortie.track for sortie in result.sorties]).tolist())
    assert tracks[0] == tracks[1] == tracks[2]
