import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

from planner import PlanningError, Settings, plan
from planner.flight.returning import return_height
from planner.ground.ferries import access_to
from planner.measuring.cautions import plan_warnings
from tests.findings import kinds, only
from tests.mapped import SQUARE, TRACK, WIRE, among
from tests.support import in_degrees, in_metres, mark

LANES = Settings(pattern="lanes", spray_radius_m=5)
BETWEEN = LineString([(-400, -15), (400, -15)])


def ferries(field, *places):
    access = access_to(field, LANES)
    lon_lat = shapely.get_coordinates(in_degrees(shapely.multipoints(places)))
    return access.ferries(access.ground.projection.metres(lon_lat))


def flown(field, settings=LANES):
    """The sites and routes in the test's metres, and the warnings."""
    made = plan(field, settings, cores=1)
    routes = shapely.MultiLineString([sortie.track for sortie in made.sorties])
    sites, routes = (
        in_metres(made.ground.projection.to_degrees(shape))
        for shape in (shapely.multipoints(made.sites), routes)
    )
    return shapely.get_coordinates(sites), routes, plan_warnings(made)


def test_a_ferry_is_the_straight_way_in_and_at_most_150_m():
    found = ferries(among(TRACK), (30, -40), (30, -149), (30, -151), (30, 30), (-30, -40))
    assert found.lengths_m == pytest.approx([40, 149, np.inf, 0, 50], abs=0.1)


@pytest.mark.parametrize(
    "barrier",
    [
        (BETWEEN, {"power": "minor_line"}),
        (BETWEEN, {"railway": "rail"}),
        (BETWEEN, {"highway": "secondary"}),
        (box(-300, -18, 300, -12), {"natural": "wood"}),
        (box(-300, -18, 300, -12), {"building": "barn"}),
    ],
)
def test_no_ferry_crosses_a_barrier(barrier):
    assert ferries(among(barrier), (30, -40), (30, 100)).are_clear.tolist() == [False, True]


def test_a_ferry_passes_beside_a_building_with_its_clearance():
    barn = box(25, -25, 35, -15)
    field = among((barn, {"building": "barn"}))
    access, found = access_to(field, LANES), ferries(field, (30, -40))
    line = in_metres(access.ground.projection.to_degrees(found.lines[0]))
    assert line.distance(barn) > LANES.clearance_m + LANES.span_m / 2
    assert 40 < line.length < 55


@pytest.mark.parametrize("shortcuts", [False, True])
def test_a_part_beyond_a_wire_gets_a_site_on_its_edge_and_a_warning(shortcuts):
    sites, routes, warnings = flown(among(TRACK, WIRE), LANES.changed({"shortcuts": shortcuts}))
    south, north = sorted(sites.tolist(), key=lambda site: site[1])
    assert -30.1 < south[1] < -20
    assert north[1] > 35 and SQUARE.exterior.distance(Point(north)) < 0.1
    assert routes.distance(WIRE[0]) > 5
    ferry = only(warnings, "ferry")
    assert (ferry.figures["which"], ferry.figures["up_m"]) == ("ferry", 5)
    assert only(warnings, "site_off_road").figures["site"] != ferry.figures["site"]
    assert "OpenStreetMap contributors" in only(warnings, "unmapped_wires").figures["credit"]


def test_a_stop_is_flown_from_along_its_ferry_and_the_operators_site_comes_first():
    stop = mark("stop", Point(20, 130))
    sites, routes, warnings = flown(among(TRACK, marks=[stop]))
    assert sites == pytest.approx(np.array([[20, 130]]), abs=0.01)
    assert LineString([(20, 130), (20, 60)]).buffer(0.5).covers(routes - SQUARE.buffer(0.5))
    assert only(warnings, "ferry").figures["way"].figures["bearing"] == "S"
    assert "leaves_the_field" not in kinds(warnings)
    sites, *_ = flown(among(TRACK, marks=[stop, mark("parked", Point(0, 10))]))
    assert sites == pytest.approx(np.array([[0, 10]]), abs=0.01)


@pytest.mark.parametrize(("south_m", "is_beyond_map"), [(130, False), (170, True)])
def test_a_long_ferry_is_said_to_leave_the_map_only_if_it_does(south_m, is_beyond_map):
    # A controller flies straight, so its way to the far corner is longer than that to the edge.
    parked = mark("parked", Point(-5, -south_m))
    field = among(TRACK, outline=box(0, 0, 200, 20), marks=[parked])
    *_, warnings = flown(field, LANES.changed({"pattern": "blocks", "heading_deg": 0}))
    ferry = only(warnings, "ferry").figures
    assert (ferry["which"], ferry["site"]) == ("longest ferry", 1)
    assert ferry["way"].figures["length_m"] > 150
    assert bool(ferry["beyond"]) == is_beyond_map


def test_a_block_is_flown_from_the_stop_whose_straight_ways_are_short_enough():
    # The first stop is nearer, but sees the field's far end only along its edge.
    stops = [mark("stop", Point(100, -12)), mark("stop", Point(-100, 15))]
    field = among(TRACK, outline=box(0, 0, 400, 30), marks=stops)
    settings = LANES.changed({"pattern": "blocks", "budget_m": 4000, "sites": 1})
    sites, *_ = flown(field, settings)
    assert sites == pytest.approx(np.array([[-100, 15]]), abs=0.01)


def test_the_operators_site_across_a_main_road_is_refused():
    field = among((BETWEEN, {"highway": "primary"}), marks=[mark("parked", Point(30, -40))])
    with pytest.raises(PlanningError, match="road with traffic"):
        plan(field, LANES, cores=1)


def test_the_truck_stands_beside_a_road_with_traffic_on_the_fields_side():
    sites, routes, _ = flown(among((BETWEEN, {"highway": "tertiary"})))
    assert -10 < sites[0, 1] < -5 and not routes.intersects(BETWEEN.buffer(3))


def test_a_far_wire_does_not_raise_the_return_height():
    along_the_edge = (LineString([(-400, -2), (400, -2)]), {"highway": "track"})
    far_wire = (LineString([(-400, 150), (400, 150)]), {"power": "line"})
    assert return_height(plan(among(along_the_edge, far_wire), LANES, cores=1)).metres == 15


def test_a_return_clears_a_wood_beside_the_field_whatever_height_other_obstacles_have():
    field = among((box(58, 0, 100, 60), {"natural": "wood"}))
    low = LANES.changed({"obstacle_height_m": 3})
    assert return_height(plan(field, low, cores=1)).metres == 35 + 5
