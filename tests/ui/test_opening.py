"""The paper's rules on the first screen, and leaving them."""

from dataclasses import replace

import pytest
import shapely

from planner import Settings
from planner.actions.editing import change_autopilot
from planner.flight.presets import read_drones
from planner.model.job import FieldJob, Job
from planner.model.paper_rules import OPENING_SETTINGS
from planner.model.units import METRIC
from planner.ui.desk import Desk
from planner.ui.plan import changes
from tests.farms import new_tab
from tests.support import field_of, planned

PLOT = shapely.box(0, 0, 40, 30)


def opening_desk():
    return Desk(Job((FieldJob(field_of(PLOT), OPENING_SETTINGS),)))


def rules_of(desk):
    return desk.settings.paper_rules, not desk.settings.straighten


def test_a_new_desk_has_the_papers_rules_and_a_stored_one_keeps_its_own():
    desk = new_tab()
    assert rules_of(desk) == (True, True)
    desk.change(settings=Settings())
    assert new_tab(desk).settings == Settings()


@pytest.mark.parametrize(
    "choose",
    [
        lambda desk: desk.change(settings=read_drones()["t50"].applied_to(desk.settings)),
        lambda desk: desk.change(settings=desk.settings.changed({"tank_l": 10})),
        lambda desk: desk.change(settings=desk.settings.changed({"autopilot": "px4"})),
        lambda desk: desk.apply(change_autopilot, "ardupilot", desk.settings),
    ],
)
def test_a_real_drone_leaves_the_papers_rules_behind_until_it_is_undone(choose):
    desk = opening_desk()
    choose(desk)
    assert rules_of(desk) == (False, False)
    assert desk.field_job.settings == desk.settings
    desk.undo()
    assert rules_of(desk) == (True, True)


def test_a_real_drones_plan_that_was_made_under_the_papers_rules_opens_as_it_was():
    desk, settings = opening_desk(), OPENING_SETTINGS.changed({"tank_l": 10})
    desk.open_job(Job((FieldJob(desk.field, settings),)))
    assert desk.settings == settings


def test_figures_say_which_way_they_moved_and_gains_are_told_from_costs():
    before = planned(PLOT)
    before = replace(before, metrics=replace(before.metrics, coverage_pct=90, turns=50))
    after = replace(before, metrics=replace(before.metrics, coverage_pct=89, turns=30))
    assert changes.moved(before, after, METRIC) == {
        "Coverage": "▼ from 90.0%",
        "Turns": "▼ from 50",
    }
    assert changes.gains_line(before, after, METRIC) == (
        "Our improvements gained: turns 50 → 30. They cost: coverage 90.0% → 89.0%."
    )


@pytest.mark.parametrize(("seconds", "said"), [(0.5, {}), (4.0, {"Runtime": "▲ from 0.9 s"})])
def test_a_runtime_is_said_to_move_only_by_more_than_chance(seconds, said):
    before = replace(planned(PLOT), seconds={"total": 0.9})
    assert changes.moved(before, replace(before, seconds={"total": seconds}), METRIC) == said
