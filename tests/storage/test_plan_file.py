import json
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely

from planner import PlanningError, Settings, read_fields, read_plan, write_plan
from planner.missions import FORMATS, Request
from planner.missions.bundle import export
from planner.storage.plan_file import FieldJob, decode, encode, read_field_job
from tests.support import field_of, mark, planned

FIXTURES = Path(__file__).parents[1] / "fixtures"
MARKS = (
    mark("obstacle", shapely.Point(20, 20), radius_m=3),
    mark("no_spray", shapely.box(40, 5, 46, 11)),
    mark("target", shapely.box(5, 5, 55, 35), weight=2.5),
    mark("parked", shapely.Point(-5, 10)),
)


@pytest.mark.parametrize("pattern", ["tiered", "lanes"])
def test_a_plan_reopens_whole(pattern, tmp_path):
    saved = planned(
        shapely.box(0, 0, 60, 40), *MARKS, name="Süd", pattern=pattern, wind_speed_m_s=1, tank_l=2
    )
    write_plan(saved, tmp_path / "plan.geojson")
    opened = read_plan(tmp_path / "plan.geojson")
    for name in ("field", "settings", "metrics", "calm_metrics", "seconds", "solves", "notes"):
        assert getattr(opened, name) == getattr(saved, name)
    assert opened.sites == pytest.approx(saved.sites, abs=1e-5)
    for one, other in zip(opened.sorties, saved.sorties, strict=True):
        assert one.track == pytest.approx(other.track, abs=1e-5)
        assert (one.site, one.bursts.tolist(), one.pumping.tolist()) == (
            other.site,
            other.bursts.tolist(),
            other.pumping.tolist(),
        )
    assert [(gap.reason, gap.area_m2) for gap in opened.gaps] == [
        (gap.reason, gap.area_m2) for gap in saved.gaps
    ]
    assert sorted(each.kind for each in opened.sketches) == sorted(
        each.kind for each in saved.sketches
    )
    assert read_fields(tmp_path / "plan.geojson") == [saved.field]
    kinds = set(geopandas.read_file(tmp_path / "plan.geojson")["kind"])
    assert kinds >= {"field", "obstacle", "target", "site", "sortie", "spray"}


def test_work_without_routes_is_kept_too():
    field_job = FieldJob(
        field_of(shapely.box(0, 0, 60, 40), *MARKS),
        Settings(sites=2),
        None,
        "Draft",
        (("crop", "Oats"),),
    )
    assert decode(encode(field_job), "draft") == field_job


def test_version_1_still_opens_whole():
    field_job = read_field_job(FIXTURES / "plan_version_1.geojson")
    assert (field_job.title, field_job.record, field_job.field.name) == (
        "Spring",
        (("crop", "Oats"),),
        "Süd",
    )
    assert [(each.kind, each.radius_m, each.weight) for each in field_job.field.marks] == [
        (each.kind, each.radius_m, each.weight) for each in MARKS
    ]
    assert (
        field_job.settings.tank_l,
        field_job.settings.wind_speed_m_s,
        field_job.settings.subgroups,
    ) == (
        2,
        1,
        2,
    )
    stored = json.loads((FIXTURES / "plan_version_1.geojson").read_text())["sprayplan"]["metrics"]
    assert sum(sortie.distance_m for sortie in field_job.plan.sorties) == pytest.approx(
        stored["distance_m"]
    )
    assert np.concatenate([sortie.spots for sortie in field_job.plan.sorties]).shape == (60, 2)
    assert len(export(field_job.plan, Request(tuple(FORMATS))).files) > len(FORMATS)


def fixture_with(change):
    document = json.loads((FIXTURES / "plan_version_1.geojson").read_text())
    change(document)
    return json.dumps(document).encode()


def sortie_of(document):
    return next(each for each in document["features"] if each["properties"]["kind"] == "sortie")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda document: document["sprayplan"].update(version=5), "newer SprayPlan"),
        (lambda document: document["sprayplan"]["settings"].update(nozzles=4), "newer SprayPlan"),
        (lambda document: document["sprayplan"]["settings"].update(budget_m=-1), "Flight budget"),
        (lambda document: document["features"].pop(0), "damaged"),
        (lambda document: document["sprayplan"]["solves"][0].update(gap="none"), "damaged"),
        (lambda document: document["features"][1]["properties"].update(radius_m=-3), "from 0 up"),
        (lambda document: sortie_of(document)["geometry"]["coordinates"].pop(), "damaged"),
        (lambda document: sortie_of(document)["properties"].update(site=0), "damaged"),
        (lambda document: document["sprayplan"]["metrics"].update(turns=float("nan")), "damaged"),
    ],
)
def test_a_newer_or_damaged_file_gets_a_clear_message(change, message):
    with pytest.raises(PlanningError, match=message):
        decode(fixture_with(change), "plan.geojson")


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.geojson").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(PlanningError, match="No space left"):
        write_plan(read_plan(FIXTURES / "plan_version_1.geojson"), tmp_path / "plan.geojson")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_file_whose_whole_numbers_gained_a_point_opens_the_same():
    text = (FIXTURES / "plan_version_1.geojson").read_text()
    one, other = (
        decode(json.dumps(json.loads(text, parse_int=kind)).encode(), "x").plan
        for kind in (int, float)
    )
    assert [each.spots.tolist() for each in other.sorties] == [
        each.spots.tolist() for each in one.sorties
    ]
