"""Tabs as views of the store. Each desk here has a store of its own, as another instance would."""

from dataclasses import replace
from datetime import date, timedelta

import pytest
import shapely

from planner import Settings
from planner.actions import backup, editing, flights, keeping, planning
from planner.flight.presets import read_drones, save_drone
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix, Product
from planner.model.units import IMPERIAL
from planner.storage import database
from planner.storage.plan_file import decode_job, encode, encode_job
from planner.ui.desk import Desk
from tests.farms import LANES, OUTLINES, farm, new_tab, planned_farm
from tests.findings import kinds, only, refused
from tests.support import mark, planned

POLE = mark("obstacle", shapely.Point(1150, 9))


@pytest.fixture
def desk():
    desk = new_tab()
    desk.open_job(planned_farm())
    desk.select(0)
    return desk


@pytest.fixture
def full_disk(monkeypatch):
    """A switch that has SQLite refuse every write."""
    connect = database._connect

    def with_no_room(path):
        db = connect(path)
        db.execute("PRAGMA query_only = ON")
        return db

    return lambda is_full: monkeypatch.setattr(
        database, "_connect", with_no_room if is_full else connect
    )


def tick(desk, sortie):
    desk.apply(flights.tick, desk.place, [sortie], flights.Today())


def sorties(desk):
    return [flight.sortie for flight in desk.job.field_jobs[0].flown]


def set_to(desk, **values):
    desk.change(settings=desk.settings.changed(values))


def reopened(content):
    return decode_job(content, "Farm.geojson")


def test_a_restart_brings_back_the_job_its_history_and_what_is_kept_for_all_jobs(desk):
    desk.units, desk.details = IMPERIAL, {"pilot": "Ada"}
    for _ in range(2):
        desk.store.pin("Same", desk.current_plan)
    desk.select(1)
    set_to(desk, setback_m=100)
    desk.apply(editing.rename_field, "East", "Far")
    again = new_tab(desk)
    assert (again.field.name, again.settings.setback_m, again.current_plan) == ("Far", 100, None)
    assert (again.units, again.details) == (IMPERIAL, {"pilot": "Ada"})
    assert list(again.store.pins()) == ["Same", "Same (2)"]
    again.undo()
    assert (again.field.name, again.settings.setback_m) == ("Far", 0)
    assert again.current_plan.metrics == planned_farm().field_jobs[1].plan.metrics
    (last := new_tab(desk)).redo()
    assert last.settings.setback_m == 100


def test_a_change_that_has_not_seen_another_tabs_is_refused_and_the_other_is_shown(desk):
    other = new_tab(desk)
    second_callback = desk.guarded(lambda: set_to(desk, budget_m=800))
    tick(other, 1)
    set_to(desk, budget_m=900)
    second_callback()
    assert kinds(desk.messages) == ["conflict", "too_late"]
    for seen in (desk, new_tab(desk)):
        assert (sorties(seen), seen.settings.budget_m) == ([1], 2000)


def test_plans_that_two_tabs_make_are_no_conflict():
    desk = new_tab()
    desk.open_job(farm())
    other = new_tab(desk)
    for tab, made in zip((desk, other), planned_farm().field_jobs, strict=False):
        tab.apply(planning.take_plans, [made])
    assert ([bool(own.plan) for own in other.job.field_jobs], other.messages) == (
        [True, True, False],
        [],
    )


def test_undo_asks_before_it_takes_back_another_tabs_flight(desk):
    other = new_tab(desk)
    tick(other, 1)
    desk.refresh()
    tick(desk, 2)
    desk.undo()
    assert (sorties(desk), desk.confirmation) == ([1], None)
    desk.undo()
    assert sorties(new_tab(desk)) == [1]
    assert desk.confirmation.warning.figures == {"flights": ["Sortie 1 on West"]}
    desk.confirmation.proceed()
    assert sorties(new_tab(desk)) == []
    with refused("conflict"):
        other.redo()


def test_a_callback_acts_on_the_field_that_it_was_drawn_for_and_on_no_other_job(desk):
    rename = desk.guarded(lambda name: desk.apply(editing.rename_field, desk.field.name, name))
    key = desk.key("name")
    desk.select(1)
    rename("Top")
    assert ([own.name for own in desk.job.field_jobs[:2]], desk.place) == (["Top", "East"], 1)
    assert desk.key("name") != key
    desk.pending["question"] = "asked"
    desk.open_job(farm())
    rename("Crossed")
    assert (desk.field.name, desk.pending, kinds(desk.messages)) == ("West", {}, ["too_late"])


@pytest.mark.parametrize("is_changed_meanwhile", [False, True])
def test_what_cannot_be_written_is_held_until_it_can(desk, full_disk, is_changed_meanwhile):
    first, other = desk.job.id, new_tab(desk)
    full_disk(True)
    tick(desk, 1)
    desk.details = {"pilot": "Ada"}
    desk.open_job(farm())
    desk.refresh()
    assert desk.autosave.error.finding.kind == "store_unwritable"
    full_disk(False)
    if is_changed_meanwhile:
        tick(other, 2)
    desk.refresh()
    assert (desk.autosave.error, len(desk.store.listing()), other.details) == (
        None,
        2,
        {"pilot": "Ada"},
    )
    desk.open_stored(first)
    assert sorted(sorties(desk)) == ([1, 2] if is_changed_meanwhile else [1])


def test_every_job_that_could_not_be_kept_comes_along_once_the_store_opens(desk, full_disk):
    first, in_memory = desk.job.id, Desk(farm())
    in_memory.details = {"pilot": "Ada"}
    in_memory.store.pin("Lanes", desk.current_plan)
    full_disk(True)
    tick(desk, 1)
    for tab in (desk, in_memory):
        tab.open_job(farm())
    full_disk(False)
    for tab in (desk, in_memory):
        (reopened_tab := new_tab()).take_over(tab)
        assert reopened_tab.job.id == tab.job.id
    later = new_tab()
    later.open_stored(first)
    assert (sorties(later), len(later.store.listing())) == ([1], 4)
    assert (later.details, list(later.store.pins())) == ({"pilot": "Ada"}, ["Lanes"])


def test_a_flight_brings_every_jobs_changes_into_the_last_good_copy(desk):
    other = new_tab()
    other.open_job(replace(farm(), title="Other"))
    tick(desk, 1)
    tick(desk, 2)
    desk.store.path.write_bytes(b"?" * 5000)
    later = new_tab(desk)
    assert sorties(later) == [1, 2]
    assert {listed.name for listed in later.store.listing()} == {"Farm", "Other"}


def test_adding_a_stored_job_says_that_its_fields_are_copies(desk):
    added = desk.job
    desk.open_job(farm())
    desk.add_job(added)
    assert (len(desk.job.field_jobs), kinds(desk.notices)) == (6, ["copied"])


def test_a_finished_field_keeps_its_plan_when_a_file_has_flights_of_another(desk):
    laptop = Desk(reopened(encode_job(desk.job)))
    plan = planned(OUTLINES["West"], name="West", heading_deg=0, **LANES)
    laptop.change(settings=plan.settings)
    laptop.apply(planning.take_plans, [FieldJob(laptop.field, plan.settings).with_plan(plan)])
    tick(laptop, 1)
    every = range(1, len(desk.plan.sorties) + 1)
    desk.apply(flights.tick, 0, every, flights.Today())
    desk.open_job(reopened(encode_job(laptop.job)))
    assert desk.job.field_jobs[0].done
    assert len(sorties(desk)) == len(every) + 1


def test_a_sample_is_listed_only_once_something_is_entered_for_it():
    desk = new_tab()
    set_to(desk, budget_m=900)
    assert (desk.store.listing(), new_tab().settings.budget_m) == ([], 900)
    desk.apply(editing.name_job, "Mine")
    assert [listed.name for listed in desk.store.listing()] == ["Mine"]


def test_undo_goes_back_from_a_new_job_and_leaves_it_stored(desk):
    first = desk.job.id
    desk.open_job(farm())
    desk.undo()
    assert (desk.job.id, len(desk.store.listing())) == (first, 2)


def test_a_deleted_job_leaves_the_record_and_its_other_tabs(desk):
    tick(desk, 1)
    other = new_tab(desk)
    desk.delete_job()
    tick(other, 2)
    assert (desk.store.listing(), desk.store.flown_jobs()) == ([], [])
    assert (kinds(other.notices), other.job.id) == (["deleted"], desk.job.id)


def test_a_field_with_flights_cannot_leave_its_job(desk):
    tick(desk, 1)
    with refused("field_has_flights", name="West"):
        desk.apply(editing.remove_field, 0)
    with refused("field_has_flights", name="West"):
        desk.add([FieldJob(desk.field, desk.settings)], instead_of={desk.field.boundary})


@pytest.mark.parametrize("of_one_field", [False, True])
@pytest.mark.parametrize("opens", [Desk.open_job, Desk.add_job])
def test_an_older_file_of_a_stored_job_neither_doubles_nor_loses_a_flight(
    desk, of_one_field, opens
):
    tick(desk, 1)
    content = encode(desk.field_job) if of_one_field else encode_job(desk.job)
    tick(desk, 2)
    opens(desk, reopened(content))
    assert (sorties(desk), len(desk.job.field_jobs), len(desk.store.listing())) == ([1, 2], 3, 1)
    assert only(desk.notices, "joined").figures["new"] == 0


def test_a_flight_that_was_taken_back_stays_out_when_an_older_file_is_opened(desk):
    tick(desk, 1)
    content = encode_job(desk.job)
    desk.undo()
    desk.open_job(reopened(content))
    assert (sorties(desk), desk.confirmation.warning.kind) == ([], "stayed_out")
    desk.confirmation.proceed()
    assert (sorties(desk), desk.store.taken_back()) == ([1], set())


@pytest.mark.parametrize("plans_the_rest", [False, True])
def test_a_file_from_another_laptop_adds_its_flights(desk, plans_the_rest):
    laptop = Desk(reopened(encode_job(desk.job)))
    tick(laptop, 2)
    if plans_the_rest:
        laptop.apply(flights.plan_rest, 0, laptop.settings)
    tick(desk, 1)
    desk.open_job(reopened(encode_job(laptop.job)))
    west = desk.job.field_jobs[0]
    assert (sorties(desk), bool(west.plan)) == ([1, 2], not plans_the_rest)
    assert len(west.rest.marked("sprayed")) == 2


def test_a_files_other_plan_is_taken_unless_it_ignores_what_is_known_here(desk):
    plan = planned(OUTLINES["East"], name="East", heading_deg=0, **LANES)
    other = replace(desk.job.field_jobs[1], settings=plan.settings, plan=plan)
    desk.open_job(reopened(encode(other)))
    assert desk.job.field_jobs[1].plan.settings.heading_deg == 0
    assert kinds(desk.notices) == ["joined", "plan_replaced"]
    desk.apply(editing.mark_farm, [POLE])
    desk.open_job(reopened(encode(other)))
    assert (desk.job.field_jobs[1].field.marks, desk.job.field_jobs[1].plan) == ((POLE,), None)


def test_an_obstacle_in_a_file_that_lacks_a_flight_is_not_dropped(desk):
    laptop = Desk(reopened(encode_job(desk.job)))
    laptop.apply(editing.mark_farm, [pole := mark("obstacle", shapely.Point(20, 30))])
    tick(desk, 1)
    desk.open_job(reopened(encode_job(laptop.job)))
    west = desk.job.field_jobs[0]
    assert (sorties(desk), west.field.marked("obstacle"), west.plan) == ([1], (pole,), None)


def test_a_new_job_on_ground_that_was_lately_flown_names_the_job_that_flew_it(desk):
    desk.open_job(farm())
    assert desk.notices == []
    desk.undo()
    desk.select(0)
    tick(desk, 1)
    desk.open_job(Job(farm().field_jobs[1:]))
    assert desk.notices == []
    desk.open_job(replace(farm(), title="June"))
    assert only(desk.notices, "flown_lately").figures["job"] == "Farm"
    assert not desk.store.flown_over(desk.job, since=date.today() + timedelta(days=2))


def test_reading_a_file_another_way_keeps_what_was_entered_meanwhile(desk):
    set_to(desk, rate_l_ha=35)
    desk.apply(editing.set_mix, mix := Mix((Product("A", 2.0, "L/ha"),)))
    desk.apply(keeping.read_again, Job(farm().field_jobs[1:]))
    assert (desk.job.title, desk.field.name) == ("Farm", "East")
    assert {(own.mix, own.settings.rate_l_ha) for own in desk.job.field_jobs} == {(mix, 35)}


def test_spraying_again_is_a_new_job_with_nothing_flown(desk):
    tick(desk, 1)
    desk.apply(flights.plan_rest, 0, desk.settings)
    desk.open_job(keeping.spray_again(desk.job).job)
    assert (sorties(desk), desk.job.field_jobs[0].field.marks) == ([], ())
    assert [listed.progress for listed in desk.store.listing()] == ["not planned", "partly flown"]


def test_a_backup_brings_back_what_is_missing_and_takes_nothing_away(desk, tmp_path, monkeypatch):
    tick(desk, 1)
    desk.store.pin("Lanes", desk.current_plan)
    desk.details = {"pilot": "Ada"}
    save_drone("Mine", Settings(tank_l=12))
    content = backup.back_up(desk.store)
    assert (backup.is_backup(content), backup.is_backup(encode_job(desk.job))) == (True, False)
    tick(desk, 2)
    assert backup.bring_back(desk.store, content).figures == {"count": 1, "changed": 0}
    assert (sorties(new_tab(desk)), list(desk.store.pins())) == ([1, 2], ["Lanes"])

    monkeypatch.setenv("SPRAYPLAN_DATA", str(tmp_path))
    laptop = new_tab()
    with refused("backup_unreadable"):
        backup.bring_back(laptop.store, content[: len(content) // 2])
    assert backup.bring_back(laptop.store, content).figures == {"count": 1, "changed": 1}
    laptop.open_stored(desk.job.id)
    assert (sorties(laptop), list(laptop.store.pins())) == ([1], ["Lanes"])
    assert (laptop.details, read_drones()["mine"].figures["tank_l"]) == ({"pilot": "Ada"}, 12)
