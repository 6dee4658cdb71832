"""Data folders as each release left them: a desk, a named save, a pinned plan and a drone."""

from pathlib import Path

import pytest

from planner.storage.plan_file import decode_job, encode_job, read_job

FIXTURES = Path(__file__).parents[1] / "fixtures"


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
