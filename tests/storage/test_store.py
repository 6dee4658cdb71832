import sqlite3
from dataclasses import replace

import pytest
import shapely

from planner.actions import editing
from planner.model.job import Job
from planner.model.mix import Mix, Product
from planner.model.terrain import Terrain
from planner.storage.database import FILE_NAME
from planner.storage.store import UNDO_STEPS, UNLISTED_KEPT, Store
from tests.farms import all_flights, farm, planned_farm
from tests.findings import refused
from tests.support import mark


@pytest.fixture
def store(data_folder):
    return Store(data_folder / FILE_NAME)


def count(store, table):
    with store.transaction() as db:
        return db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def flown_farm():
    west = planned_farm().field_jobs[0]
    west = replace(west, flown=all_flights(west.plan), record=(("customer", "Ames"),))
    return planned_farm().with_field_job(0, west)


def test_a_job_comes_back_whole(store):
    job = editing.set_mix(flown_farm(), Mix((Product("Weedkiller", 22, "fl oz/acre"),), 100)).job
    terrain = Terrain("dem.tif", cell_m=1, ties=((0, 0),) * 9, columns=1, centimetres=bytes(4))
    east = replace(job.field_jobs[1].field, terrain=terrain, boundary=shapely.Polygon())
    east = east.with_marks([mark("obstacle", shapely.Point(1150, 9), height_m=12)])
    job = job.with_field_job(1, replace(job.field_jobs[1], field=east, plan=None))
    store.write(job := replace(job, left_out=frozenset({"East"})))
    again = Store(store.path).read(job.id).job
    assert (again.id, again.title, again.left_out) == (job.id, "Farm", {"East"})
    for one, other in zip(again.field_jobs, job.field_jobs, strict=True):
        assert vars(one) | {"plan": one.plan and one.plan.metrics} == vars(other) | {
            "plan": other.plan and other.plan.metrics
        }
        assert [flight.id for flight in one.flown] == [flight.id for flight in other.flown]
    (listed,) = store.listing()
    assert (listed.name, listed.customer, listed.progress) == ("Farm", "Ames", "1 of 2 fields done")


def test_a_write_that_has_not_seen_the_last_one_is_refused(store):
    job = farm()
    seen = store.write(job)
    Store(store.path).write(replace(job, title="Theirs"), seen)
    for stale in (seen, 0):
        with refused("conflict"):
            store.write(replace(job, title="Mine"), stale)
    with refused("conflict"):
        store.delete(job.id, seen)
    assert store.read(job.id).job.title == "Theirs"


def test_a_new_price_writes_no_ground_or_plan_again_and_history_is_bounded(store):
    store.write(flown_farm())
    store, sizes = Store(store.path), [count(store, "parts")]
    job, revision, _ = store.read(planned_farm().id)
    for price in range(10, UNDO_STEPS + 13):
        old = job.field_jobs[1].settings
        job = editing.with_settings(job, old, old.changed({"mix_price": price + 0.5}))
        revision = store.write(job, revision, step="")
        sizes.append(count(store, "parts"))
    assert (sizes[1] - sizes[0], sizes[-1] - sizes[0]) == (1, UNDO_STEPS + 1)
    assert count(store, "steps") == UNDO_STEPS
    assert Store(store.path).read(job.id).job.field_jobs[1].plan.settings.mix_price == price + 0.5


def test_a_flight_in_two_jobs_is_stored_once_and_goes_with_the_last_of_them(store):
    first = flown_farm()
    second = Job(first.field_jobs[:1], "West alone")
    revisions = [store.write(job) for job in (first, second)]
    flights = len(second.field_jobs[0].flown)
    assert count(store, "flights") == flights
    store.delete(first.id, revisions[0])
    assert [len(job.field_jobs[0].flown) for job in Store(store.path).flown_jobs()] == [flights]
    store.delete(second.id, revisions[1])
    assert [count(store, table) for table in ("flights", "fields", "parts")] == [0, 0, 0]


def test_jobs_that_were_only_looked_at_are_not_listed_and_do_not_pile_up(store):
    store.write(mine := farm())
    for _ in range(UNLISTED_KEPT + 2):
        store.write(last := farm(), is_listed=False)
    assert [listed.id for listed in store.listing()] == [mine.id]
    assert (count(store, "jobs"), store.latest()) == (UNLISTED_KEPT + 1, last.id)


def test_a_store_of_a_newer_release_is_refused_and_left_as_it_is(store):
    store.write(farm())
    db = sqlite3.connect(store.path)
    db.execute("PRAGMA user_version = 99")
    db.close()
    before = store.path.read_bytes()
    with refused("store_newer"):
        store.write(farm())
    assert store.path.read_bytes() == before
