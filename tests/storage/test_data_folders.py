"""Data folders as each release left them: a desk, a named save, a pinned plan and a drone."""

import os
import shutil
from pathlib import Path

import pytest

from planner.flight.presets import read_drones
from planner.model.findings import Severity
from planner.model.units import UNITS
from planner.storage.plan_file import decode_job, encode_job, read_job
from tests.farms import new_tab
from tests.old_files import snapshot

FIXTURES = Path(__file__).parents[1] / "fixtures"
JOB_VERSION_4 = FIXTURES / "job_version_4.geojson"


def opened(version, data_folder):
    """A tab on a copy of this version's data folder, whose files must stay as they are."""
    shutil.copytree(FIXTURES / f"data_version_{version}", data_folder, dirs_exist_ok=True)
    before = snapshot(data_folder)
    for moment, path in enumerate(sorted(before, reverse=True)):  # a checkout keeps no times
        os.utime(path, (1.78e9 + moment,) * 2)
    new_tab()
    assert version == 4 or before.items() <= snapshot(data_folder).items()
    return new_tab()


def contents(job):
    return [vars(own) | {"plan": own.plan and own.plan.cautions} for own in job.field_jobs]


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_data_folder_opens_whole_and_stays_so(data_folder, version):
    desk = opened(version, data_folder)
    saved = read_job(data_folder / "saved" / "Spring.geojson" if version < 4 else JOB_VERSION_4)
    for job in (saved, decode_job(encode_job(saved), "again"), desk.job):
        assert (job.id, contents(job)) == (saved.id, contents(saved))
        north, south = job.field_jobs
        assert (job.title, job.left_out, south.plan) == ("Spring", {"South"}, None)
        assert dict(north.record)["customer"] == "Ames"
        assert north.flown[0].id == saved.field_jobs[0].flown[0].id
        assert [product.label_rate for product in north.flown[0].mix.products] == ["2 L/ha"]
        assert north.plan.cautions[0].severity is Severity.DANGER
    assert (list(desk.store.pins()), len(desk.store.listing())) == (["Pinned"], 1)
    assert (read_drones()["mine"].flown_by, bool(desk.details)) == ("ardupilot", version > 2)


def test_version_1_gives_up_its_pins_its_draft_and_its_units(data_folder):
    desk = opened(1, data_folder)
    jobs = [desk.store.read(line.id).job for line in desk.store.listing()]
    (saved,), (draft,) = (job.field_jobs for job in sorted(jobs, key=lambda job: not job.title))
    assert (saved.plan.settings.tank_l, len(saved.field.marks), draft.plan) == (10, 1, None)
    assert saved.record == draft.record == (("crop", "Oats"),)
    assert (sorted(desk.store.pins()), desk.units) == (["Lanes", "Wider"], UNITS["imperial"])


@pytest.mark.parametrize("version", [2, 3])
def test_an_old_flight_has_one_id_in_every_copy(version):
    paths = (FIXTURES / f"data_version_{version}").rglob("*.geojson")
    ids = [flight.id for path in paths for own in read_job(path).field_jobs for flight in own.flown]
    assert len(ids) == 3 and len(set(ids)) == 1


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
