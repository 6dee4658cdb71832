"""The files of a field's remainders, each of which has names of its own."""

from dataclasses import replace

import pytest
import shapely

from planner import Settings, plan
from planner.actions.flights import Today, add_files, plan_rest, tick
from planner.cli import main
from planner.missions import Request
from planner.missions.bundle import export
from planner.model.job import FieldJob, Job
from planner.model.plan_names import block_name
from planner.storage.plan_file import decode, encode
from tests.agras import Trip, rows, workbook
from tests.support import field_of


def planned(field_job):
    return field_job.with_plan(plan(*field_job.request, cores=1))


def rest_after(field_job, sortie):
    job = tick(Job((field_job,)), 0, [sortie], Today()).job
    return planned(plan_rest(job, 0, field_job.settings).job.field_jobs[0])


@pytest.mark.parametrize(
    ("settings", "formats", "suffix"),
    [
        ({"pattern": "lanes", "autopilot": "ardupilot"}, ["waypoints"], ".waypoints"),
        ({"pattern": "lanes"}, ["dji"], ".shp"),
        ({"pattern": "blocks"}, ["dji"], ".shp"),
    ],
)
def test_no_remainder_takes_an_old_name(settings, formats, suffix, tmp_path, capsys):
    field = field_of(shapely.box(0, 0, 90, 72), name="The long meadow")
    whole = planned(FieldJob(field, Settings(tank_l=3.0, heading_deg=90, **settings)))
    first = rest_after(whole, 1)
    second = rest_after(first, 1)
    another_first = rest_after(whole, len(whole.plan.sorties))
    seen = set()
    for field_job in (whole, first, second, rest_after(second, 1), another_first):
        files = export(field_job.plan, Request(tuple(formats))).files
        names = {name for name in files if name.endswith(suffix)}
        assert names and names.isdisjoint(seen)
        # The command line reopens the plan, gives it the same names, and points out the old ones.
        (path := tmp_path / "plan.geojson").write_bytes(encode(field_job))
        assert main(["export", str(path), "--format", *formats, "--out", str(tmp_path)]) == 0
        said = capsys.readouterr().out
        assert all(f"Wrote {tmp_path / name}" in said for name in names)
        assert all(f"{tmp_path / name} is from an earlier plan" in said for name in seen)
        seen |= names


def test_a_remainders_block_from_release_1_2_is_pointed_out(tmp_path, capsys):
    field = field_of(shapely.box(0, 0, 60, 48), name="Long meadow")
    rest = rest_after(planned(FieldJob(field, Settings(pattern="blocks", tank_l=3.0))), 1)
    (path := tmp_path / "plan.geojson").write_bytes(encode(rest))
    (old := tmp_path / "XAG" / "Long_meadow_R01.kml").parent.mkdir()
    old.touch()
    assert main(["export", str(path), "--format", "dji", "--out", str(tmp_path)]) == 0
    assert f"{old} is from an earlier plan" in capsys.readouterr().out


def test_a_controllers_record_finds_its_field_by_a_remainders_short_name():
    fields = (
        field_of(shapely.box(x, 0, x + 60, 48), name=name)
        for x, name in ((0, "Meadow, west"), (100, "Meadow, east"))
    )
    settings = Settings(pattern="blocks", tank_l=3.0)
    west, east = (rest_after(planned(FieldJob(field, settings)), 1) for field in fields)
    name = block_name(decode(encode(east), "east").plan, 0)
    assert len(name) <= 16
    records = workbook(rows(replace(Trip("R1", [], 0.1), field=name)))
    job = add_files(Job((west, east)), None, [records], Today(), area_unit="mu").job
    assert [len(field_job.flown) for field_job in job.field_jobs] == [1, 2]
