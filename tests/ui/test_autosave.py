import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import shapely

from planner import PlanningError, Settings
from planner.actions.editing import rename_field, set_mix, tick_fields
from planner.model.job import Job
from planner.model.mix import Mix, Product
from planner.model.units import IMPERIAL
from planner.storage import desks, saves
from planner.storage.details import kept_details
from planner.storage.plan_file import encode_job, read_field_job, read_job
from planner.storage.taken_back import taken_back
from planner.ui.autosave import Autosave
from planner.ui.plan.spray_record import type_detail
from tests.farms import farm, flight, planned_farm, set_flown
from tests.support import mark

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "data_version_1"
PLANNED_DESK, DRAFT_DESK = "1a77fee3e0c3", "0178658c43c5"


@pytest.fixture
def tab():
    opened = Autosave(None, "first")
    opened.desk.open_job(planned_farm())
    opened.save()
    return opened


def reloaded(tab):
    tab.save()
    return Autosave(tab.folder.name)


def files(tab):
    return {path.name for path in tab.folder.glob("*.geojson")}


def test_a_reload_brings_back_the_whole_job(tab):
    desk = tab.desk
    desk.apply(set_mix, Mix((Product("Weedkiller", 22, "fl oz/acre"),), 100))
    type_detail(desk, "customer", "Ames")
    desk.apply(tick_fields, ["West"], False)
    desk.select(1)
    desk.change(desk.field.with_marks([mark("obstacle", shapely.Point(1150, 9))]))
    desk.select(2)
    set_flown(desk, [flight(desk.current_plan, 1)])
    again = reloaded(tab)
    assert (again.folder, again.desk.field.name) == (tab.folder, "Middle")
    assert (again.desk.job.title, again.desk.job.left_out) == ("Farm", {"West"})
    for one, other in zip(again.desk.job.field_jobs, desk.job.field_jobs, strict=True):
        assert vars(one) | {"plan": bool(one.plan)} == vars(other) | {"plan": bool(other.plan)}


def test_a_new_price_is_kept_without_writing_any_routes_again(tab):
    before = files(tab)
    tab.desk.change(settings=tab.desk.settings.changed({"mix_price": 9}))
    tab.save()
    assert (len(files(tab)), len(files(tab) - before)) == (4, 1)
    before, again = files(tab), reloaded(tab)
    again.save()
    assert {field_job.plan.settings.mix_price for field_job in again.desk.job.field_jobs} == {9}
    assert files(again) == before


def test_a_draft_that_fails_is_restored_with_the_last_good_plan_behind_it(tab):
    desk = tab.desk
    desk.units = IMPERIAL
    desk.change(settings=desk.settings.changed({"setback_m": 100}))
    restored = reloaded(tab).desk
    assert (restored.settings.setback_m, restored.units) == (100, IMPERIAL)
    restored.undo()
    assert restored.current_plan.metrics == desk.plan.metrics
    assert {field_job.settings.setback_m for field_job in restored.job.field_jobs} == {0}


@pytest.mark.parametrize("first_is_connected", [True, False])
def test_a_duplicated_tab_has_a_desk_of_its_own(tab, first_is_connected):
    twin = Autosave(tab.folder.name, "second", lambda name: first_is_connected and name == "first")
    twin.desk.apply(rename_field, "West", "Twin's")
    twin.save()
    tab.desk.apply(rename_field, "West", "Mine")
    assert [reloaded(each).desk.field.name for each in (tab, twin)] == ["Mine", "Twin's"]


def test_pinned_plans_are_every_tabs_and_outlive_their_desk(tab, monkeypatch):
    other, plan = Autosave(None), tab.desk.current_plan
    for each in (tab, other):
        each.desk.pin("Same", plan)
    tab.save()
    other.save()
    assert list(other.desk.scenarios) == ["Same", "Same (2)"]
    monkeypatch.setattr(desks, "DESKS_KEPT", 0)
    latest = Autosave(None)
    assert not tab.folder.exists()
    assert list(latest.desk.scenarios) == ["Same", "Same (2)"]
    latest.desk.unpin("Same")
    latest.save()
    other.save()
    assert list(other.desk.scenarios) == ["Same"]


def test_flights_become_a_named_save_when_their_job_is_closed(tab):
    set_flown(tab.desk, flown := (flight(tab.desk.current_plan, 1),))
    tab.desk.open_job(tab.desk.job)
    tab.desk.open_job(farm())  # closes one that is as it was opened
    tab.save()
    (path,) = saves.saved_paths()
    assert ([path.stem], read_job(path).field_jobs[0].flown) == (tab.put_away, flown)


@pytest.mark.parametrize("changed_since_copied", [True, False])
def test_a_pruned_desk_is_saved_unless_a_later_one_holds_its_flights(
    tab, monkeypatch, changed_since_copied
):
    plan = tab.desk.current_plan
    set_flown(tab.desk, [flight(plan, 1)])
    tab.save()
    later = Autosave(None)
    later.save()
    if changed_since_copied:
        set_flown(tab.desk, [flight(plan, 1), flight(plan, 2)])
        tab.save()
    monkeypatch.setattr(desks, "DESKS_KEPT", 0)
    Autosave(later.folder.name)
    kept = [len(read_job(path).field_jobs[0].flown) for path in saves.saved_paths()]
    assert (tab.folder.exists(), kept) == (False, [2] * changed_since_copied)


@pytest.mark.parametrize(("damaged", "plans"), [(0, 3), (1, 2)])
def test_a_file_that_cannot_be_restored_is_set_aside_and_no_field_is_lost(tab, damaged, plans):
    name = json.loads((tab.folder / desks.INDEX).read_text())["files"][damaged]
    (tab.folder / name).write_text(newer := '{"sprayplan": {"version": 99}}')
    restored = Autosave(tab.folder.name)
    restored.save()
    assert "newer SprayPlan" in restored.desk.messages[0].text
    assert [path.read_text() for path in saves.saved_paths()] == [newer]
    assert [field_job.name for field_job in restored.desk.job.field_jobs] == [
        "West",
        "East",
        "Middle",
    ]
    assert sum(bool(field_job.plan) for field_job in restored.desk.job.field_jobs) == plans


def test_a_damaged_index_loses_no_field(tab):
    (tab.folder / desks.INDEX).write_text("{")
    field_jobs = Autosave(tab.folder.name).desk.job.field_jobs
    assert [field_job.name for field_job in field_jobs if field_job.plan] == [
        "West",
        "East",
        "Middle",
    ]


def test_a_desk_named_in_the_address_cannot_lie_outside_the_data_folder(data_folder):
    assert Autosave("../../elsewhere").folder.parent == data_folder / "desks"


@pytest.mark.parametrize(("name", "setback_m"), [(PLANNED_DESK, 0), (DRAFT_DESK, 100)])
def test_desks_of_version_1_open_whole_and_stay_so(data_folder, name, setback_m):
    """The fixture is a data folder as the first release left it."""
    shutil.copytree(VERSION_1, data_folder, dirs_exist_ok=True)
    stored = read_field_job(VERSION_1 / "desks" / name / "plan.geojson")
    first = Autosave(name)
    for desk in (first.desk, reloaded(first).desk):
        assert (desk.field, desk.record, desk.units) == (stored.field, {"crop": "Oats"}, IMPERIAL)
        assert (desk.settings.setback_m, desk.settings.tank_l) == (setback_m, 10)
        assert (desk.plan.metrics, desk.messages) == (stored.plan.metrics, [])
        assert sorted(desk.scenarios) == ["Lanes", "Wider"]
        assert desk.scenarios["Wider"].settings.spray_radius_m == 4
    assert not (first.folder / "plan.geojson").exists()


def test_a_named_save_of_version_1_opens_whole(data_folder):
    shutil.copytree(VERSION_1, data_folder, dirs_exist_ok=True)
    (path,) = saves.saved_paths()
    job = read_job(path)
    (field_job,) = job.field_jobs
    assert (job.title, field_job.record, len(field_job.field.marks)) == (
        "Spring",
        (("crop", "Oats"),),
        1,
    )
    path.write_bytes(encode_job(job))
    again = read_field_job(path)
    assert vars(again) | {"plan": again.plan.metrics} == vars(field_job) | {
        "plan": field_job.plan.metrics
    }


@pytest.mark.parametrize("reloads_first", [True, False])
@pytest.mark.parametrize("entry", ["obstacles", "drawing", "record", "drone", "nothing"])
def test_whatever_was_entered_on_one_field_is_offered_back_after_open(entry, reloads_first):
    tab = Autosave(None)
    desk, poles = tab.desk, [mark("obstacle", shapely.Point(5 * k, 9)) for k in range(12)]
    desk.open_job(
        Job((replace(farm().field_jobs[0], settings=Settings()),)), is_drawn=entry == "drawing"
    )
    if entry == "obstacles":
        desk.change(desk.field.with_marks(poles))
    elif entry == "record":
        type_detail(desk, "customer", "Ames")
    elif entry == "drone":
        desk.change(settings=Settings(span_m=2.5))
    field_job, tab = desk.field_job, reloaded(tab) if reloads_first else tab
    tab.desk.open_job(farm())
    tab.save()
    assert [read_field_job(path) for path in saves.saved_paths()] == (
        [] if entry == "nothing" else [field_job]
    )


def test_undoing_an_open_keeps_what_was_typed_into_the_job_that_it_closes(tab):
    type_detail(tab.desk, "customer", "Ames")
    tab.desk.undo()
    tab.save()
    assert read_job(saves.saved_paths()[0]).field_jobs[0].record == (("customer", "Ames"),)


@pytest.mark.parametrize("blocked", ["details.json", "taken_back.json"])
def test_a_save_that_fails_is_reported_and_tried_again_until_it_works(tab, data_folder, blocked):
    desk = tab.desk
    set_flown(desk, [flight(desk.current_plan, 1)])
    tab.save()
    (data_folder / blocked).mkdir()
    set_flown(desk, [])
    type_detail(desk, "pilot", "Ada")
    for _ in range(2):  # a page saves twice, and reports only the second
        with pytest.raises(PlanningError):
            tab.save()
    (data_folder / blocked).rmdir()
    tab.save()
    assert (kept_details(), len(taken_back())) == ({"pilot": "Ada"}, 1)
