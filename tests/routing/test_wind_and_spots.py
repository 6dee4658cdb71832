from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from shapely.affinity import scale, translate

from planner import PlanningError, Settings
from planner.ground.footprint import Footprint
from planner.measuring.metrics import measure
from planner.model.gaps import Reason
from planner.model.stage_settings import Sprayer
from tests.findings import kinds
from tests.support import Judged, mark, planned

PLOT = shapely.box(0, 0, 100, 72)
WEST_WIND = {"wind_speed_m_s": 3, "wind_from_deg": 270}
both_patterns = pytest.mark.parametrize("pattern", ["tiered", "lanes"])


@cache
def plot_plan(pattern, **chosen):
    return planned(PLOT, pattern=pattern, **chosen)


def middle_of_spray(result):
    return np.vstack(
        [np.vstack([each.spots, each.runs.mean(axis=1)]) for each in result.sorties]
    ).mean(axis=0)


@pytest.mark.parametrize(
    ("bearing", "downwind"), [(270, (1, 0)), (0, (0, -1)), (135, (-0.7071, 0.7071))]
)
def test_drift_is_wind_times_height_over_fall_speed(bearing, downwind):
    footprint = Footprint.of(
        Sprayer.of(Settings(wind_speed_m_s=3, wind_from_deg=bearing, height_m=2.4, droplet_um=200))
    )
    assert footprint.offset == pytest.approx(10 * np.array(downwind), abs=1e-3)


@both_patterns
def test_no_wind_from_any_direction_is_the_disc(pattern):
    calm, still = (
        plot_plan(pattern),
        planned(PLOT, pattern=pattern, wind_from_deg=33, droplet_um=100),
    )
    assert still.metrics == calm.metrics == calm.calm_metrics
    assert still.metrics.coverage_pct == pytest.approx(Judged(still).coverage_pct, abs=0.1)


@both_patterns
def test_a_west_wind_moves_the_route_west_and_that_beats_the_calm_plan(pattern):
    calm, windy = plot_plan(pattern), plot_plan(pattern, **WEST_WIND)
    assert middle_of_spray(windy)[0] < middle_of_spray(calm)[0] - 2
    blown, *_ = measure(calm.ground, calm.sorties, Sprayer.of(windy.settings))
    assert windy.metrics.overspray_pct < blown.overspray_pct / 2
    net_pct = [each.coverage_pct - each.overspray_pct for each in (windy.metrics, blown)]
    assert net_pct[0] > net_pct[1] + 5
    assert Reason.UPWIND in {gap.reason for gap in windy.gaps}
    free = planned(PLOT, pattern=pattern, shortcuts=True, **WEST_WIND)
    assert free.metrics.coverage_pct > max(windy.metrics.coverage_pct, blown.coverage_pct)


def test_coverage_in_wind_is_that_of_shifted_ellipses():
    result = plot_plan("tiered", **WEST_WIND)
    drift_m = 3 * 2.5 / 1.17
    ellipse = scale(shapely.Point(drift_m, 0).buffer(1, 32), 3 + drift_m / 4, 3)
    wet = shapely.union_all(
        [translate(ellipse, *spot) for each in result.sorties for spot in each.spots]
    )
    assert result.metrics.coverage_pct == pytest.approx(
        100 * wet.intersection(result.ground.field).area / PLOT.area, abs=0.1
    )


def test_wind_above_the_limit_is_the_first_warning():
    windy = planned(PLOT, pattern="lanes", wind_speed_m_s=5)
    assert kinds(windy.cautions)[:2] == ["too_windy", "drift_estimate"]


@both_patterns
def test_only_the_weeds_are_sprayed(pattern):
    weeds = (
        mark("target", shapely.box(10, 10, 34, 34)),
        mark("target", shapely.Point(80, 50), radius_m=1),
    )
    result = planned(PLOT, *weeds, pattern=pattern)
    judged = Judged(result)
    assert judged.target.area == pytest.approx(24 * 24 + np.pi, abs=0.1)
    assert judged.coverage_pct > 93
    assert judged.sprayed.contains(shapely.Point(80, 50))
    assert judged.sprayed.area < 1.5 * judged.target.area


@both_patterns
@pytest.mark.parametrize("heavy", [0, 1])
def test_with_too_few_sorties_the_heaviest_ground_comes_first(pattern, heavy):
    patches = shapely.box(4, 20, 34, 50), shapely.box(66, 20, 96, 50)
    marks = [
        mark("target", patch, weight=5 if k == heavy else 1) for k, patch in enumerate(patches)
    ]
    result = planned(PLOT, *marks, pattern=pattern, budget_m=280, max_sorties=1)
    sprayed = [Judged(result).sprayed.intersection(patch).area / patch.area for patch in patches]
    assert len(result.sorties) == 1
    assert sprayed[heavy] > 0.8 > 0.3 > sprayed[1 - heavy]
    assert Reason.OVER_BUDGET in {gap.reason for gap in result.gaps}


def test_weeds_from_another_field_are_refused():
    with pytest.raises(PlanningError, match="No weed patch or rate zone lies in"):
        planned(PLOT, replace(mark("target", shapely.Point(900, 900)), radius_m=3))
