import json
from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import pytest

from planner import PlanningError, read_plan
from planner.missions import FORMATS, Request
from planner.missions.bundle import export_field_job, with_plan_file, zipped
from planner.missions.job_export import export_job
from planner.reading.boundaries import Upload
from planner.reading.opening import open_field_jobs, open_source
from planner.routing.schedule import schedule
from planner.storage.plan_file import decode_job, encode, encode_job, read_job
from tests.farms import farm, flight, planned_farm

VERSION_2 = Path(__file__).parents[1] / "fixtures" / "job_version_2.geojson"
EVERYTHING = Request(tuple(FORMATS), per_site=True)


def contents(field_job):
    return vars(field_job) | {"plan": field_job.plan and field_job.plan.metrics}


def test_a_job_is_one_file_that_reopens_whole_and_opens_in_a_gis(tmp_path):
    west, east, _ = planned_farm().field_jobs
    field_jobs = (replace(west, flown=(flight(west.plan, 1),)), farm().field_jobs[2], east)
    job = replace(farm(), field_jobs=field_jobs, left_out=frozenset({"East"}))
    (path := tmp_path / "job.geojson").write_bytes(encode_job(job))
    opened = read_job(path)
    assert (opened.title, opened.left_out) == ("Farm", {"East"})
    assert list(map(contents, opened.field_jobs)) == list(map(contents, field_jobs))
    table = geopandas.read_file(path)
    assert set(table[table.kind == "sortie"]["field"]) == {1, 3}
    with pytest.raises(PlanningError, match="a job of 3 fields"):
        read_plan(path)


def test_each_sortie_has_its_drone_and_start():
    field_job = planned_farm().field_jobs[0]
    features = json.loads(encode(field_job))["features"]
    sorties = [each["properties"] for each in features if each["properties"]["kind"] == "sortie"]
    assert (sorties[0]["drone"], sorties[0]["start_s"]) == (1, field_job.settings.turnaround_s)
    starts_s = [each.start_s for each in schedule(field_job.plan).flights]
    assert [each["start_s"] for each in sorties] == pytest.approx(starts_s, abs=0.01)


def test_version_2_opens_whole_and_is_written_again_as_it_was():
    job = read_job(VERSION_2)
    zones, slope, fallow = job.field_jobs
    assert (job.title, job.left_out, fallow.plan) == ("Spring", {"Fallow"}, None)
    assert [mark.rate_l_ha for mark in zones.field.marked("target")] == [10, 30]
    assert {rate for _, rate in zones.plan.ground.rates} == {10, 30}
    assert np.concatenate([each.rates_l_ha for each in zones.plan.sorties]).max() == pytest.approx(
        30
    )
    assert (zones.mix.products[0].label_rate, zones.mix.batch_l) == ("22 fl oz/acre", 100)
    assert (zones.flown[0].start.isoformat(), zones.flown[0].marks) == (
        "2026-05-04T09:30:00+00:00",
        zones.field.marked("sprayed"),
    )
    assert slope.field.terrain.name == "slope.tif"
    assert np.ptp(slope.plan.sorties[0].rise_m) > 1
    assert slope.plan.stages.table[-1].distance_m == pytest.approx(slope.plan.metrics.distance_m)

    again = decode_job(encode_job(job), "again")
    assert list(map(contents, again.field_jobs)) == list(map(contents, job.field_jobs))
    assert again.field_jobs[1].plan.stages == slope.plan.stages
    for one, other in zip(again.field_jobs[:2], job.field_jobs[:2], strict=True):
        for new, old in zip(one.plan.sorties, other.plan.sorties, strict=True):
            assert new.track == pytest.approx(old.track, abs=1e-5)
            np.testing.assert_equal([new.rates_l_ha, new.rise_m], [old.rates_l_ha, old.rise_m])


def sortie_of(document):
    return next(
        e["properties"] for e in document["features"] if e["properties"]["kind"] == "sortie"
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda document: document["sprayplan"]["fields"].pop(),
        lambda document: document["sprayplan"]["fields"].clear(),
        lambda document: document["features"][0]["properties"].update(field=9),
        lambda document: document["sprayplan"]["fields"][0]["flown"][0].update(litres="some"),
        lambda document: document["sprayplan"]["fields"][0]["flown"][0].update(track=[1]),
        lambda document: document["sprayplan"]["fields"][0]["mix"].update(products=3),
        lambda document: document["sprayplan"]["fields"][0]["metrics"].update(distance_m="nan"),
        lambda document: sortie_of(document)["rates_l_ha"].pop(),
        lambda document: sortie_of(document)["rates_l_ha"].__setitem__(1, -5),
    ],
)
def test_a_damaged_job_is_refused(change):
    document = json.loads(VERSION_2.read_text())
    change(document)
    with pytest.raises(PlanningError, match="damaged"):
        decode_job(json.dumps(document).encode(), "job.geojson")


def test_an_export_reopens_as_its_plan_and_never_as_its_fence():
    field_job = planned_farm().field_jobs[0].named("West: 1/2")
    files = export_field_job(field_job, EVERYTHING).files
    (opened,) = open_field_jobs([Upload("West.zip", zipped(with_plan_file(files, field_job)))])
    assert contents(opened) == contents(field_job)
    missions = {name: content for name, content in files.items() if name.endswith(".plan")}
    with pytest.raises(PlanningError, match="no plan file beside them"):
        open_field_jobs([Upload("West.zip", zipped(missions))])


def test_a_jobs_export_has_a_folder_a_field_and_reopens_as_the_job(tmp_path):
    job = replace(planned_farm(), left_out=frozenset({"East"}))
    files = export_job(job, EVERYTHING).files
    tops = {name.split("/")[0] for name in files}
    assert tops == {"01_West", "02_Middle", "Farm.geojson", "Farm_day_sheet.html"}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    for source in ([Upload("Farm.zip", zipped(files))], tmp_path):
        opened, _ = open_source(source)
        assert list(map(contents, opened.field_jobs)) == list(map(contents, job.field_jobs))
        assert opened.left_out == {"East"}
    with pytest.raises(PlanningError, match="plan the fields first"):
        export_job(farm(), EVERYTHING)


def test_plans_and_boundaries_opened_together_make_one_job():
    west = planned_farm().field_jobs[0]
    uploads = [Upload(name, encode(west)) for name in ("a.geojson", "b.geojson")]
    uploads.append(Upload("Plot.wkt", b"POLYGON((8 50, 8.001 50, 8.001 50.001, 8 50))"))
    found = [
        (field_job.name, field_job.plan and field_job.plan.field.name)
        for field_job in open_field_jobs(uploads)
    ]
    assert found == [("West", "West"), ("West (2)", "West (2)"), ("Plot", None)]


@pytest.mark.parametrize(("tank_l", "flown_by"), [(40, "own lanes"), (41, "ideal")])
def test_a_t40_of_version_2_still_lays_its_own_lanes(tank_l, flown_by):
    document = json.loads(VERSION_2.read_bytes())
    figures = {"tank_l": tank_l, "endurance_min": 7, "span_m": 3.2, "autopilot": None}
    document["sprayplan"]["fields"][2]["settings"] |= figures
    assert (
        decode_job(json.dumps(document).encode(), "job").field_jobs[2].settings.flown_by == flown_by
    )
