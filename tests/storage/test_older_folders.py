"""Untidy data folders of release 1.2, brought into the store."""

import csv
import json
from dataclasses import replace
from datetime import date
from functools import cache

import pytest
import shapely

from planner.cli import main
from planner.model.mix import Mix, Product
from planner.records.amending import with_actual
from planner.records.entries import ticked
from planner.records.ledger import ledger_of
from planner.storage.plan_file import read_job
from planner.storage.recovery import open_store
from tests.farms import LANES, OUTLINES, new_tab, planned_farm
from tests.findings import kinds
from tests.old_files import OldApp, snapshot
from tests.support import mark, planned

MAY, JUNE = date(2026, 5, 1), date(2026, 6, 1)


@pytest.fixture
def app(data_folder):
    return OldApp(data_folder)


@pytest.fixture
def west():
    return planned_farm().field_jobs[0]


@pytest.fixture
def east():
    return planned_farm().field_jobs[1]


@cache
def other_plan():
    return planned(OUTLINES["West"], name="West", **LANES, heading_deg=0)


def replanned(field_job):
    return replace(field_job, settings=other_plan().settings, plan=other_plan())


def flown(field_job, *sorties, day=None):
    """The field with these sorties ticked, or else all."""
    flights, plan = field_job.flown, field_job.plan
    for sortie in sorties or range(1, len(plan.sorties) + 1):
        flights = ticked(plan, flights, sortie, mix=field_job.mix)
    return replace(field_job, flown=with_actual(flights, range(len(flights)), {"day": day}))


def mixed(field_job, product):
    return replace(field_job, mix=Mix((Product(product, 2, "L/ha"),)))


def brought_in(app, told=()):
    """The stored jobs, oldest first, and the number of flights in their record."""
    before = snapshot(app.folder)
    store, findings = open_store(app.folder)
    assert kinds(findings) == list(told)
    assert before.items() <= snapshot(app.folder).items()
    listed, store = store.listing(), open_store(app.folder)[0]
    assert store.listing() == listed
    jobs = [store.read(line.id).job for line in reversed(store.listing())]
    fields = [own for job in jobs for own in job.field_jobs if own.flown]
    days = ledger_of(fields, None, None, store.taken_back()).days if fields else ()
    return jobs, sum(len(day.flights) for day in days)


def test_a_save_a_closed_copy_and_its_tabs_are_one_job_with_all_their_flights(app, west, east):
    path = app.save("Farm", west, east)
    app.close(done := flown(west), east)
    app.desk(west, flown(east, 1), title="Farm")
    app.desk(replace(west, record=(("crop", "Oats"),)), east, title="Farm")
    app.desk(west, east, title="Farm")  # the stale save, opened again
    (job,), count = brought_in(app)
    assert (job.title, job.id, count) == ("Farm", read_job(path).id, len(done.flown) + 1)
    assert [(own.done, len(own.flown)) for own in job.field_jobs] == [(True, count - 1), (False, 1)]
    assert job.field_jobs[0].record == (("crop", "Oats"),)


def test_two_named_saves_stay_two_jobs_and_neither_offers_sprayed_ground(app, west):
    app.save("Begun", begun := flown(west, 1))
    app.save("Finished", done := flown(begun, day=MAY))
    jobs, count = brought_in(app)
    assert [(job.title, job.field_jobs[0].done) for job in jobs] == [
        ("Begun", True),
        ("Finished", True),
    ]
    assert (count, jobs[0].field_jobs[0].flown[0].day) == (len(done.flown), MAY)


@pytest.mark.parametrize(
    "next_treatment",
    [replanned, lambda west: mixed(west, "B"), lambda west: flown(west, 1, day=JUNE)],
    ids=["planned afresh", "another product", "flown again"],
)
def test_the_next_treatment_of_a_field_is_another_job(app, west, next_treatment):
    app.close(flown(west := mixed(west, "A"), day=MAY))
    app.desk(next_treatment(west))
    jobs, _ = brought_in(app)
    assert [job.field_jobs[0].done for job in jobs] == [True, False]


def test_a_plan_flown_again_and_dated_later_keeps_both_days(app, west, tmp_path):
    first, again = flown(west, 1, day=MAY), flown(west, 1)
    dated = replace(again, flown=with_actual(again.flown, [0], {"day": JUNE}))
    paths = [app.close(own) for own in (first, again, dated)]
    jobs, _ = brought_in(app)
    assert [flight.day for job in jobs for flight in job.field_jobs[0].flown] == [MAY, JUNE]
    assert main(["record", *map(str, paths), "--out", str(tmp_path)]) == 0
    rows = csv.DictReader((tmp_path / "spray_record.csv").read_text("utf-8").splitlines())
    assert [row["date"] for row in rows] == [str(MAY), str(JUNE)]


def test_a_named_save_takes_its_flights_though_the_mix_was_changed_after_them(app, west):
    app.save("Spring", west := mixed(west, "A"))
    app.desk(mixed(flown(west, 1), "B"))
    (job,), _ = brought_in(app)
    assert (job.title, len(job.field_jobs[0].flown)) == ("Spring", 1)


def test_a_named_save_is_not_replaced_by_another_try_at_its_field(app, west):
    app.save("Spring", west)
    app.desk(replanned(west))
    (saved, tried), _ = brought_in(app)
    assert (saved.title, tried.title) == ("Spring", "")
    assert saved.field_jobs[0].settings == west.settings


def test_a_plan_made_without_a_stranded_flight_gives_way_to_the_rest(app, west):
    app.save("West", west)
    app.desk(begun := flown(west, 1), title="West")
    app.desk(replanned(west), title="West")
    (job,), _ = brought_in(app)
    (own,) = job.field_jobs
    assert (own.plan, own.settings.heading_deg) == (None, 0)
    assert own.field.marked("sprayed") == begun.flown[0].marks


def test_a_finished_field_stays_done_though_a_stale_tab_planned_it_again(app, west):
    app.desk(flown(west), title="West")
    app.desk(replanned(west), title="West")
    (job,), _ = brought_in(app)
    assert job.field_jobs[0].done


def test_a_field_finished_in_one_tab_and_as_a_rest_in_another_keeps_every_flight(app, west):
    begun = flown(west, 1)
    plan = planned(OUTLINES["West"], *begun.rest.marks, name="West", **LANES)
    app.desk(rest := flown(replace(begun, field=plan.field, plan=plan), day=MAY))
    app.desk(whole := flown(begun, day=JUNE))
    (job,), count = brought_in(app)
    assert (job.field_jobs[0].done, count) == (True, len(rest.flown) + len(whole.flown) - 1)


def test_an_obstacle_or_a_field_that_the_newest_copy_lacks_is_not_dropped(app, west, east):
    pole = mark("obstacle", shapely.Point(20, 18), radius_m=2)
    app.desk(west.changed(west.field.with_marks([pole]), west.settings))
    app.desk(west, east)
    app.desk(flown(west))
    (marked, farm, alone), _ = brought_in(app)
    assert marked.field_jobs[0].field.marks == (pole,)
    assert [own.done for own in (*farm.field_jobs, *alone.field_jobs)] == [True, False, True]


def test_a_flight_that_was_taken_back_stays_out_until_it_is_brought_back(app, west, tmp_path):
    def recorded():
        assert main(["record", str(path), "--out", str(tmp_path)]) == 0
        (row,) = csv.DictReader((tmp_path / "spray_record.csv").read_text("utf-8").splitlines())
        return row["flights"]

    path = app.save("West", both := flown(west, 1, 2))
    app.write("taken_back.json", json.dumps([f"{both.flown[1].entered_at.isoformat()} 2"]).encode())
    (job,), _ = brought_in(app)
    desk = new_tab()
    desk.open_job(read_job(path))
    assert (len(job.field_jobs[0].flown), len(desk.field_job.flown), recorded()) == (1, 1, "1")
    desk.confirmation.proceed()
    assert recorded() == "2"


def test_each_unreadable_file_is_named_and_the_rest_comes_in(app, west, east):
    index = app.desk(flown(west, 1), east)
    spoilt = ["saved/Bad.geojson", "pinned/a.geojson", "details.json", "taken_back.json"]
    spoilt += [index, index.with_name("work-2.geojson")]
    for name in spoilt:
        app.write(name, b'{"sprayplan": {"ver')
    (job,), count = brought_in(app, ["old_file_unreadable"] * len(spoilt))
    assert ([bool(own.plan) for own in job.field_jobs], count) == ([True, False], 1)
