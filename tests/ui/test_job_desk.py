from dataclasses import replace

import numpy as np
import pytest
import shapely

from planner import Settings
from planner.actions import editing, planning
from planner.measuring.moves import moved_sites
from planner.model.job import FieldJob
from planner.model.mix import Mix, Product
from planner.ui import batch
from planner.ui.desk import Desk
from planner.ui.plan.spray_record import type_detail
from tests.farms import all_flights, farm, flight, planned_farm, set_flown
from tests.findings import refused
from tests.support import field_of, mark

MIX = Mix((Product("Weedkiller", 2, "L/ha"),))
POLE = mark("obstacle", shapely.Point(58, 18), radius_m=3)


@pytest.fixture
def desk():
    return Desk(planned_farm())


def with_plans(desk):
    return [field_job.name for field_job in desk.job.field_jobs if field_job.plan]


def marked(desk):
    return {
        field_job.name: field_job.field.marks
        for field_job in desk.job.field_jobs
        if field_job.field.marks
    }


def set_to(desk, **values):
    desk.change(settings=desk.settings.changed(values))


def test_a_pole_holds_for_every_field_that_it_touches_until_it_is_removed_from_one(desk):
    desk.change(desk.field.with_marks([POLE]))
    assert (marked(desk), with_plans(desk)) == ({"West": (POLE,), "Middle": (POLE,)}, ["East"])
    desk.select(2)
    desk.change(desk.field.without("obstacle"))
    assert marked(desk) == {}


def test_weed_patches_and_parking_stay_with_their_own_field(desk):
    own = (mark("target", shapely.box(50, 0, 70, 20)), mark("parked", shapely.Point(60, -3)))
    desk.change(desk.field.with_marks(own))
    assert (marked(desk), with_plans(desk)) == ({"West": own}, ["East", "Middle"])


def test_a_field_takes_the_marks_that_it_comes_to_touch(desk):
    desk.change(desk.field.with_marks([POLE]))
    desk.add([FieldJob(field_of(shapely.box(40, 36, 100, 80), name="west"), Settings())])
    assert (desk.field.name, desk.field.marks, desk.settings.tank_l) == ("west (2)", (POLE,), 2)
    desk.select(1)
    desk.change(desk.field.with_marks([mark("parked", shapely.Point(0, 18))]))
    assert POLE in desk.field.marks


def test_a_line_across_the_farm_reaches_its_fields_and_one_beside_it_is_refused(desk):
    line = mark("obstacle", shapely.LineString([(100, 10), (1130, 10)]))
    desk.apply(editing.mark_farm, [line], [])
    assert marked(desk) == {"East": (line,), "Middle": (line,)}
    with refused("mark_off_farm"):
        desk.apply(editing.mark_farm, [mark("obstacle", shapely.Point(600, 600))], [])


def test_the_drone_and_prices_are_the_jobs_but_a_heading_is_one_fields(desk):
    set_to(desk, mix_price=7)
    assert [field_job.plan.settings.mix_price for field_job in desk.job.field_jobs] == [7, 7, 7]
    set_to(desk, heading_deg=10)
    assert with_plans(desk) == ["East", "Middle"]
    set_to(desk, tank_l=3)
    found = [(w.settings.tank_l, w.settings.heading_deg, w.plan) for w in desk.job.field_jobs]
    assert found == [(3, 10, None), (3, None, None), (3, None, None)]
    desk.show_job()
    set_to(desk, sites=1)
    assert [(w.settings.sites, w.settings.heading_deg) for w in desk.job.field_jobs[:2]] == [
        (1, 10),
        (1, None),
    ]


def test_undo_keeps_the_plans_that_were_made_since():
    desk = Desk(farm())
    desk.apply(editing.set_mix, MIX)
    desk.apply(planning.take_plans, [planned_farm().field_jobs[1]])
    assert {field_job.mix for field_job in desk.job.field_jobs} == {MIX}
    desk.undo()
    assert ({field_job.mix for field_job in desk.job.field_jobs}, with_plans(desk)) == (
        {Mix()},
        ["East"],
    )


def test_a_tick_keeps_the_plan_and_the_next_plan_leaves_that_ground_out(desk):
    plan, first = desk.current_plan, flight(desk.current_plan, 1)
    set_flown(desk, [first])
    assert desk.current_plan is plan
    desk.select(1)
    set_to(desk, wind_speed_m_s=2)
    assert list(marked(desk)) == ["West"]
    assert desk.job.field_jobs[0].field.marked("sprayed") == first.marks
    desk.select(0)
    set_flown(desk, [])
    assert marked(desk) == {}


def test_a_field_that_is_done_stays_as_it_was_flown(desk):
    set_flown(desk, all_flights(desk.current_plan))
    done = desk.field_job
    set_to(desk, rate_l_ha=30)
    with refused("field_done", name="West"):
        desk.change(desk.field.with_marks([POLE]))
    desk.select(2)
    desk.change(desk.field.with_marks([POLE]))
    assert (desk.job.field_jobs[0].plan.settings, desk.settings.rate_l_ha) == (done.settings, 30)
    assert marked(desk) == {"Middle": (POLE,)}
    desk.select(0)
    set_flown(desk, done.flown[1:])
    assert POLE in desk.field.marks
    assert desk.field_job.settings.rate_l_ha == 30


def test_fields_can_be_renamed_and_removed(desk):
    desk.apply(editing.tick_fields, ["West"], False)
    desk.apply(editing.rename_field, desk.field.name, "east")
    assert [field_job.name for field_job in desk.job.ticked] == ["East", "Middle"]
    assert desk.current_plan.field.name == "east (2)"
    desk.select(2)
    desk.change(replace(desk.field, boundary=shapely.Polygon()))
    desk.apply(editing.remove_field, desk.place)
    assert (desk.field.name, desk.shows_job) == ("east (2)", False)
    assert desk.job.ticked == desk.job.field_jobs
    desk.undo()
    desk.undo()
    assert len(desk.job.field_jobs) == 3


def test_a_field_that_fails_keeps_the_rest_and_a_change_stops_the_planning():
    desk = Desk(farm())
    desk.select(1)
    desk.change(desk.field.with_marks([mark("no_spray", shapely.box(1100, -9, 1200, 50))]))
    batch.start(desk)
    assert desk.tasks.in_slot(batch.SLOT).ended.wait(120)
    assert batch.collect(desk)
    assert with_plans(desk) == ["West", "Middle"]
    assert "Nothing is left to spray in East" in batch.failure(desk, desk.field_job).text

    set_to(desk, budget_m=900)
    assert batch.failure(desk, desk.field_job) is None
    batch.start(desk)
    set_to(desk, budget_m=800)
    batch.collect(desk)
    assert (desk.tasks.in_slot(batch.SLOT), with_plans(desk)) == (None, [])


def test_undo_spares_what_was_typed_since_and_redo_brings_the_step_back(desk):
    set_to(desk, budget_m=900)
    desk.apply(editing.rename_field, desk.field.name, "Top")
    type_detail(desk, "applicator", "Ann")
    desk.apply(editing.tick_fields, ["East"], False)
    desk.apply(editing.name_job, "Monday")
    for step, budget_m in ((desk.undo, 2000), (desk.redo, 900)):
        step()
        assert (desk.settings.budget_m, desk.field.name) == (budget_m, "Top")
        assert dict(desk.field_job.record) == {"applicator": "Ann"}
        assert (desk.job.title, desk.job.left_out) == ("Monday", {"East"})


def test_planning_for_an_autopilot_says_how_far_the_site_moved(desk):
    before = desk.current_plan
    desk.apply(editing.change_autopilot, "px4", desk.settings)
    assert with_plans(desk) == []
    assert {field_job.settings.flown_by for field_job in desk.job.field_jobs} == {"px4"}
    after = replace(before, sites=before.sites + np.array([30, 40]))
    (moved,) = moved_sites(before, after)
    assert moved.text == "Site 1 has moved: it is 50 m NE from the old site 1."
    assert not list(moved_sites(before, before))


def test_a_change_to_several_fields_is_one_step(desk):
    before = desk.job
    weeds = {0: shapely.box(5, 5, 20, 20), 2: shapely.box(70, 5, 90, 20)}
    desk.apply(
        editing.change_fields,
        {
            k: before.field_jobs[k].field.with_marks([mark("target", box)])
            for k, box in weeds.items()
        },
    )
    assert (with_plans(desk), desk.place) == (["East"], 0)
    desk.undo()
    assert (desk.job.field_jobs[0].field, desk.can_undo) == (before.field_jobs[0].field, False)
    assert with_plans(desk) == ["West", "East", "Middle"]
