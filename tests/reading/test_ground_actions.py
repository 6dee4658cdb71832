"""The actions that open files and put ground on a job's fields."""

from dataclasses import replace

import pytest
import shapely

from planner import Settings
from planner.actions import ground
from planner.actions.opening import open_files
from planner.model.errors import Question
from planner.model.job import FieldJob, Job
from planner.reading.boundaries import NO_CHOICES, ReadingChoices, Upload
from tests.findings import asked, kinds, only, refused
from tests.mapped import SQUARE, WIRE, osm_geojson
from tests.reading.boundaries.builders import box, collection
from tests.reading.test_terrain import hills, raster
from tests.support import field_of, in_degrees, mark


def job_of(**outlines):
    fields = (replace(field_of(outline), name=name) for name, outline in outlines.items())
    job = Job(tuple(FieldJob(field, Settings()) for field in fields))
    return job, dict(enumerate(field_job.field for field_job in job.field_jobs))


def geojson(*features):
    return [Upload("file.geojson", collection(*features).encode())]


def rate_map(column, *rates):
    """Strips 20 m wide, side by side from x = 0."""
    strips = (in_degrees(shapely.box(20 * k, 0, 20 * k + 20, 60)) for k in range(len(rates)))
    return geojson(*((strip, {column: rate}) for strip, rate in zip(strips, rates, strict=True)))


def test_a_rate_map_asks_once_for_all_fields_and_names_those_that_it_misses():
    job, fields = job_of(Alder=SQUARE, Birch=shapely.box(500, 0, 560, 60))
    source = rate_map("dose", 10, 20, 20)
    with asked("rate_unit"):
        ground.with_rates(source, fields)
    found = ground.with_rates(source, fields, rate_unit="L/ha")
    assert found.refused == ("Birch",)
    assert "old_rate_kept" in kinds(found.findings)
    alder, birch = (field_job.field for field_job in ground.add(job, found).job.field_jobs)
    assert ({zone.rate_l_ha for zone in alder.marks}, birch) == ({10, 20}, fields[1])
    again = ground.with_rates(source, {0: alder}, rate_unit="L/ha")
    assert "replaces" in kinds(again.findings)
    assert again.fields == {0: alder}


def test_a_doubt_is_overruled_for_one_field_at_a_time():
    _, fields = job_of(Alder=SQUARE, Birch=shapely.box(60, 0, 120, 60))
    source, checked = rate_map("l_ha", 20, 20, 200, 20, 20, 200), []
    for name in ("Alder", "Birch"):
        with asked("trust_rates") as raised:
            ground.with_rates(source, fields, checked)
        assert raised.value.about == name
        checked.append(name)
    assert list(ground.with_rates(source, fields, checked).fields) == [0, 1]


def test_a_ground_model_serves_the_fields_that_it_covers_and_nobody_doubts(tmp_path):
    job, fields = job_of(
        West=shapely.box(-60, -20, -20, 20),
        East=shapely.box(20, -20, 60, 20),
        Far=shapely.box(900, 0, 960, 60),
    )
    path = raster(tmp_path, lambda x, y: hills(x, y) - 40 * ((x - 40) ** 2 + y**2 < 9))
    found = ground.with_terrain(path, fields)
    assert (list(found.fields), [doubt.about for doubt in found.doubts]) == ([0], ["East"])
    assert only(found.findings, "uncovered").figures["fields"] == ["Far"]
    job = ground.add(job, ground.with_terrain(path, fields, trust_terrain=["East"])).job
    job = ground.remove_terrain(job, [0]).job
    assert [bool(field_job.field.terrain) for field_job in job.field_jobs] == [False, True, False]
    with refused("uncovered", field="Far"):
        ground.with_terrain(path, {2: fields[2]})


def test_the_users_marks_and_a_maps_are_removed_apart():
    job, fields = job_of(Alder=SQUARE)
    found = ground.with_surroundings([Upload("map", osm_geojson(WIRE))], fields, farm=[])
    mapped, pole = ground.add(job, found).job, mark("obstacle", shapely.Point(10, 10))
    both = ground.add_marks(mapped, 0, [pole]).job
    assert ground.remove_marks(both, [0], "obstacle", is_whole_job=False).job == mapped != both
    assert ground.remove_surroundings(both).job.field_jobs[0].field.marks == (pole,)


def test_a_map_with_no_coordinate_system_is_refused_and_not_asked_about():
    _, fields = job_of(Alder=SQUARE)
    line = shapely.LineString([(500_000, 4_000_000), (500_100, 4_000_000)])
    with pytest.raises(ValueError, match="CRS") as raised:
        ground.with_surroundings(geojson((line, {"highway": "track"})), fields, farm=[])
    assert not isinstance(raised.value, Question)


def test_opened_fields_take_the_drone_and_leave_their_guesses_open():
    source = geojson((box(0, 0, 10, 10), {}), (box(2, 2, 4, 4), {}))
    blank = FieldJob(field_of(SQUARE), Settings(pattern="lanes"))
    opened = open_files(source, NO_CHOICES, blank)
    assert [field_job.settings for field_job in opened.job.field_jobs] == [blank.settings]
    (question,) = opened.questions
    assert question.assumed is False
    job = open_files(source, ReadingChoices(**{question.asks: True}), blank, most_ticked=1).job
    assert (len(job.field_jobs), job.ticked, job.title) == (2, (), "file")
