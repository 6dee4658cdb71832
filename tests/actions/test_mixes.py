"""Whose mix is whose: a job's fields, their flights, and flights that are entered late."""

import csv
import shlex
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from planner.actions.editing import add_fields, set_mix
from planner.actions.flights import Today, add_files, correct_products, tick
from planner.cli import main
from planner.farm.day import day_of
from planner.farm.day_findings import day_warnings
from planner.model.job import FieldJob, Job
from planner.model.mix import EarlierMix, Mix, Product
from planner.model.units import IMPERIAL, METRIC
from planner.reading.boundaries import Upload
from planner.records.ledger import ledger_of
from planner.sheets.record_table import record_csv
from planner.storage.plan_file import encode_job, read_job
from tests.agras import Trip, rows, workbook
from tests.farms import farm, planned_farm
from tests.findings import kinds
from tests.flights import Flight, six_lanes

ONE, TWO, RIGHT = (
    Mix((Product(name, rate, "L/ha"),)) for name, rate in (("One", 2), ("Two", 1), ("One", 3))
)


def changed_after_west(sorties):
    """The farm, with these sorties of West flown with one product, and then given another."""
    job = tick(set_mix(planned_farm(), ONE).job, 0, sorties, Today()).job
    return set_mix(job, TWO, 1).job


def whole():
    return range(1, len(planned_farm().field_jobs[0].plan.sorties) + 1)


def mixes(job):
    return [field_job.mix for field_job in job.field_jobs]


def carried(job):
    return [flight.mix for field_job in job.field_jobs for flight in field_job.flown]


def records(*trips):
    return workbook(rows(*trips))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run `sprayplan job` on a job, and return the job after it or else the error."""
    monkeypatch.chdir(tmp_path)

    def command(job, flags):
        Path("Farm.geojson").write_bytes(encode_job(job))
        failed = main(shlex.split(f"job Farm.geojson {flags} --out ."))
        return capsys.readouterr().err if failed else read_job(Path("Farm.geojson"))

    return command


def test_a_correction_changes_only_its_flights():
    job = correct_products(changed_after_west([1, 2]), 0, [1], RIGHT).job
    assert (carried(job), mixes(job)) == ([ONE, RIGHT], [TWO] * 3)
    job = correct_products(changed_after_west(whole()), 0, range(len(whole())), RIGHT).job
    assert (set(carried(job)), mixes(job)) == ({RIGHT}, [RIGHT, TWO, TWO])


def test_a_correction_on_the_command_line_reaches_only_the_same_mistake(run):
    correct = "--mix One=3L/ha --correct-products"
    for flags in (correct, f"{correct} --field West"):
        job = run(changed_after_west([1]), flags)
        assert (carried(job), mixes(job)) == ([RIGHT], [TWO] * 3)
    mistyped = tick(set_mix(planned_farm(), ONE).job, 0, [1, 2], Today()).job
    job = run(mistyped, correct)
    assert mixes(job) == [RIGHT] * 3
    Path("flights.xlsx").write_bytes(records(Trip("R1", [], 0.2, field="East")).content)
    assert set(carried(run(job, "--flown flights.xlsx --area-unit mu"))) == {RIGHT}  # unasked
    job = run(mistyped, f"{correct} --flights 2")
    assert (carried(job), mixes(job)) == ([ONE, RIGHT], [ONE] * 3)


@pytest.mark.parametrize("ours", [ONE, Mix()])
def test_joined_jobs_keep_their_mixes_through_later_edits(ours):
    west, east, middle = planned_farm().field_jobs
    west = replace(west, mix=ours)
    job = add_fields(Job((west,)), [replace(east, mix=TWO), middle], west).job
    assert mixes(job) == [ours, TWO, ours]
    assert kinds(day_warnings(day_of(job))) == ["several_mixes"]
    assert mixes(set_mix(job, RIGHT, 2).job) == [RIGHT, TWO, RIGHT]
    assert mixes(set_mix(job, RIGHT).job) == [RIGHT] * 3


@pytest.mark.parametrize(("customer", "mix"), [("Ames", ONE), ("Bell", Mix())])
def test_another_customers_field_with_no_products_takes_none(customer, mix):
    west, east, _ = planned_farm().field_jobs
    west = replace(west, mix=ONE, record=(("customer", "Ames"),))
    east = replace(east, record=(("customer", customer),))
    assert mixes(add_fields(Job((west,)), [east], west).job) == [ONE, mix]


def test_a_field_added_beside_a_finished_one_takes_the_mix_still_to_fly():
    job = changed_after_west(whole())
    job = add_fields(job, farm().field_jobs[1:2], job.field_jobs[0]).job
    assert mixes(job) == [ONE, TWO, TWO, TWO]


def test_each_field_is_asked_what_its_earlier_flights_carried():
    job = set_mix(set_mix(planned_farm(), ONE).job, TWO).job
    files = [records(*(Trip(name, [], 0.2, field=name) for name in ("West", "East")))]
    answers = {}
    for name, text in (("West", "One 2 L/ha"), ("East", "Two 1 L/ha")):
        added = add_files(job, None, files, Today(), area_unit="mu", flown_mix=answers)
        ((_, question),) = added.unsettled
        assert (question.about, list(question.choices)) == (name, ["Two 1 L/ha", "One 2 L/ha"])
        assert added.job == job
        answers[name] = text
    job = add_files(job, None, files, Today(), area_unit="mu", flown_mix=answers).job
    assert (carried(job), mixes(job)) == ([ONE, TWO], [TWO] * 3)
    assert not add_files(job, None, files, Today(), area_unit="mu").unsettled  # they are known


def test_a_flight_since_the_change_has_the_new_mix_unless_its_clock_is_wrong():
    now = datetime.now()
    earlier = (EarlierMix(ONE, datetime.now(UTC) - timedelta(hours=2)),)
    job = Job((replace(planned_farm().field_jobs[0], mix=TWO, earlier_mixes=earlier),))
    for hours, expected in ((-3, []), (-1, [TWO]), (5, [])):
        start = f"{now + timedelta(hours=hours):%Y-%m-%d %H:%M:%S}"
        files = [records(Trip("R1", [], 0.2, start, field="West"))]
        assert carried(add_files(job, 0, files, Today(), area_unit="mu").job) == expected


def test_an_older_files_change_of_mix_is_dated_by_the_first_flight_with_the_new_one():
    west = tick(changed_after_west([1]), 0, [2], Today()).job.field_jobs[0]
    then = datetime.now(UTC) - timedelta(hours=2)
    flown = tuple(replace(flight, entered_at=then) for flight in west.flown)
    job = Job((replace(west, flown=flown, earlier_mixes=()),))
    for hours, expected in ((3, [ONE, TWO]), (1, [ONE, TWO, TWO])):
        start = f"{datetime.now() - timedelta(hours=hours):%Y-%m-%d %H:%M:%S}"
        files = [records(Trip("R1", [], 0.05, start, field="West"))]
        assert carried(add_files(job, 0, files, Today(), area_unit="mu").job) == expected


def test_a_log_is_asked_about_too_unless_its_tick_has_the_answer():
    plan = six_lanes()
    job = Job((FieldJob(plan.field, plan.settings, plan, mix=ONE),))
    files = [Upload("one.bin", Flight.of(plan, 1).bin())]
    ((_, question),) = add_files(set_mix(job, TWO).job, 0, files, Today()).unsettled
    assert question.asks == "flown_mix"
    ticked = set_mix(tick(job, 0, [1], Today()).job, TWO).job
    (flight,) = add_files(ticked, 0, files, Today()).job.field_jobs[0].flown
    assert (flight.log, flight.mix) == ("one.bin", ONE)


def test_the_command_line_remembers_an_earlier_mix_and_names_the_flag(run):
    job = run(set_mix(planned_farm(), ONE).job, "--mix Two=1L/ha")
    Path("flights.xlsx").write_bytes(records(Trip("R1", [], 0.2, field="West")).content)
    flags = "--flown flights.xlsx --area-unit mu"
    assert "--flown-mix and one of 'Two 1 L/ha', 'One 2 L/ha'" in run(job, flags)
    assert carried(run(job, f"{flags} --flown-mix 'one 2 l/ha'")) == [ONE]


@pytest.mark.parametrize("units", [METRIC, IMPERIAL])
def test_the_table_gives_a_rate_in_its_labels_unit(units):
    plan = six_lanes()
    mix = Mix((Product("One", 10, "fl oz/acre"),))
    job = tick(Job((FieldJob(plan.field, plan.settings, plan, mix=mix),)), 0, [1], Today()).job
    table = record_csv(ledger_of(job.field_jobs, None, None), units).decode()
    (row,) = csv.DictReader(table.splitlines())
    assert (float(row["rate"]), row["rate_unit"]) == (pytest.approx(10, abs=0.02), "fl oz/acre")
