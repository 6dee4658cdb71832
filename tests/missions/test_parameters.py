"""The parameter files and the checklist are all that a pilot needs."""

import json
from dataclasses import replace

import pytest
import shapely

from planner.farm.launches import launches_of
from planner.inspection import Rule, inspect
from planner.measuring.cautions import autopilot_cautions
from planner.missions import Request
from planner.missions.bundle import export
from planner.sheets.preflight import below_site, checks_before_flight
from tests.findings import kinds, only
from tests.missions.reading import warned
from tests.support import mark, planned

FILE = "Test_ArduCopter_4.3-4.6.params"


@pytest.fixture(scope="module")
def wide():
    """20 L/ha over 11 m at 7 m/s is 9.24 L/min, from a pump of 12."""
    pole = mark("obstacle", shapely.Point(50, 11), radius_m=1, height_m=20)
    return planned(
        shapely.box(0, 0, 100, 22), pole, pattern="lanes", autopilot="ardupilot", speed_m_s=7,
        spray_radius_m=5.5, max_flow_l_min=12, clearance_m=3,
    )  # fmt: skip


@pytest.fixture(scope="module")
def files(wide):
    return export(wide, Request(("qgc",))).files


def changed(plan, **settings):
    return replace(plan, settings=plan.settings.changed(settings))


def checklist(plan):
    return [step.text for step in checks_before_flight(plan)]


def parts(plan, name=FILE):
    """The aircraft's parameters, and the job's."""
    text = export(plan, Request(("qgc",))).files[name].decode()
    return [
        {row.split()[2]: float(row.split()[3]) for row in part.splitlines() if row[0] != "#"}
        for part in text.split("# These change with the job:\n")
    ]


def test_the_file_alone_gives_arducopter_its_pump_fence_and_speed(wide):
    aircraft, job = parts(changed(wide, pump_servo=11))
    needed = {"SERVO11_FUNCTION": 22, "SERVO11_TRIM": 1000, "SPRAY_ENABLE": 1, "FENCE_ENABLE": 1}
    assert needed.items() <= aircraft.items()
    assert (job["SPRAY_PUMP_RATE"], job["WPNAV_SPEED"]) == (11, 700)
    assert parts(changed(wide, pump_servo=11, pump_command="servo"))[0] == aircraft


def test_px4_goes_on_at_the_speed_that_the_pump_allows(wide):
    slowed = changed(wide, autopilot="px4", max_flow_l_min=6.6)
    assert parts(slowed, "Test_PX4_1.14.params")[1]["MPC_XY_CRUISE"] == 5


@pytest.mark.parametrize(
    ("settings", "rate_pct", "words"),
    [
        ({}, 11, "1770 µs (77%) from the Servo tab gives 9.24 L"),
        ({}, 11, "and on the Sprayer switch 1.32 L"),
        (
            {"pump_output_pct": 70},
            10,
            "1700 µs (70%) from the Servo tab gives 9.24 L",
        ),
        ({"max_flow_l_min": None}, 14.29, "2000 µs (100%) from the Servo tab"),
    ],
)
def test_the_bucket_test_gives_the_amount_to_expect(wide, settings, rate_pct, words):
    plan = changed(wide, **settings)
    assert parts(plan)[1]["SPRAY_PUMP_RATE"] == rate_pct
    assert words in " ".join(checklist(plan))


def test_px4s_bucket_test_is_a_command_that_times_itself(wide):
    steps = " ".join(checklist(changed(wide, autopilot="px4", pump_actuator=2)))
    assert "(actuator_test set -f 302 -v 0.540 -t 60) gives 9.24 L" in steps  # 77% of -1 to 1


def test_the_checklist_sets_up_the_switch_and_names_the_release_of_its_parameters(wide):
    for autopilot, switch, listed in (
        ("ardupilot", "Sprayer switch", "(ArduCopter 4.3-4.6: WPNAV_SPEED 700,"),
        ("px4", "power switch", "(PX4 1.14: MPC_XY_CRUISE 7,"),
    ):
        steps = checklist(changed(wide, autopilot=autopilot))
        assert switch in next(step for step in steps if step.startswith("Once"))
        assert listed in steps[-2]


def test_an_export_says_that_the_plan_keeps_an_earlier_span(wide):
    t40 = {"tank_l": 40, "endurance_min": 7, "span_m": 3.2, "clearance_m": 1}
    assert only(warned(changed(wide, **t40)), "narrow_span").figures["span_m"] == 3.6


def test_the_sprayers_lag_is_said_with_its_figure_and_the_servo_ends_it(wide):
    """Simulated on lanes of 100 m, a tenth of the way was off, at 0.70 and 1.32 times the rate."""

    def lags(plan):
        found = [*autopilot_cautions(plan), *warned(plan)]
        return [finding for finding in found if finding.kind == "sprayer_lags"]

    strip = planned(shapely.box(0, 0, 100, 22), **vars(wide.settings))
    shown, exported = lags(strip)
    assert shown == exported
    assert shown.figures["share"] == pytest.approx(0.1, abs=0.005)
    assert shown.figures["most_off"] == pytest.approx(0.3, abs=0.025)
    assert lags(changed(strip, pump_command="servo")) == []
    assert lags(planned(shapely.box(0, 0, 300, 22), **vars(wide.settings))) == []


def test_a_pump_of_unknown_flow_or_on_a_motors_output_is_warned_of(wide):
    plan = changed(wide, max_flow_l_min=None, pump_servo=5)
    assert kinds(warned(plan))[:2] == ["pump_on_motor_output", "unknown_flow"]
    assert "tested_flow" in kinds(warned(changed(plan, pump_output_pct=60)))


def test_stopping_the_pump_heads_the_checklist(wide):
    for autopilot, remedy in (("ardupilot", "RCn_OPTION 15"), ("px4", "restart")):
        first = checks_before_flight(changed(wide, autopilot=autopilot))[0]
        assert first.kind == "pump_runs_on" and remedy in first.remedy


def test_mission_planner_is_told_of_heights_below_the_site(wide):
    sortie = wide.sorties[0]
    rise_m = -10.0 * (sortie.track != sortie.track[0]).any(axis=1)
    downhill = replace(wide, sorties=(replace(sortie, rise_m=rise_m),))
    assert below_site(wide) == []
    assert only(below_site(downhill), "below_site").figures["alt_warn"] == -30  # 7.5 m is 25 ft


def test_qgroundcontrol_is_told_that_heights_are_above_the_ground(wide):
    files = export(changed(wide, rangefinder=True), Request(("qgc",))).files
    items = json.loads(files["Test_site1_sortie01.plan"])["mission"]["items"]
    labels = {(each["frame"], each.get("AltitudeMode")) for each in items}
    assert labels == {(2, None), (3, 1), (10, 4)}
    for each in items:
        if each["frame"] != 2:
            assert (each["Altitude"], each["AMSLAltAboveTerrain"]) == (each["params"][6], None)


@pytest.mark.parametrize(
    ("name", "value", "rule"),
    [
        ("SERVO9_FUNCTION", 0, Rule.PUMP),
        ("FENCE_ENABLE", 0, Rule.FENCE),
        ("FENCE_TYPE", 3, Rule.FENCE),
        ("FENCE_RADIUS", 30, Rule.FENCE),
        ("FENCE_ALT_MAX", 20, Rule.FENCE),
        ("SPRAY_PUMP_RATE", 10, Rule.DOSE),
        ("WPNAV_SPEED", 1000, Rule.SPEED),
        ("RTL_ALT", 2100, Rule.RETURN),
        ("RTL_ALT_TYPE", 1, Rule.RETURN),
        ("RTL_CONE_SLOPE", 3, Rule.RETURN),
    ],
)
def test_the_inspector_finds_a_wrong_or_missing_parameter(wide, files, name, value, rule):
    others = [row for row in files[FILE].decode().splitlines() if f"\t{name}\t" not in row]
    for rows in ([*others, f"1\t1\t{name}\t{value}\t9"], others):
        edited = files | {FILE: "\n".join(rows).encode()}
        faults = inspect(wide, edited, launches_of(wide))
        assert (faults[0].kind, faults[0].figures["file"]) == (rule, FILE)
