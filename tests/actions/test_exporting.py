"""Exports as a whole: their files' names, their warnings, and opening them again."""

import io
import zipfile
from dataclasses import replace

import pytest
import shapely

from planner.actions.exporting import export_as_one_file, export_plans, said_once
from planner.cli import main
from planner.missions import BLOCK_FORMATS, FORMATS, Request
from planner.missions.bundle import zipped
from planner.model.findings import danger, shortfall
from planner.model.job import FieldJob, Job
from planner.reading.boundaries import Upload
from planner.reading.exports import without_exports
from planner.reading.kinds import sort_path, sort_uploads
from planner.reading.opening import open_field_jobs
from planner.storage.plan_file import encode_job
from tests.farms import OUTLINES, planned_farm
from tests.findings import kinds, refused
from tests.support import mark, planned

LONG = "Поле" * 13


def rated_job(pattern, *marks):
    """Two fields, one of them with a long name and a rate map."""
    zone = mark("target", OUTLINES["West"], rate_l_ha=15.0)
    plans = (
        planned(OUTLINES["West"], zone, *marks, name="West of the long lane", pattern=pattern),
        planned(OUTLINES["East"], name="East", pattern=pattern),
    )
    return Job(tuple(FieldJob(plan.field, plan.settings, plan) for plan in plans), "Farm")


@pytest.mark.parametrize("marks", [(), (mark("sprayed", shapely.box(0, 0, 12, 36)),)])
@pytest.mark.parametrize(("pattern", "formats"), [("lanes", FORMATS), ("blocks", BLOCK_FORMATS)])
def test_an_export_opens_as_just_its_job_however_it_is_packed(pattern, formats, marks, tmp_path):
    job = rated_job(pattern, *marks)
    ((name, content),) = export_as_one_file(job, None, Request(tuple(formats))).files.items()
    zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
    loose = [Upload(path.name, path.read_bytes()) for path in tmp_path.rglob("*") if path.is_file()]
    loose = [file for file in loose if file.suffix in (".geojson", ".kml", ".shp", ".tif", ".plan")]
    assert any(file.suffix == ".tif" for file in loose)
    zips = [Upload(name, content)]
    for bundles in (sort_uploads(zips, []), sort_path(str(tmp_path), []), sort_uploads(loose, [])):
        assert [bundle.kind for bundle in bundles] == ["fields"]
    for source in (zips, tmp_path, loose):
        assert [one.name for one in open_field_jobs(source)] == ["West of the long lane", "East"]


def test_outlines_with_no_plan_file_are_refused_but_one_alone_opens():
    files, _ = export_plans(planned_farm().field_jobs[:1], Request(("dji",)))
    with refused("exports_without_plan"):
        open_field_jobs([Upload("West.zip", zipped(files))])
    assert len(open_field_jobs([Upload("West.kml", files["XAG/West.kml"])])) == 1


def test_missions_in_a_folder_of_their_own_add_no_field_to_their_plan():
    job = rated_job("lanes")
    files, _ = export_plans(job.field_jobs, Request(tuple(FORMATS)))
    files = {f"missions/{name}": content for name, content in files.items()}
    whole = zipped(files | {"plans/job.geojson": encode_job(job)})
    assert len(open_field_jobs([Upload("work.zip", whole)])) == 2


def test_a_log_or_a_ground_model_that_is_named_after_its_field_is_no_export():
    names = ("East.tif", "East.asc", "East.csv", "East_site1_sortie01.tlog")
    own = [Upload("job.geojson", encode_job(rated_job("lanes"))), *(Upload(n, b"") for n in names)]
    assert without_exports([*own, Upload("East.kml", b"")]) == own


def exported(job, tmp_path, *flags):
    (path := tmp_path / "job.geojson").write_bytes(encode_job(job))
    return main(["export", str(path), "--out", str(tmp_path / "out"), *flags])


@pytest.mark.parametrize("flags", [(), ("--zip",)])
def test_long_names_that_start_alike_each_get_their_files(tmp_path, flags):
    fields = (one.named(f"{LONG} {one.name}") for one in planned_farm().field_jobs)
    assert exported(Job(tuple(fields)), tmp_path, "--format", "kml", *flags) == 0
    assert len(list((tmp_path / "out").iterdir())) == 3


def test_no_fields_file_replaces_anothers():
    west, east, _ = planned_farm().field_jobs
    with refused("same_file"):
        export_plans([west, east.named("WEST")], Request(("kml",)))


def test_a_warning_is_said_once_with_its_fields_and_dangers_come_first():
    windy, bare = danger("windy", "Too windy."), shortfall("bare", "Some is bare.")
    ferry = [danger("ferry", "It goes {metres} m.", metres=metres) for metres in (10, 20)]
    by_field = {"A": [bare, windy, ferry[0]], "B": [windy, ferry[1]], "C": []}
    assert list(map(str, said_once(by_field))) == [
        "A, B: Too windy.", "A: It goes 10 m.", "B: It goes 20 m.", "A: Some is bare.",
    ]  # fmt: skip
    brief = said_once(by_field, in_brief=True)
    assert (kinds(brief), brief[1].figures["names"]) == (["windy", "ferry", "bare"], ["B"])
    assert said_once({"A": ferry}, in_brief=True) == ferry


def test_a_refused_export_still_gives_its_warnings(tmp_path, capsys):
    west = planned_farm().field_jobs[0]
    plan = replace(west.plan, cautions=(danger("too_windy", "The wind is above the limit."),))
    job = Job((replace(west, plan=plan),))
    assert exported(job, tmp_path, "--format", "qgc", "--autopilot", "px4", "--rangefinder") == 2
    said = capsys.readouterr()
    assert "Warning: The wind is above the limit." in said.out
    assert "cannot follow a rangefinder" in said.err
