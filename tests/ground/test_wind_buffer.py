import numpy as np
import pytest
import shapely

from planner import plan
from planner.actions.flights import plan_rest
from planner.ground.wind_buffer import upwind_of
from planner.measuring.cautions import plan_warnings
from planner.model.gaps import Reason
from planner.model.job import FieldJob, Job
from planner.model.stage_settings import WindBuffer
from planner.model.units import METRIC
from planner.records.entries import ticked
from planner.sheets.job_sheet import job_sheet
from planner.sheets.palette import COVERAGE_COLOURS
from planner.storage.plan_file import decode, encode
from planner.ui.desk import Desk
from planner.ui.map.layers import GAPS, plan_layers
from tests.farms import set_flown
from tests.findings import kinds, refused
from tests.support import Judged, mark, planned

PLOT, GARDEN = shapely.box(0, 0, 120, 48), shapely.box(125, -60, 150, 110)
WEST_WIND = {"wind_speed_m_s": 1.0, "wind_from_deg": 270.0, "downwind_buffer_m": 35.0}


@pytest.mark.parametrize("wind_from_deg", [0, 77, 270])
def test_the_buffer_is_every_place_with_the_zone_within_thirty_degrees_downwind(wind_from_deg):
    zone = shapely.Polygon([(0, 0), (40, 0), (40, 30), (30, 30), (30, 8), (0, 8)])
    points = np.random.default_rng(1).uniform(-30, 70, (600, 2))
    bearings = np.radians(wind_from_deg + 180 + np.linspace(-30, 30, 121))
    rays = 20 * np.column_stack([np.sin(bearings), np.cos(bearings)])
    reached = [shapely.Polygon([point, *(point + rays)]).intersects(zone) for point in points]
    found = shapely.intersects_xy(upwind_of(zone, WindBuffer(20, 3, wind_from_deg)), *points.T)
    assert 50 < sum(reached) < 500
    assert found.tolist() == reached


@pytest.mark.parametrize(
    ("wind", "gap_m"),
    [
        (WEST_WIND, 35),
        (WEST_WIND | {"wind_speed_m_s": 0}, 35),
        (WEST_WIND | {"wind_from_deg": 90}, 0),
    ],
)
@pytest.mark.parametrize("pattern", ["lanes", "tiered"])
def test_no_spray_lands_in_the_buffer_and_the_strip_is_reported(pattern, wind, gap_m):
    result = planned(PLOT, mark("no_spray", GARDEN), pattern=pattern, **wind)
    assert gap_m <= Judged(result).sprayed.distance(GARDEN) < gap_m + 7
    reopened = decode(encode(FieldJob(result.field, result.settings, result)), "plan").plan
    waiting_m2 = sum(gap.area_m2 for gap in reopened.gaps if gap.reason == Reason.WAITING)
    assert waiting_m2 == pytest.approx(30 * 48 if gap_m else 0, rel=0.01)
    assert reopened.ground.waiting.area == pytest.approx(waiting_m2, rel=0.01)


def test_the_strip_is_picked_up_once_the_wind_has_turned_and_not_before():
    first = planned(PLOT, mark("no_spray", GARDEN), pattern="lanes", **WEST_WIND)
    desk = Desk(Job((FieldJob(first.field, first.settings, first),)))
    set_flown(desk, ticked(first, (), 1))
    with refused("same_wind") as raised:
        desk.apply(plan_rest, desk.place, desk.settings)
    waiting = raised.value.finding.figures["waiting"]
    assert waiting.figures == {"area_m2": pytest.approx(30 * 48, abs=10), "field": "Test"}
    desk.change(settings=desk.settings.changed({"wind_from_deg": 90}))
    assert desk.field_job.done
    desk.apply(plan_rest, desk.place, desk.settings)
    second = Judged(plan(*desk.request, cores=1)).sprayed
    strip = shapely.box(90, 0, 120, 48)
    assert second.intersection(strip).area > 0.9 * strip.area
    assert second.intersection(shapely.box(5, 0, 80, 48)).area == 0


@pytest.mark.parametrize(
    ("wind_m_s", "first"), [(0, ["too_calm"]), (1, ["too_calm"]), (2, []), (5, ["too_windy"])]
)
def test_wind_outside_the_labels_range_is_the_first_warning(wind_m_s, first):
    result = planned(PLOT, pattern="lanes", wind_speed_m_s=wind_m_s, wind_least_m_s=1.5)
    found = kinds(plan_warnings(result))
    assert [kind for kind in found if kind in ("too_calm", "too_windy")] == first
    assert found[: len(first)] == first


def test_the_sheet_gives_the_buffer_and_the_maps_tell_its_strip_from_ground_missed():
    result = planned(PLOT, mark("no_spray", GARDEN), pattern="lanes", **WEST_WIND)
    sheet = job_sheet(result, METRIC, {})
    assert "Downwind buffer (wind from 240° to 300°)</dt><dd>35 m" in sheet
    assert "For another wind" in sheet
    (gaps,) = (each for each in plan_layers(result, METRIC) if each["name"] == GAPS)
    colour = gaps["legend"]["For another wind"]
    assert gaps["shapes"][0]["color"] == colour != COVERAGE_COLOURS["missed"]
    strip, *others = (
        shapely.union_all([shapely.Polygon(part[0], part[1:]).buffer(0) for part in each["places"]])
        for each in gaps["shapes"]
    )
    assert strip.intersection(shapely.union_all(others)).area < 0.02 * strip.area


def test_a_buffer_with_no_zone_and_a_range_that_holds_no_wind_are_pointed_out():
    result = planned(PLOT, pattern="lanes", downwind_buffer_m=30, wind_least_m_s=6)
    assert kinds(result.cautions)[:2] == ["no_wind_will_do", "idle_buffer"]


@pytest.mark.parametrize("pattern", ["lanes", "tiered"])
def test_what_is_drawn_as_unsprayed_has_the_area_that_is_said(pattern):
    result = planned(
        PLOT, mark("no_spray", GARDEN), pattern=pattern, **WEST_WIND | {"wind_speed_m_s": 3}
    )
    drawn = [gap for gap in result.gaps if gap.shape is not None]
    assert len(drawn) > 1
    for gap in drawn:
        assert gap.shape.area == pytest.approx(gap.area_m2, rel=0.1, abs=8)
