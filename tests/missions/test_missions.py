"""Mission files, read back and flown on paper."""

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mav
from rasterio import MemoryFile

from planner.flight.load import load_of
from planner.missions import Request
from planner.missions.bundle import export
from tests.findings import kinds, only, refused
from tests.missions.reading import (
    GATE,
    NAVIGATION,
    commands,
    items_of,
    legs,
    missions,
    pump_stretches,
    replay,
    warned,
)
from tests.support import Judged, in_degrees, mark, planned

OUTLINE = shapely.box(0, 0, 80, 56).difference(shapely.Point(30, 28).buffer(10))


def as_table(items):
    return np.array([(command, frame, *values) for command, frame, values in items], dtype=float)


@pytest.mark.parametrize(
    ("pattern", "autopilot", "pump_command", "most_items"),
    [
        ("tiered", "ardupilot", 183, 650),
        ("tiered", "px4", 187, 500),
        ("lanes", "ardupilot", 216, 650),
        ("lanes", "px4", 187, 500),
    ],
)
def test_the_missions_fly_and_spray_what_was_measured(
    pattern, autopilot, pump_command, most_items, tmp_path
):
    result = planned(
        OUTLINE, pattern=pattern, autopilot=autopilot, edge_pass=True, budget_m=600, height_m=2
    )
    files, length_m, doses = export(result, Request(("qgc", "waypoints"))).files, 0, []
    stems = [name.removesuffix(".plan") for name in files if name.endswith(".plan")]
    for stem, sortie in zip(stems, result.sorties, strict=True):
        items, rows = (
            items_of(name, files[name], tmp_path) for name in (f"{stem}.plan", f"{stem}.waypoints")
        )
        # Both formats hold the same mission. A null in one is NaN in the other.
        np.testing.assert_allclose(as_table(rows), as_table(items), rtol=0, atol=1e-8)
        assert len(items) + 1 <= load_of(sortie, result.settings.drone).items <= most_items
        assert {command for command, _, _ in items} == {
            *NAVIGATION,
            mav.MAV_CMD_DO_CHANGE_SPEED,
            pump_command,
            *([GATE] if autopilot == "px4" else []),
        }
        unset = [
            value is None or np.isnan(value)
            for command, _, values in items
            if command in NAVIGATION
            for value in values[3:4]
        ]
        assert set(unset) == {autopilot == "px4"}
        track, spray, heights_m = replay(items)
        assert track.is_closed
        assert heights_m == {2}
        length_m, doses = length_m + track.length, doses + spray
    assert length_m == pytest.approx(result.metrics.distance_m, rel=0.0002)
    sprayed = shapely.union_all(doses)
    assert 100 * sprayed.intersection(OUTLINE).area / OUTLINE.area == pytest.approx(
        result.metrics.coverage_pct, abs=0.1
    )
    assert sprayed.symmetric_difference(Judged(result).sprayed).area < 3


def test_speeds_and_the_pump_follow_the_settings(tmp_path):
    chosen = {
        "transit_speed_m_s": 8,
        "pump_command": "servo",
        "pump_servo": 11,
        "pump_output_pct": 60,
    }
    ((name, content),) = missions(planned(OUTLINE, pattern="lanes", **chosen), "waypoints").items()
    items = items_of(name, content, tmp_path)
    assert name == "Test_site1_sortie01.waypoints"
    out, *lanes, home = [tuple(values[:3]) for command, _, values in items if command == 178]
    assert (out, set(lanes), home) == ((1, 8, -1), {(1, 2.25, -1)}, (1, 8, -1))
    servos, pulses = zip(
        *[values[:2] for command, _, values in items if command == 183], strict=True
    )
    assert (set(servos), min(pulses), max(pulses)) == ({11}, 1000, 1600)


def test_a_mission_across_the_date_line_keeps_to_real_longitudes(tmp_path):
    result = planned(shapely.box(-40, -20, 40, 20), pattern="lanes", origin=(180, -17))
    ((name, content),) = missions(result).items()
    assert replay(items_of(name, content, tmp_path), (180, -17))[0].length == pytest.approx(
        result.metrics.distance_m, rel=2e-4
    )


def test_too_many_items_are_refused_and_never_cut_short():
    with refused("too_many_items", "--autopilot px4", limit=500):
        export(
            planned(shapely.box(0, 0, 100, 70), subgroups=12),
            Request(("csv", "qgc"), autopilot="px4"),
        )


STRIP = shapely.box(0, 0, 120, 24)
ZONES = [
    mark("target", shapely.box(0, 0, 60, 24), rate_l_ha=20),
    mark("target", shapely.box(60, 0, 120, 24), rate_l_ha=80),
]


def exported(result, *formats):
    return export(result, Request(formats)).files


def test_each_autopilot_gets_the_opening_that_it_accepts():
    result = planned(STRIP, pattern="lanes")
    assert [item[0] for item in commands(result, "px4")[0][:3]] == [22, 187, 178]
    assert [item[0] for item in commands(result, "ardupilot")[0][:4]] == [216, 22, 16, 178]


@pytest.mark.parametrize("autopilot", ["ardupilot", "px4"])
def test_pump_and_speed_put_on_each_zones_rate(autopilot):
    result = planned(
        STRIP, *ZONES, pattern="lanes", autopilot=autopilot, speed_m_s=5, max_flow_l_min=9,
        heading_deg=90,
    )  # fmt: skip
    seen = set()
    for items, sortie in zip(commands(result), result.sorties, strict=True):
        assert len(items) + 1 <= load_of(sortie, result.settings.drone).items <= len(items) + 3
        for start, end, speed_m_s, output in pump_stretches(items):
            if abs(start[0] - end[0]) > 20:  # at full speed
                rate_l_ha = 20 if start[0] + end[0] < 120 else 80
                assert 9 * output / (6 * speed_m_s * 0.006) == pytest.approx(rate_l_ha, rel=0.03)
                seen.add((rate_l_ha, speed_m_s))
    # At 80 L/ha, 9 L/min lasts for 3.125 m/s, and a lane keeps one speed.
    assert {(20, 3.125), (80, 3.125)} <= seen


@pytest.mark.parametrize("autopilot", ["ardupilot", "px4"])
def test_the_pump_steps_up_and_down_with_the_speed(autopilot):
    result = planned(
        shapely.box(0, 0, 120, 6), pattern="lanes", autopilot=autopilot, pump_command="servo",
        speed_m_s=7, max_flow_l_min=12,
    )  # fmt: skip
    outputs = [output for *_, output in pump_stretches(commands(result)[0])]
    top = outputs.index(max(outputs))
    assert outputs[top] == pytest.approx(20 * 6 * 7 * 0.006 / 12, rel=0.01)
    assert outputs[: top + 1] == sorted(outputs[: top + 1])
    assert outputs[top:] == sorted(outputs[top:], reverse=True)
    assert max(outputs[0], outputs[-1]) < 0.4 * outputs[top]


def test_a_burst_is_held_for_as_long_as_the_pump_needs():
    # A 3 m disc at 100 L/ha takes 0.283 L, or 2.8 s at 6 L/min.
    result = planned(shapely.box(0, 0, 24, 24), rate_l_ha=100, max_flow_l_min=6)
    assert {hold for *_, pump, hold in legs(commands(result)[0]) if pump} == {3}


def test_the_dji_package_carries_the_rate_map():
    shed = mark("obstacle", shapely.box(20, 8, 30, 16))
    files = exported(planned(STRIP, *ZONES, shed, pattern="lanes"), "dji")
    places = in_degrees(shapely.multipoints([(10, 12), (25, 12), (100, 12)]))
    with MemoryFile(files["DJI/Rx/Test.tif"]) as memory, memory.open() as raster:
        assert (raster.crs.to_epsg(), raster.dtypes, raster.width) == (4326, ("float32",), 121)
        assert [each[0] for each in raster.sample(shapely.get_coordinates(places))] == [20, 0, 80]
        world = list(map(float, files["DJI/Rx/Test.tfw"].split()))
        assert world[4:] == pytest.approx(raster.xy(0, 0), abs=1e-10)


def test_a_flight_is_level_and_says_so_unless_ardupilot_has_a_rangefinder():
    level, ranged = (
        planned(STRIP, pattern="lanes", rangefinder=each, max_flow_l_min=8)
        for each in (False, True)
    )
    assert only(warned(level), "level_flight").figures["height_m"] == 2.5
    assert "level_flight" not in kinds(warned(ranged))
    assert {frame for command, frame, _ in commands(ranged)[0] if command in (16, 22)} == {10}
    with refused("no_rangefinder", "--terrain", autopilot="PX4"):
        commands(ranged, "px4")


def test_the_parameters_load_as_a_ground_station_would(tmp_path):
    from pymavlink.mavparm import MAVParmDict

    result = planned(STRIP, mark("parked", shapely.Point(0, 0)), pattern="lanes")
    files = exported(result, "qgc", "waypoints")
    (tmp_path / "old").write_bytes(files["Test_ArduCopter_4.3-4.6.param"])
    loaded = MAVParmDict()
    loaded.load(str(tmp_path / "old"))
    expected = {"WPNAV_JERK": 4, "WPNAV_RADIUS": 30, "WPNAV_ACCEL": 200, "FENCE_RADIUS": 140}
    assert expected.items() <= loaded.items()
    assert b"1\t1\tWP_RADIUS_M\t0.3\t9\n" in files["Test_ArduCopter_4.7.params"]


def test_a_route_too_near_an_obstacle_for_px4_is_refused_unless_it_was_planned_for_it():
    pole = mark("obstacle", shapely.Point(60, 12), radius_m=1)
    with refused("tight_route", "--autopilot px4", stray_m=3):
        commands(planned(STRIP, pole, pattern="lanes"), "px4")
    for chosen in ({"autopilot": "px4"}, {"clearance_m": 3}):
        track = replay(commands(planned(STRIP, pole, pattern="lanes", **chosen), "px4")[0])[0]
        assert 3.99 < track.distance(shapely.Point(60, 12)) < 5
