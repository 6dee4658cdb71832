import pytest
import shapely

from planner import PlanningError
from planner.actions import editing
from planner.model.job import FieldJob, Job
from planner.model.units import IMPERIAL
from planner.sheets.palette import COVERAGE_COLOURS
from planner.ui.desk import Desk
from planner.ui.map.editing import Editor, editable
from planner.ui.map.images import coverage_classes
from tests.support import field_of, in_degrees, mark, planned

PLOT = shapely.box(0, 0, 60, 40)


def test_prices_and_names_need_no_new_plan_but_the_budget_does():
    result = planned(PLOT, pattern="lanes")
    desk = Desk(Job((FieldJob(result.field, result.settings, result),)))
    desk.change(settings=desk.settings.changed({"mix_price": 9}))
    desk.apply(editing.rename_field, desk.field.name, "Top field")
    assert (desk.current_plan.settings.mix_price, desk.current_plan.field.name) == (9, "Top field")
    desk.change(settings=desk.settings.changed({"budget_m": 900}))
    assert (desk.current_plan, desk.plan.settings.budget_m) == (None, 2000)
    desk.undo()
    assert desk.current_plan.settings.budget_m == 2000


def test_a_newly_opened_field_does_not_inherit_the_last_fields_plan():
    result = planned(PLOT, pattern="lanes")
    desk = Desk(Job((FieldJob(result.field, result.settings, result),)))
    desk.open_job(Job((FieldJob(field_of(shapely.box(500, 0, 560, 40)), result.settings),)))
    assert desk.plan is None


def edit(name, shape=None, geometry=None):
    return {"id": name, "shape": shape} | (
        {"geometry": in_degrees(geometry).__geo_interface__} if geometry else {}
    )


def test_a_shape_can_be_edited_again_before_the_map_has_caught_up():
    editor, field = Editor(), field_of(PLOT, mark("no_spray", shapely.box(0, 0, 5, 5)))
    outline = editable(field, "field", 0)["shapes"][0]["name"]
    edits = [
        edit("a", None, shapely.Point(10, 10)),
        edit("b", "a", shapely.Point(20, 20)),
        edit("c", outline, shapely.box(0, 0, 80, 40)),
        edit("d", outline, shapely.box(0, 0, 100, 40)),
    ]
    for sent in (edits[:1], edits, edits):
        for each in editor.fresh(sent):
            field = editor.applied(field, each, "obstacle", 2)
    assert field.hectares == pytest.approx(0.4, rel=1e-3)
    assert field.marks[1:] == (mark("obstacle", shapely.Point(20, 20), radius_m=2),)
    assert len(editor.applied(field, edit("e", "a"), "obstacle", 2).marks) == 1


def test_a_crossed_drawing_is_repaired_and_a_flat_one_refused():
    bow_tie = shapely.Polygon([(0, 0), (60, 40), (60, 0), (0, 40)])
    field = Editor().applied(field_of(PLOT), edit("a", None, bow_tie), "field", None)
    assert (field.hectares, bool(field.notes)) == (pytest.approx(0.12, rel=1e-3), True)
    with pytest.raises(PlanningError, match="must be an area"):
        Editor().applied(field, edit("b", None, shapely.Point(0, 0)), "field", None)


def test_the_coverage_picture_agrees_with_the_figures():
    result = planned(PLOT, wind_speed_m_s=2)
    classes, _, pitch_m = coverage_classes(result.ground, result.sorties, result.settings)
    shares = {
        name: (classes == k).sum() * pitch_m**2 / 24 for k, name in enumerate(COVERAGE_COLOURS, 1)
    }
    assert shares["missed"] == pytest.approx(100 - result.metrics.coverage_pct, abs=0.5)
    assert shares["twice"] == pytest.approx(100 - result.metrics.efficiency_pct, abs=0.5)
    assert shares["outside"] == pytest.approx(result.metrics.overspray_pct, abs=0.5)


def test_an_obstacles_tooltip_gives_its_height_where_that_is_known():
    poles = (mark("obstacle", shapely.Point(k, 9), height_m=m) for k, m in ((9, 12), (30, None)))
    shapes = editable(field_of(PLOT, *poles), "obstacle", 0, IMPERIAL)["shapes"]
    assert [shape["tip"] for shape in shapes] == [None, "Obstacle, 39 ft high", "Obstacle"]
