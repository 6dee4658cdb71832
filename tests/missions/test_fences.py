import json

import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from planner import Settings
from planner.flight.model import FlightModel
from planner.ground.workspace import prepare
from planner.missions import Request
from planner.missions.bundle import export
from planner.missions.fence import fence_for
from planner.model.autopilot import autopilot_named
from planner.model.stage_settings import Margins, Sprayer
from tests.findings import only, refused
from tests.missions.reading import missions
from tests.support import IOWA, Judged, field_of, mark, plane, planned

FIELD = shapely.box(0, 0, 100, 80)


def poles(columns, rows):
    places = [(14 + 18 * i, 14 + 18 * j) for i in range(columns) for j in range(rows)]
    return [mark("obstacle", shapely.Point(place), radius_m=2) for place in places]


def check(rings, circles, route, no_fly, autopilot, gap_m):
    """The first ring is the inclusion fence."""
    corners = sum(map(len, rings))
    if autopilot == "px4":
        assert corners + len(circles) <= 63
    else:
        assert 4 + 2 * len(rings) + 8 * corners + 13 * len(circles) < 560
    inside, *outside = map(shapely.Polygon, rings)
    assert shapely.is_valid([inside, *outside]).all()
    discs = [shapely.Point(centre).buffer(radius_m, 64) for centre, radius_m in circles]
    fenced = shapely.union_all([*outside, *discs])
    assert inside.buffer(-3).contains(route)
    assert fenced.is_empty or inside.buffer(25).covers(fenced)
    assert not fenced.dwithin(route, gap_m)
    assert no_fly.buffer(-0.002).intersection(inside).difference(fenced).is_empty


def drawn(content):
    fence = json.loads(content)["geoFence"]
    assert [each["inclusion"] for each in fence["polygons"]].index(True) == 0
    rings = [[plane(IOWA)(*at[::-1]) for at in each["polygon"]] for each in fence["polygons"]]
    circles = [each["circle"] for each in fence["circles"]]
    return rings, [(plane(IOWA)(*each["center"][::-1]), each["radius"]) for each in circles]


@pytest.mark.parametrize(
    ("outline", "marks"),
    [
        (shapely.Point(0, 0).buffer(50, 200), []),
        (FIELD, [mark("obstacle", shapely.LineString([(50, -900), (60, 900)]), radius_m=2)]),
        (FIELD, poles(5, 4)),
        (
            FIELD,
            [
                mark("obstacle", shapely.Point(50, 40).buffer(30).exterior),
                mark("parked", shapely.Point(50, 40)),
            ],
        ),
    ],
    ids=["many corners", "a long wire", "twenty poles", "fenced in"],
)
def test_written_fences_fit_hold_every_obstacle_and_clear_the_route(outline, marks):
    for autopilot in ("ardupilot", "px4"):
        result = planned(
            outline, *marks, pattern="lanes", heading_deg=0, span_m=1, autopilot=autopilot
        )
        judged = Judged(result)
        files = missions(result, "qgc", autopilot).values()
        assert files
        for content, route in zip(files, judged.routes, strict=True):
            rings, circles = drawn(content)
            assert not any(shapely.LinearRing(ring).is_ccw for ring in rings)
            check(rings, circles, route, judged.obstacles, autopilot, 0.95)


PLACES = st.tuples(st.floats(-10, 110), st.floats(-10, 90))
OBSTACLES = st.tuples(st.lists(PLACES, min_size=1, max_size=2, unique=True), st.floats(0.3, 6))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.lists(OBSTACLES, min_size=1, max_size=8),
    st.sampled_from([0, 0.3, 1, 3]),
    st.sampled_from(["ardupilot", "px4"]),
    st.integers(0, 99),
)
def test_any_route_among_any_obstacles_gets_a_sound_fence(shapes, clearance_m, autopilot, seed):
    marks = [
        mark("obstacle", shapely.multipoints(at).convex_hull, radius_m=radius_m)
        for at, radius_m in shapes
    ]
    chosen = Settings(clearance_m=clearance_m, autopilot=autopilot)
    workspace = prepare(field_of(FIELD, *marks), Margins.of(chosen), Sprayer.of(chosen), 2000)
    model, ground = FlightModel.over(workspace, chosen.drone), workspace.ground
    stops = np.random.default_rng(seed).uniform((-50, -40), (50, 40), (30, 2))
    stops = stops[model.airspace.contains(stops)]
    stops = stops[np.isfinite(model.airspace.distances(model.launches[:1], stops)[0])]
    assume(len(stops))
    track = model.fly(0, stops).track
    fence, route = fence_for(ground, track, autopilot_named(autopilot)), shapely.LineString(track)
    # Only a clearance too small for any fence lets one cut into an obstacle.
    held = shapely.difference(ground.no_fly, shapely.union_all(_legs(track, 0.65)))
    check([fence.inclusion, *fence.exclusions], fence.circles, route, held, autopilot, 0.5)


def _legs(track, width_m):
    return shapely.buffer(shapely.linestrings(np.stack([track[:-1], track[1:]], 1)), width_m)


def test_mission_planner_gets_the_same_fence_in_a_file_of_its_own():
    shed = mark("obstacle", shapely.box(50, 30, 80, 40))
    result = planned(FIELD, shed, *poles(1, 1), pattern="lanes")
    files = export(result, Request(("qgc", "waypoints"))).files
    rings, circles = drawn(files["Test_site1_sortie01.plan"])
    rows = files["fences/Test_site1_sortie01_fence.waypoints"].decode().splitlines()[2:]
    cells = np.array([row.split("\t") for row in rows], dtype=float)
    sizes = [(5001, len(rings[0]))] * len(rings[0]) + [(5002, len(rings[1]))] * len(rings[1])
    assert list(map(tuple, cells[:, 3:5])) == [*sizes, (5004, circles[0][1])]
    places = np.column_stack(plane(IOWA)(cells[:, 9], cells[:, 8]))
    assert np.allclose(places, [*rings[0][::-1], *rings[1][::-1], circles[0][0]], atol=0.01)


def test_more_obstacles_than_a_fence_holds_are_refused_or_counted():
    result = planned(
        shapely.box(0, 0, 136, 136), *poles(7, 7), pattern="lanes", heading_deg=0, budget_m=9000
    )
    with refused("fence_too_large", "--partial-fences"):
        missions(result)
    files, warnings = export(result, Request(("qgc",), partial_fences=True))
    _, circles = drawn(files["Test_site1_sortie01.plan"])
    partial = only(warnings["Test"], "partial_fence")
    assert partial.figures["left_out"] == 49 - len(circles)
