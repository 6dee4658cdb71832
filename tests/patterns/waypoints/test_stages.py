import re

import numpy as np
import pytest
import shapely

from planner import Settings, read_plan, write_plan
from planner.patterns.waypoints.coverage import fast
from planner.sheets import stage_text
from planner.study.demonstrations import exercise
from planner.ui import background
from planner.ui.learn.lesson import Lesson
from planner.ui.learn.syllabus import STEPS
from tests.support import field_of, planned

PLOT = shapely.box(0, 0, 110, 80)


@pytest.fixture(scope="module")
def result():
    return planned(PLOT, budget_m=560, sites=3, sorties_per_site=1, subgroups=3)


def drawn_m(plan, kind):
    return sum(each.shape.length for each in plan.sketches if each.kind == kind)


def test_the_table_measures_what_the_map_draws(result):
    sites, _, tour, routes, stitched, flown = result.stages.table
    assert tour.distance_m == pytest.approx(drawn_m(result, "cluster_tour"))
    assert routes.distance_m == pytest.approx(drawn_m(result, "subgroup_routes"))
    assert stitched.distance_m - routes.distance_m == pytest.approx(drawn_m(result, "links"))
    assert flown.distance_m == pytest.approx(result.metrics.distance_m)
    assert sites.coverage_pct > flown.coverage_pct >= routes.coverage_pct
    lost_m2 = (sites.coverage_pct - routes.coverage_pct) / 100 * PLOT.area
    assert lost_m2 / (sites.waypoints - routes.waypoints) == pytest.approx(22, abs=7)


def test_the_stages_reopen_from_the_plan_file(result, tmp_path):
    write_plan(result, tmp_path / "plan.geojson")
    reopened = read_plan(tmp_path / "plan.geojson")
    assert (reopened.stages, reopened.solves) == (result.stages, result.solves)
    assert drawn_m(reopened, "links") == pytest.approx(drawn_m(result, "links"), abs=0.2)


def test_the_page_says_which_route_is_flown():
    for straighten, words in ((True, "The straightened route"), (False, "as in the paper")):
        stages = planned(PLOT, straighten=straighten).stages
        assert words in stage_text.flown_line(stages, may_straighten=straighten)
        assert stages.straightened == straighten
    assert stages.table[0].distance_m is None


def test_a_solver_that_changes_nothing_is_credited_with_nothing(result, monkeypatch):
    assert stage_text.model_rows(result.solves)[-1]["Gain on warm start"] != "none"
    solve = fast.solve
    monkeypatch.setattr(fast, "solve", lambda m, _, gap, **how: solve(m, 0, gap, **how))
    idle = planned(PLOT, budget_m=560, sites=3, sorties_per_site=1, subgroups=3)
    assert stage_text.model_rows(idle.solves)[-1]["Gain on warm start"] == "none"


def test_learn_numbers_sorties_as_the_plan_does():
    settings = Settings(budget_m=500, sites=4, subgroups=2)
    plan = background.plan(field_of(shapely.box(0, 0, 260, 30)), settings, cores=1)
    tours = Lesson(None, plan).tours
    assert len(tours) >= 4
    for number, tour in tours.items():
        assert np.allclose(tour.points[tour.final[1]], plan.sorties[number - 1].spots[0])


def test_learn_defines_each_term_before_it_uses_it():
    earlier, defined = "", set()
    for step in STEPS.values():
        for term in re.findall(r"\*\*(.+?)s?\*\*", step.words):
            assert term == "Play" or not re.search(rf"\b{term}s?\b", earlier, re.I), term
            defined.add(term)
        earlier += f"{step.words} {step.symbols} "
    assert {"sortie", "MIP", "warm start"} <= defined


def test_the_exercise_drops_more_as_its_budget_tightens_and_greed_sometimes_loses(result):
    rounds = exercise(result.trace.nodes, Settings().route_lambda, progress=lambda *_: 0).rounds
    assert len(rounds[0].best) > len(rounds[-1].best)
    gains = [each.problem.worth(each.best) - each.problem.worth(each.greedy) for each in rounds]
    assert min(gains) >= 0
    assert max(gains) >= 1
