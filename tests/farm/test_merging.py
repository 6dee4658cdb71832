"""`sprayplan job` run again over its own output."""

from dataclasses import replace

import pytest
import shapely

from planner.cli import main
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix, Product
from planner.reading.opening import open_source
from planner.storage.plan_file import encode, encode_job, read_job
from tests.farms import LANES, OUTLINES, planned_farm
from tests.findings import refused
from tests.support import mark, planned

POLE = mark("obstacle", shapely.Point(20, 18), radius_m=2)
TYPED = ["--mix", "Weedkiller=2 L/ha", "--applicator", "Ann"]


@pytest.fixture
def out(tmp_path):
    for field_job in planned_farm().field_jobs:
        (tmp_path / f"{field_job.name}.geojson").write_bytes(encode(field_job))
    return tmp_path


@pytest.fixture(scope="module")
def round_the_pole():
    planned_farm()  # which is thus the earlier
    plan = planned(OUTLINES["West"], POLE, name="West", **LANES)
    return FieldJob(plan.field, plan.settings, plan)


def job(out, *flags, files="*.geojson"):
    return main(["job", *map(str, sorted(out.glob(files))), "--out", str(out), *flags])


def west(out, name="job"):
    return next(
        field_job
        for field_job in read_job(out / f"{name}.geojson").field_jobs
        if field_job.name == "West"
    )


def fly_west(out):
    assert job(out, "--done", "1", "--name", "flown", files="West.geojson") == 0
    flown = (out / "flown.geojson").rename(out / "flown.txt")
    field_jobs = read_job(out / "job.geojson").field_jobs
    flights = read_job(flown).field_jobs[0].flown
    field_jobs = (
        replace(field_job, flown=flights) if field_job.name == "West" else field_job
        for field_job in field_jobs
    )
    (out / "job.geojson").write_bytes(encode_job(Job(tuple(field_jobs), "job")))


@pytest.mark.parametrize("files", ["*.geojson", "[EMW]*.geojson"])
@pytest.mark.parametrize("name", ["job", "Monday"])
def test_running_it_again_keeps_the_mix_and_the_applicator(out, files, name):
    assert job(out, *TYPED, "--name", name) == 0
    assert job(out, *([] if files[0] == "*" else ["--name", name]), files=files) == 0
    field_jobs = read_job(out / f"{name}.geojson").field_jobs
    assert [field_job.name for field_job in field_jobs] == ["East", "Middle", "West"]
    assert {(field_job.mix.products[0].name, field_job.record) for field_job in field_jobs} == {
        ("Weedkiller", (("applicator", "Ann"),))
    }


def test_a_plan_made_again_replaces_the_jobs_and_takes_its_mix(out, round_the_pole):
    job(out, *TYPED)
    (out / "West.geojson").write_bytes(encode(round_the_pole))
    assert job(out) == 0
    assert (west(out).field.marks, west(out).mix.products[0].rate) == ((POLE,), 2)


def test_a_plan_made_again_without_the_jobs_flights_is_refused(out, round_the_pole, capsys):
    job(out, *TYPED)
    fly_west(out)
    assert (job(out), len(west(out).flown)) == (0, 1)
    before = (out / "job.geojson").read_bytes()
    (out / "West.geojson").write_bytes(encode(round_the_pole))
    assert job(out) == 2
    assert "West was planned again without the flights" in capsys.readouterr().err
    assert (out / "job.geojson").read_bytes() == before
    with refused("planned_without_flights", name="West"):
        open_source(out)


def test_the_rest_planned_from_the_job_takes_the_fields_place(out):
    job(out, *TYPED)
    fly_west(out)
    assert main(["plan", str(out / "job.geojson"), "--field", "West", "--out", str(out)]) == 0
    assert job(out) == 0
    assert (len(west(out).flown), len(west(out).field.marked("sprayed"))) == (1, 1)


def test_two_mixes_for_one_field_are_refused_until_one_is_given(out, round_the_pole, capsys):
    job(out, *TYPED)
    other = replace(round_the_pole, mix=Mix((Product("Fungicide", 1, "L/ha"),)))
    (out / "West.geojson").write_bytes(encode(other))
    assert job(out) == 2
    assert "one mix in one file and another in the other" in capsys.readouterr().err
    assert job(out, *TYPED) == 0


def test_a_job_with_flights_is_not_replaced_by_one_of_other_fields(out, capsys):
    job(out)
    fly_west(out)
    assert job(out, files="East.geojson") == 2
    assert "has flights on West, which would be lost" in capsys.readouterr().err


def test_a_stale_plan_file_does_not_replace_the_jobs_later_plan(out, capsys):
    job(out)
    windy = out / "windy"
    main(["plan", str(out / "West.geojson"), "--wind-speed", "2", "--out", str(windy)])
    main(["job", str(windy / "West.geojson"), str(out / "job.geojson"), "--out", str(out)])
    capsys.readouterr()
    assert (job(out), west(out).settings.wind_speed_m_s) == (0, 2)
    assert "Note: West has two plans. The later, made 20" in capsys.readouterr().out


def test_a_job_that_is_not_named_lends_neither_its_plans_nor_its_mix_to_new_ones(
    out, round_the_pole
):
    job(out, *TYPED)
    (out / "West.geojson").write_bytes(encode(round_the_pole))
    assert job(out, files="West.geojson") == 0
    assert (west(out).field.marks, west(out).mix) == ((POLE,), Mix())
    job(out, "--done", "1", files="job.geojson")
    (out / "West.geojson").write_bytes(encode(planned_farm().field_jobs[0]))
    assert (job(out, files="West.geojson"), len(west(out).flown)) == (2, 1)


def test_a_plan_and_its_rest_are_one_field_and_two_alternatives_are_warned_of(
    out, round_the_pole, capsys
):
    main(["plan", str(out / "West.geojson"), "--done", "1", "--out", str(out / "rest")])
    assert job(out, "--name", "one", files="**/West.geojson") == 0
    assert [len(field_job.flown) for field_job in read_job(out / "one.geojson").field_jobs] == [1]
    (out / "rest" / "West.geojson").write_bytes(encode(round_the_pole))
    assert job(out, "--name", "two", files="**/West.geojson") == 0
    assert "West and West (2) are the same ground" in capsys.readouterr().out


def test_two_saves_of_one_field_open_side_by_side(tmp_path):
    for rate, title in enumerate(("May", "June"), 1):
        mix = Mix((Product("Weedkiller", rate, "L/ha"),))
        field_job = replace(planned_farm().field_jobs[0], mix=mix, title=title)
        (tmp_path / f"{title}.geojson").write_bytes(encode(field_job))
    assert {
        field_job.mix.products[0].rate for field_job in open_source(tmp_path)[0].field_jobs
    } == {1, 2}


def test_a_cleared_detail_does_not_come_back_from_an_older_copy(out):
    job(out, "--crop", "Oats")
    fly_west(out)
    main(["plan", str(out / "job.geojson"), "--field", "West", "--out", str(out)])
    job(out, "--crop", "", files="job.geojson")
    for files in ("[EMW]*.geojson", "*.geojson"):  # West's plan of the rest still says oats
        assert (job(out, files=files), west(out).record) == (0, (("crop", ""),))
    main(["job", str(out / "job.geojson"), "--crop", "Rye", "--out", str(out / "later")])
    assert (job(out, files="later/job.geojson"), west(out).record) == (0, (("crop", "Rye"),))
