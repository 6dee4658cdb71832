"""An obstacle drawn on one field holds for its neighbours, whatever is changed later."""

from dataclasses import replace

import pytest
import shapely

from planner import Settings, read_plan
from planner.cli import main
from planner.farm.day import day_of
from planner.farm.day_findings import day_warnings
from planner.farm.shared_marks import clashing
from planner.missions import Request
from planner.missions.job_export import export_job
from planner.model.job import FieldJob, Job
from planner.storage.plan_file import encode_job
from planner.ui.desk import Desk
from tests.farms import all_flights, planned_farm
from tests.findings import refused
from tests.support import Judged, field_of, mark

# The wood stands in the horseshoe's bay, 40 m from its arms.
HORSESHOE = shapely.box(0, 0, 160, 160).difference(shapely.box(20, 20, 140, 160))
WOOD = shapely.box(60, 60, 100, 400)
TREES = mark("obstacle", WOOD)
POLE = mark("obstacle", shapely.Point(90, 18), radius_m=3)  # in Middle, 30 m from West


def horseshoe_farm(*marks):
    fields = field_of(shapely.box(40, 40, 120, 160), *marks), field_of(HORSESHOE, name="Shoe")
    return Job(tuple(FieldJob(field, Settings(pattern="lanes")) for field in fields))


def test_trees_in_a_bay_are_known_to_the_field_before_it_takes_shortcuts():
    desk = Desk(horseshoe_farm())
    desk.change(desk.field.with_marks([TREES]))
    desk.change(settings=desk.settings.changed({"shortcuts": True}))
    assert desk.job.field_jobs[1].field.marks == (TREES,)


def test_the_command_line_hands_them_on_too(tmp_path):
    (tmp_path / "farm.geojson").write_bytes(encode_job(horseshoe_farm(TREES)))
    main(f"plan {tmp_path}/farm.geojson --field Shoe --shortcuts --out {tmp_path}".split())
    routes = Judged(read_plan(tmp_path / "Shoe.geojson")).routes
    assert min(route.distance(WOOD) for route in routes) >= 1


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("obstacle", {"clearance_m": 15}),
        ("no_spray", {"downwind_buffer_m": 30}),
        ("no_spray", {"wind_speed_m_s": 4, "droplet_um": 100}),
    ],
)
def test_a_setting_that_reaches_farther_brings_the_mark_along(kind, change):
    desk, drawn = Desk(planned_farm(), place=2), replace(POLE, kind=kind)
    desk.change(desk.field.with_marks([drawn]))
    assert desk.job.field_jobs[0].field.marks == ()
    desk.change(settings=desk.settings.changed(change))
    assert desk.job.field_jobs[0].field.marks == (drawn,)


def test_a_mark_that_is_removed_does_not_come_back_from_a_field_that_is_done():
    west, _, middle = planned_farm().field_jobs
    pole = mark("obstacle", shapely.Point(60, 45), radius_m=1)
    done = replace(west, field=west.field.with_marks([pole]), flown=all_flights(west.plan))
    desk = Desk(Job((replace(middle, plan=None), done.with_plan(west.plan))))
    assert desk.field.marks == (pole,)
    desk.change(desk.field.without("obstacle"))
    assert (desk.field.marks, desk.job.field_jobs[1].done) == ((), True)


def test_a_stored_plan_through_a_neighbours_obstacle_is_warned_of_refused_and_dropped():
    west, east, middle = planned_farm().field_jobs
    job = Job((replace(west, field=west.field.with_marks([POLE]), plan=None), east, middle))
    warning = next(day_warnings(day_of(job)))
    assert warning.kind == "plan_ignores_mark"
    assert (warning.figures["name"], warning.figures["owner"]) == ("Middle", "West")
    with refused("field_refused", name="Middle", cause=warning):
        export_job(job, Request(("kml",)))
    desk = Desk(job)
    assert [bool(field_job.plan) for field_job in desk.job.field_jobs] == [False, True, False]
    assert (desk.messages[0].kind, desk.messages[0].figures) == ("mark_ignored", {"name": "Middle"})


@pytest.mark.parametrize("kind", ["obstacle", "no_spray"])
def test_a_mark_clashes_only_within_the_clearance_or_the_spray(kind):
    plan = planned_farm().field_jobs[0].plan
    judged = Judged(plan)
    flown = shapely.union_all(judged.routes) if kind == "obstacle" else judged.sprayed
    top_m = flown.bounds[3] + (1 if kind == "obstacle" else 0)
    near, far = (mark(kind, shapely.box(-9, top_m + m, 70, 90)) for m in (-0.2, 3.2))
    assert clashing(plan, [near, far]) == [near]


def test_a_field_that_is_done_gives_no_boundary_to_spray_again():
    west, *others = planned_farm().field_jobs
    job = Job((replace(west, flown=all_flights(west.plan)), *others))
    outlines = [name for name in export_job(job, Request(("dji",))).files if name.endswith(".kml")]
    assert sorted(name.split("/")[-1] for name in outlines) == ["East.kml", "Middle.kml"]
