"""Data folders as each release left them: a desk, a named save, a pinned plan and a drone."""

import shutil
from pathlib import Path

import pytest

from planner.flight.presets import read_drones
from planner.model.findings import Severity
from planner.storage import saves
from planner.storage.plan_file import decode_job, encode_job, read_job
from planner.ui.autosave import Autosave

FIXTURES = Path(__file__).parents[1] / "fixtures"


def contents(job):
    return [
        vars(field_job) | {"id": "", "plan": field_job.plan and field_job.plan.cautions}
        for field_job in job.field_jobs
    ]


@pytest.mark.parametrize("version", [2, 3])
def test_a_data_folder_opens_whole_and_stays_so(data_folder, version):
    shutil.copytree(FIXTURES / f"data_version_{version}", data_folder, dirs_exist_ok=True)
    (path,) = saves.saved_paths()
    saved, tab = read_job(path), Autosave(None)
    tab.save()
    again = decode_job(encode_job(saved), "again")
    for job in (saved, again, tab.desk.job, Autosave(tab.folder.name).desk.job):
        assert contents(job) == contents(saved)
        north, south = job.field_jobs
        assert (job.title, job.left_out, south.plan) == ("Spring", {"South"}, None)
        assert dict(north.record)["customer"] == "Ames"
        assert [each.label_rate for each in north.flown[0].mix.products] == ["2 L/ha"]
        assert north.plan.cautions[0].severity is Severity.DANGER
    assert (list(tab.desk.scenarios), tab.desk.messages) == (["Pinned"], [])
    assert (read_drones()["mine"].flown_by, tab.desk.is_edited) == ("ardupilot", True)


def test_version_3_keeps_what_it_added():
    north = read_job(FIXTURES / "data_version_3" / "saved" / "Spring.geojson").field_jobs[0]
    (flight,), (pole,) = north.flown, north.field.marked("obstacle")
    assert (pole.height_m, len(north.field.marked("truck"))) == (12, 1)
    assert (north.settings.downwind_buffer_m, north.mix.strength_pct) == (10, 90)
    assert (flight.day.isoformat(), flight.applied_l, flight.wind_speed_m_s) == ("2026-05-04", 2, 1)
    assert north.plan.made.year == 2026


def test_version_3_keeps_blocks_surroundings_a_shared_stop_and_a_controllers_flight():
    stored = read_job(FIXTURES / "job_version_3.geojson")
    for job in (stored, decode_job(encode_job(stored), "again")):
        north, south = job.field_jobs
        blocks = (*north.plan.blocks, *south.plan.blocks)
        assert [block.spacing_m for block in blocks] == pytest.approx([10, 10])
        (stop,) = north.field.marked("stop")
        assert south.field.marked("stop") == (stop,)
        (wire,) = north.field.marked("obstacle")
        assert (wire.label, wire.source) == ("power line", "OpenStreetMap")
        assert north.field.mapped.contains(north.field.boundary)
        assert south.field.marked("road") and north.field.marked("no_ferry")
        (flight,) = north.flown
        assert (flight.day.isoformat(), flight.report.area_m2) == ("2026-07-14", 6000)
