"""Kills, full disks and damage. The kills are real, and so is the limit on a file's size."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest

from planner.cli.kept import kept_details
from planner.storage import database
from planner.storage.database import FILE_NAME
from planner.storage.plan_file import read_job
from planner.storage.recovery import LAST_GOOD, keep_last_good, open_store
from planner.storage.store import Store
from tests.findings import kinds, only, refused
from tests.old_files import snapshot

OLD_FOLDER = Path(__file__).parents[1] / "fixtures" / "data_version_3"
# Opens the store and renames its job. It stops for good before the commit whose number is given.
CHILD = """
import sys, time
from dataclasses import replace
from pathlib import Path
from planner.storage import database, recovery

def connect(path, connect=database._connect):
    db = connect(path)
    db.execute("PRAGMA cache_size = 1")  # so that unfinished pages reach the file
    db.set_trace_callback(lambda sql: sql == "COMMIT" and db.total_changes and pause())
    return db

def pause(commits=[]):
    commits.append(1)
    if len(commits) == int(sys.argv[2]):
        print("writing", flush=True)
        time.sleep(600)

database._connect = connect
store, _ = recovery.open_store(Path(sys.argv[1]))
job, revision, _ = store.read(store.latest())
fields = [replace(own, record=(("crop", "Oats " * 9999),)) for own in job.field_jobs]
store.write(replace(job.with_field_jobs(fields), title="Renamed"), revision, step="")
"""


@pytest.fixture
def folder(data_folder):
    return shutil.copytree(OLD_FOLDER, data_folder, dirs_exist_ok=True)


def assert_whole(store, title="Spring"):
    saved = read_job(OLD_FOLDER / "saved" / "Spring.geojson")
    ((job_id, *_),) = store.listing()
    job = store.read(job_id).job
    assert (job.title, list(store.pins())) == (title, ["Pinned"])
    for own, old in zip(job.field_jobs, saved.field_jobs, strict=True):
        assert (own.field, own.flown, own.record) == (old.field, old.flown, old.record)


def rename(store, title, **changes):
    job, revision, _ = store.read(store.latest())
    job = job.with_field_jobs(replace(own, **changes) for own in job.field_jobs)
    store.write(replace(job, title=title), revision)


@pytest.mark.parametrize("commit", [1, 2], ids=["bringing in", "a change"])
def test_a_kill_in_the_middle_of_a_write_loses_nothing(folder, commit):
    before = snapshot(folder)
    command = [sys.executable, "-c", CHILD, str(folder), str(commit)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        said = child.stdout.readline()
        child.kill()
    assert said == "writing\n"
    assert (folder / f"{FILE_NAME}-journal").stat().st_size
    store, findings = open_store(folder)
    assert_whole(store)
    assert not findings and before.items() <= snapshot(folder).items()


def full_disk():
    """While this holds, the store cannot grow."""

    def connect(path, connect=database._connect):
        db = connect(path)
        if path != ":memory:":
            db.execute("PRAGMA max_page_count = 1")
        return db

    return mock.patch.object(database, "_connect", connect)


@pytest.mark.parametrize("has_tables", [False, True])
def test_a_full_disk_only_puts_off_bringing_in_the_old_files(folder, has_tables):
    if has_tables:
        Store(folder / FILE_NAME).listing()
    with full_disk(), refused("store_unwritable"):
        open_store(folder)
    assert_whole(open_store(folder)[0])


def test_a_full_disk_refuses_a_change_and_still_opens_the_jobs(folder):
    store, _ = open_store(folder)
    with full_disk():
        with refused("store_unwritable"):
            rename(store, "Renamed", record=(("crop", "Oats " * 9999),))
        assert_whole(open_store(folder)[0])


def run(path, sql):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(sql)


DAMAGE = {
    "overwritten": lambda path: path.write_bytes(b"?" * 5000),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:20_000]),
    "emptied": lambda path: path.write_bytes(b""),
    "deleted": Path.unlink,
    "a part spoilt": lambda path: run(path, "UPDATE parts SET content = zeroblob(9)"),
    "a part lost": lambda path: run(path, "DELETE FROM parts WHERE rowid = 1"),
    "a row spoilt": lambda path: run(path, "UPDATE fields SET entries = '{\"mjx\": 1}'"),
    "a table lost": lambda path: run(path, "DROP TABLE flown"),
    "a table's form spoilt": lambda path: path.write_bytes(
        path.read_bytes().replace(b"progress TEXT", b"prXgress TEXT")
    ),
    "text spoilt": lambda path: path.write_bytes(
        path.read_bytes().replace(b"Renamed", b"\xffenamed")
    ),
}


@pytest.mark.parametrize("how", DAMAGE)
def test_a_damaged_store_is_set_aside_and_the_last_good_backup_takes_its_place(folder, how):
    store, _ = open_store(folder)
    rename(store, "Renamed")
    keep_last_good(store)
    DAMAGE[how](store.path)
    keep_last_good(store)  # which must not copy the damage
    damaged = store.path.read_bytes()
    store, findings = open_store(folder)
    assert Path(only(findings, "store_restored").figures["kept"]).read_bytes() == damaged
    assert_whole(store, "Renamed")
    assert not open_store(folder)[1]


def test_with_no_good_backup_the_old_files_come_in_again(folder):
    open_store(folder)
    for name in (FILE_NAME, LAST_GOOD):
        DAMAGE["cut short"](folder / name)
    store, findings = open_store(folder)
    assert (kinds(findings), len(list(folder.glob("damaged *")))) == (["store_lost"], 2)
    assert_whole(store)


def test_the_command_line_mends_a_damaged_store_and_does_without_an_unusable_one(folder, capsys):
    details = kept_details()
    DAMAGE["overwritten"](folder / FILE_NAME)
    assert details and kept_details() == details
    assert "has taken its place" in capsys.readouterr().out
    run(folder / FILE_NAME, "PRAGMA user_version = 99")
    assert kept_details() == {}
    assert "update SprayPlan" in capsys.readouterr().out


def test_a_newer_releases_store_is_left_as_it_is(folder):
    run(open_store(folder)[0].path, "PRAGMA user_version = 99")
    before = snapshot(folder)
    with refused("store_newer"):
        open_store(folder)
    assert snapshot(folder) == before
