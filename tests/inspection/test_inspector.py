"""Sound exports pass, and one hand-made edit for each rule is caught at its place."""

import json
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely

from planner import Settings, plan
from planner.farm.launches import launches_of
from planner.inspection import Launch, Rule, inspect, inspect_routes
from planner.missions import Request
from planner.missions.bundle import export
from planner.model.terrain import TIE_SHARES, Terrain
from planner.model.units import IMPERIAL
from tests.support import field_of, in_degrees, in_metres, mark, planned

OUTLINE, POLE = shapely.box(0, 0, 90, 48), shapely.Point(45, 27)
FIELD = field_of(OUTLINE, mark("obstacle", POLE, radius_m=1), mark("parked", shapely.Point(0, 0)))
LANES = {"pattern": "lanes", "heading_deg": 90, "speed_m_s": 6, "span_m": 2, "tank_l": 6}
PUMP_COMMANDS = (183, 187, 216)


def slope():
    """Ground that rises a metre in ten to the east, with a bank a metre high at 60 m."""
    x = np.arange(-19.5, 110)
    heights_m = np.tile(x / 10 + np.exp(-(((x - 60) / 4) ** 2)), (90, 1))
    ties = in_degrees(shapely.multipoints(TIE_SHARES * (130, -90) + (-20, 70)))
    ties = tuple(map(tuple, shapely.get_coordinates(ties)))
    return Terrain("slope", 1.0, ties, len(x), Terrain.packed(heights_m))


@cache
def exported(name):
    east, west = shapely.box(45, 0, 90, 48), shapely.box(0, 0, 45, 48)
    rates = [mark("target", east, rate_l_ha=10), mark("target", west, rate_l_ha=20)]
    field, settings = {
        "sprayer": (FIELD, LANES | {"drones": 2, "turnaround_s": 5}),
        "servo": (FIELD, LANES | {"pump_command": "servo", "pump_output_pct": 80, "tank_l": 20}),
        "setback": (FIELD, LANES | {"setback_m": 2}),
        "px4": (FIELD, LANES | {"autopilot": "px4", "edge_margin_m": 1, "wind_speed_m_s": 2}),
        "rates": (FIELD.with_marks(rates), LANES),
        "slope": (replace(FIELD, terrain=slope()), LANES),
        "bursts": (field_of(shapely.box(0, 0, 24, 18)), {"subgroups": 1}),
    }[name]
    made = plan(field, Settings(**{"autopilot": "ardupilot"} | settings), cores=1)
    return made, export(made, Request(("qgc", "waypoints", "sheet"))).files


class Edit:
    """The first sortie's .plan, to be changed by hand and then judged."""

    def __init__(self, name):
        self.plan, files = exported(name)
        self.file = next(file for file in files if file.endswith("01.plan"))
        self.document = json.loads(files[self.file])
        self.items, self.fence = self.document["mission"]["items"], self.document["geoFence"]

    def of(self, *commands):
        return [item for item in self.items if item["command"] in commands]

    def number(self, item):
        return 1 + next(k for k, each in enumerate(self.items) if each is item)

    def lane(self):
        """The longest one's start, the item that switches the pump on, and its end."""
        found, levels = [], {183: (1, 1000), 187: (0, -1), 216: (0, 0)}
        for item in self.of(*PUMP_COMMANDS):
            at, (index, off) = self.number(item), levels[item["command"]]
            if item["params"][index] > off:
                start = next(each for each in self.items[at::-1][1:] if each["command"] == 16)
                end = next(each for each in self.items[at:] if each["command"] == 16)
                found.append((start, item, end))
        return max(found, key=lambda lane: place(lane[0]).distance(place(lane[2])))

    def insert(self, after, *commands):
        at = self.number(after)
        self.items[at:at] = [
            after | {"command": command, "frame": 2, "params": [*values, *[0] * (7 - len(values))]}
            for command, *values in commands
        ]

    def faults(self, *job_fields, partial_fences=False, **settings):
        judged = replace(self.plan, settings=self.plan.settings.changed(settings))
        files = {self.file: json.dumps(self.document).encode()}
        launches = launches_of(self.plan)
        return inspect(judged, files, launches, job_fields, partial_fences=partial_fences)


def place(item):
    return in_metres(shapely.Point(item["params"][5], item["params"][4]))


def position(x, y):
    return list(in_degrees(shapely.Point(x, y)).coords[0][::-1])


def first(faults, rule):
    assert rule in rules(faults), faults
    return next(fault for fault in faults if fault.kind == rule)


def has(fault, **figures):
    return {name: fault.figures[name] for name in figures} == pytest.approx(figures, abs=0.005)


def rules(faults):
    return {fault.kind for fault in faults}


def where(fault):
    latitude, longitude = fault.figures["position"].split(", ")
    return in_metres(shapely.Point(float(longitude), float(latitude)))


def neighbour(*marks):
    return field_of(shapely.box(100, 0, 150, 48), *marks, name="Next door")


@pytest.mark.parametrize("name", ["sprayer", "servo", "px4", "setback", "rates", "slope", "bursts"])
def test_a_sound_export_has_no_fault_whole_or_a_file_at_a_time(name):
    made, files = exported(name)
    for chosen in (files, *({file: files[file]} for file in files)):
        assert inspect(made, chosen, launches_of(made), [made.field]) == []


def test_a_waypoint_dragged_beside_a_pole_is_named():
    edit = Edit("sprayer")
    end = edit.lane()[2]
    end["params"][4:6] = position(45, 29.5)
    fault = first(edit.faults(), Rule.CLEARANCE)
    assert has(fault, item=edit.number(end))
    assert fault.figures["needed_m"] == 2
    assert where(fault).distance(POLE) < 2.6


def test_another_fields_obstacle_counts_for_the_route_and_the_fence():
    edit = Edit("sprayer")
    start, _, end = edit.lane()
    tree = shapely.LineString([place(start), place(end)]).centroid
    fault = first(edit.faults(neighbour(mark("obstacle", tree, radius_m=1))), Rule.CLEARANCE)
    assert fault.figures["gap_m"] == 0
    assert where(fault).distance(tree) < 1.1

    beside = neighbour(mark("obstacle", shapely.Point(94, 20), radius_m=0.5))
    assert where(first(edit.faults(beside), Rule.FENCE)).distance(shapely.Point(94, 20)) < 0.5
    assert edit.faults(beside, partial_fences=True) == []


def test_the_edge_margin_is_kept_but_for_the_way_in_from_the_site():
    edit = Edit("px4")
    assert "edge margin" in first(edit.faults(edge_margin_m=4), Rule.CLEARANCE).text


@pytest.mark.parametrize("command", [21, 22])
def test_take_off_and_landing_are_at_the_site(command):
    edit = Edit("sprayer")
    edit.of(command)[0]["params"][4:6] = position(3, 4)
    assert first(edit.faults(), Rule.SITE).figures["away_m"] == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("height_m", [2.3, 3.5])
def test_a_level_lane_keeps_its_height(height_m):
    edit = Edit("sprayer")
    end = edit.lane()[2]
    end["params"][6] = height_m
    fault = first(edit.faults(), Rule.HEIGHT)
    assert has(fault, above_m=height_m, planned_m=2.5)
    assert where(fault).distance(place(end)) < 0.2


def test_the_way_home_keeps_the_transit_height():
    edit = Edit("sprayer")
    edit.of(16)[-1]["params"][6] = 3
    assert has(first(edit.faults(), Rule.HEIGHT), above_m=3, planned_m=5)


def test_a_leg_whose_ends_are_right_may_still_meet_a_bank():
    edit = Edit("slope")
    for item in edit.of(16):
        if abs(place(item).x - 60) < 5 and item["params"][6] < 10.5:
            item["params"][6] = 2.5 + place(item).x / 10
    assert abs(where(first(edit.faults(), Rule.HEIGHT)).x - 60) < 3


@pytest.mark.parametrize(("name", "frame"), [("sprayer", 0), ("sprayer", 10), ("px4", 10)])
def test_a_frame_that_means_something_else_is_refused(name, frame):
    edit = Edit(name)
    edit.lane()[2]["frame"] = frame
    assert has(first(edit.faults(), Rule.HEIGHT), frame=frame)


def test_a_rangefinder_plan_needs_the_terrain_frame():
    edit = Edit("sprayer")
    assert rules(edit.faults(rangefinder=True)) == {Rule.HEIGHT}
    for item in edit.of(16, 22):
        item["frame"] = 10
    assert edit.faults(rangefinder=True) == []


@pytest.mark.parametrize("name", ["sprayer", "servo", "px4"])
def test_a_lane_left_dry_and_a_pump_left_on_are_caught(name):
    dry, wet = Edit(name), Edit(name)
    start, _, end = dry.lane()
    lane = shapely.LineString([place(start), place(end)])
    dry.items[:] = [
        item
        for number, item in enumerate(dry.items, 1)
        if item["command"] not in PUMP_COMMANDS or not dry.number(start) < number < dry.number(end)
    ]
    fault = first(dry.faults(), Rule.PUMP)
    assert "not sprayed" in fault.text
    assert where(fault).distance(lane) < 0.2

    del wet.items[wet.number(wet.of(*PUMP_COMMANDS)[-1]) - 1]
    said = [fault.wording for fault in wet.faults() if fault.kind is Rule.PUMP]
    assert "on for the landing" in said[0]
    assert "where the plan does not spray" in said[1]


def test_the_pump_is_switched_off_first_and_stays_off_on_the_ground():
    unset, early = Edit("sprayer"), Edit("sprayer")
    del unset.items[unset.number(unset.of(216)[0]) - 1]
    assert "not been switched off" in first(unset.faults(), Rule.PUMP).text
    early.of(216)[0]["params"][0] = 1
    fault = first(early.faults(), Rule.PUMP)
    assert "on the ground" in fault.wording and has(fault, item=1)
    late = Edit("sprayer")
    late.insert(late.of(21)[0], (216, 1))
    assert "on the ground" in first(late.faults(), Rule.PUMP).text


def test_a_lane_flown_twice_is_caught():
    edit = Edit("sprayer")
    start, _, end = edit.lane()
    edit.items[edit.number(end) : edit.number(end)] = [dict(start), dict(end)]
    assert "twice" in first(edit.faults(), Rule.PUMP).text


@pytest.mark.parametrize(("name", "kind"), [("servo", "servo"), ("px4", "actuator")])
def test_the_pump_is_on_its_own_output(name, kind):
    faults = Edit(name).faults(**{f"pump_{kind}": 3})
    assert has(first(faults, Rule.PUMP), kind=kind, pump=3)


def test_a_hover_with_the_pump_on_is_caught():
    edit = Edit("servo")
    end = edit.lane()[2]
    end["params"][0] = 2
    fault = first(edit.faults(), Rule.PUMP)
    assert "hover" in fault.wording and has(fault, item=edit.number(end))


@pytest.mark.parametrize("name", ["servo", "rates"])
def test_half_the_output_gives_half_the_dose(name):
    edit = Edit(name)
    start, _, end = edit.lane()
    steps = [
        each for each in edit.of(183) if edit.number(start) < edit.number(each) < edit.number(end)
    ]
    pump = max(steps, key=lambda each: each["params"][1])
    pump["params"][1] = 1000 + (pump["params"][1] - 1000) / 2
    assert has(first(edit.faults(), Rule.DOSE), share=0.5, item=edit.number(end))


def test_half_the_speed_doubles_a_servos_dose_but_not_the_sprayers():
    servo, sprayer = Edit("servo"), Edit("sprayer")
    for item in servo.of(178) + sprayer.of(178):
        item["params"][1] /= 2
    share = first(servo.faults(), Rule.DOSE).figures["share"]
    assert 1.2 < share <= 2.005  # the first step that is too much may be on the ramp
    assert Rule.DOSE not in rules(sprayer.faults())


def test_a_burst_held_too_long_or_not_at_all_is_caught():
    edit = Edit("bursts")
    hold = next(item for item in edit.of(16) if item["params"][0])
    hold["params"][0] = 3
    assert has(first(edit.faults(), Rule.DOSE), share=3, item=edit.number(hold))
    hold["params"][0] = 0.9  # ArduPilot keeps whole seconds
    assert where(first(edit.faults(), Rule.PUMP)).distance(place(hold)) < 0.2


@pytest.mark.parametrize(
    ("steps", "found"),
    [
        ([(183, 9, 1300), (112, 1.5), (183, 9, 1800), (114, 4), (183, 9, 1400)], set()),
        ([(183, 9, 1020), (112, 1.5), (183, 9, 1800)], {Rule.DOSE}),
        ([(183, 9, 1300), (112, 8), (183, 9, 1800)], {Rule.DOSE}),
        ([(183, 9, 1800), (114, 15), (183, 9, 1000)], {Rule.PUMP}),
        ([(183, 9, 1000), (112, 60), (183, 9, 1800)], {Rule.PUMP}),
    ],
)
def test_the_pump_may_be_stepped_along_a_lanes_ramps_and_no_farther(steps, found):
    edit = Edit("servo")
    start, _, end = edit.lane()
    edit.items[edit.number(start) : edit.number(end) - 1] = []
    edit.insert(start, (178, 1, 6, -1), *steps)
    assert rules(edit.faults()) == found


@pytest.mark.parametrize(("radius_m", "found"), [(2, set()), (6, {Rule.CLEARANCE})])
def test_px4_may_accept_a_waypoint_a_little_early(radius_m, found):
    edit = Edit("px4")
    for item in edit.of(16):
        item["params"][1] = radius_m
    assert rules(edit.faults()) == found


def test_a_gate_that_px4_would_never_pass_is_a_fault():
    edit = Edit("px4")
    end = edit.lane()[2]
    gate = edit.items[edit.number(end) - 2]
    assert gate["command"] == 4501
    gate["params"][4:6] = end["params"][4:6]
    fault = first(edit.faults(), Rule.COMMAND)
    assert "gate" in fault.wording and has(fault, item=edit.number(gate))


def test_px4_needs_room_for_what_it_strays_whatever_the_clearance():
    edit = Edit("px4")
    edit.lane()[2]["params"][4:6] = position(45, 31)
    assert has(first(edit.faults(), Rule.CLEARANCE), needed_m=4)


@pytest.mark.parametrize(
    ("name", "command", "words"),
    [
        ("sprayer", 177, "A jump"),
        ("sprayer", 20, "A return to launch"),
        ("sprayer", 82, "A spline"),
        ("sprayer", 181, "Command 181"),
        ("px4", 216, "Command 216"),
    ],
)
def test_a_command_that_cannot_be_followed_is_a_fault(name, command, words):
    edit = Edit(name)
    end = edit.lane()[2]
    edit.insert(end, (206, 10), (command,))
    fault = first(edit.faults(), Rule.COMMAND)
    assert fault.figures["command"].startswith(words)
    assert has(fault, item=edit.number(end) + 2)


def test_a_survey_a_missing_landing_and_too_many_items_are_faults():
    survey, aloft, long = Edit("sprayer"), Edit("sprayer"), Edit("px4")
    survey.items.insert(5, {"type": "ComplexItem", "complexItemType": "survey"})
    assert "A survey" in first(survey.faults(), Rule.COMMAND).text
    aloft.items.pop()
    assert "one landing" in first(aloft.faults(), Rule.COMMAND).text
    long.insert(long.items[3], *[(206,)] * (499 - len(long.items)))
    assert long.faults() == []
    long.insert(long.items[3], (206,))
    assert has(first(long.faults(), Rule.ITEMS), items=501)


def test_a_speed_must_take_effect_and_be_within_the_drones():
    fast, dropped = Edit("sprayer"), Edit("sprayer")
    fast.of(178)[0]["params"][1] = 9
    assert has(first(fast.faults(), Rule.SPEED), top_m_s=6)
    del dropped.items[dropped.number(dropped.of(16)[0]) - 1]  # the waypoint after the take-off
    assert "No speed" in first(dropped.faults(), Rule.SPEED).text


@pytest.mark.parametrize(
    ("beyond_m", "wind_from_deg", "air"),
    [(2.9, 0, "calm air"), (3.1, 0, None), (8.2, 180, "wind"), (8.5, 180, None)],
)
def test_spray_keeps_off_another_fields_zone(beyond_m, wind_from_deg, air):
    """2 m/s × 2.5 m ÷ 1.17 m/s drifts 4.27 m, so the spray reaches 3 + 1.25 × 4.27 = 8.34 m."""
    edit = Edit("servo")
    north_m = max(place(item).y for item in edit.of(16))
    zone = mark("no_spray", shapely.box(20, north_m + beyond_m, 30, 90))
    faults = edit.faults(neighbour(zone), wind_speed_m_s=2, wind_from_deg=wind_from_deg)
    assert [air in fault.figures["air"] for fault in faults] == ([True] if air else [])
    assert all(20 <= round(where(fault).x) <= 30 for fault in faults)


def test_a_lane_flown_on_into_the_setback_is_caught():
    edit = Edit("setback")
    end = edit.lane()[2]
    end["params"][4:6] = position(1.8 if place(end).x < 45 else 88.2, place(end).y)
    assert has(first(edit.faults(), Rule.NO_SPRAY), item=edit.number(end))


@pytest.mark.parametrize(("wind_from_deg", "found"), [(270, {Rule.NO_SPRAY}), (90, set())])
def test_another_fields_zone_has_its_downwind_buffer(wind_from_deg, found):
    zone = neighbour(mark("no_spray", shapely.box(120, 0, 130, 48)))
    wind = {"wind_speed_m_s": 1, "wind_from_deg": wind_from_deg, "downwind_buffer_m": 35}
    assert rules(Edit("servo").faults(zone, **wind)) == found


def test_a_burst_keeps_off_a_zone():
    edit = Edit("bursts")
    spot = place(next(item for item in edit.of(16) if item["params"][0]))
    zone = mark("no_spray", spot, radius_m=0.01)
    assert where(first(edit.faults(neighbour(zone)), Rule.NO_SPRAY)).distance(spot) < 0.2


def test_the_battery_and_the_tank_are_judged_at_the_speeds_written():
    edit = Edit("servo")
    metres = edit.plan.sorties[0].distance_m
    assert edit.faults(budget_m=metres + 1, endurance_min=5) == []
    assert has(first(edit.faults(budget_m=metres / 1.01), Rule.BATTERY), share=1.01)
    for item in edit.of(178):
        item["params"][1] = 2
    faults = edit.faults(endurance_min=5)
    assert rules(faults) >= {Rule.BATTERY, Rule.TANK}
    assert "the tank holds 20.0 L" in first(faults, Rule.TANK).text


def test_a_long_hover_drains_the_battery_less_its_reserve():
    edit = Edit("sprayer")
    edit.of(16)[0]["params"][0] = 3000
    limits = {"endurance_min": 60, "separation_m": 0}
    assert edit.faults(**limits, reserve_pct=5) == []
    assert rules(edit.faults(**limits, reserve_pct=20)) == {Rule.BATTERY}
    assert edit.faults(**limits, reserve_pct=20, endurance_empty_min=120) == []


def on_the_sheet(name, pattern, replacement, **settings):
    made, files = exported(name)
    files = {file: content for file, content in files.items() if file.endswith((".html", ".plan"))}
    sheet = next(file for file in files if file.endswith(".html"))
    text, count = re.subn(pattern, replacement, files[sheet].decode())
    assert count
    judged = replace(made, settings=made.settings.changed(settings))
    return inspect(judged, files | {sheet: text.encode()}, launches_of(made))


def test_a_sheet_that_loads_half_the_mix_is_caught():
    faults = on_the_sheet("rates", r"<td>([\d.]+) L<", lambda m: f"<td>{float(m[1]) / 2} L<")
    assert {(fault.kind, fault.figures["file"]) for fault in faults} == {
        (Rule.TANK, "Test_job_sheet.html")
    }


def test_a_sheet_in_gallons_is_read_as_gallons():
    made, _ = exported("rates")
    assert (
        inspect(made, export(made, Request(("sheet",), units=IMPERIAL)).files, launches_of(made))
        == []
    )


def test_a_kept_battery_must_last_all_its_sorties():
    longest_m = max(sortie.distance_m for sortie in exported("rates")[0].sorties)
    assert on_the_sheet("rates", ">keep<", ">fresh<", budget_m=longest_m) == []
    kept = on_the_sheet("rates", ">keep<", ">keep<", budget_m=longest_m)
    assert has(first(kept, Rule.BATTERY), sortie=2, file="Test_job_sheet.html")
    assert first(kept, Rule.BATTERY).figures["share"] > 1
    assert "first" in first(on_the_sheet("rates", ">fresh<", ">keep<"), Rule.BATTERY).text


def test_drones_that_lift_off_together_by_the_sheet_are_too_near():
    fault = first(on_the_sheet("sprayer", r">0:\d\d:\d\d<", ">0:00:00<"), Rule.SEPARATION)
    assert has(fault, sortie=2, other=1, apart_m=0)
    assert where(fault).distance(shapely.Point(0, 0)) < 0.2


def test_a_drone_still_coming_down_holds_the_site():
    """From 40 m it lands in 30 ÷ 1.5 + 10 ÷ 0.5 = 40 s, which is 30 s more than from 5 m."""
    made, _ = exported("sprayer")

    def first_safe_s(transit_height_m):
        changes = {"transit_height_m": transit_height_m, "autopilot": None}
        judged = replace(made, settings=made.settings.changed(changes))
        edit = Edit("sprayer")
        for item in edit.of(16, 22):
            item["params"][6] = transit_height_m if item["params"][6] == 5 else 2.5
        files, early_s, late_s = {edit.file: json.dumps(edit.document).encode()}, 0, 256
        while late_s - early_s > 1:
            start_s = (early_s + late_s) // 2
            starts_s = [0, start_s, *range(1000, 1000 * len(made.sorties) - 1000, 1000)]
            launches = [Launch(k % 2, each, 6, True) for k, each in enumerate(starts_s)]
            is_near = Rule.SEPARATION in rules(inspect(judged, files, launches))
            early_s, late_s = (start_s, late_s) if is_near else (early_s, start_s)
        return late_s

    assert first_safe_s(40) - first_safe_s(5) == 30


def test_drones_keep_apart_if_they_fly_flat_out_too():
    """A pump that holds the lanes to 1 m/s hides a meeting that 6 m/s would bring."""
    made, files = exported("sprayer")
    slow = replace(
        made, settings=made.settings.changed({"max_flow_l_min": 0.72, "separation_m": 1})
    )
    one = {file: content for file, content in files.items() if file.endswith("01.plan")}
    paces = set()
    for start_s in range(40, 140, 8):
        launches = [Launch(0, start_s, 6, True), Launch(1, 0, 6, True)]
        launches += [Launch(0, 9000, 6, True)] * (len(made.sorties) - 2)
        faults = [each for each in inspect(slow, one, launches) if each.kind is Rule.SEPARATION]
        paces |= {fault.figures["pace"] for fault in faults}
    assert "flying flat out" in paces


def test_a_fence_is_present_and_leaves_the_route_room():
    bare, tight = Edit("sprayer"), Edit("sprayer")
    del bare.fence["version"]
    assert "No fence" in first(bare.faults(), Rule.FENCE).text
    corners = [(-0.3, -9), (-0.3, 60), (99, 60), (99, -9)]
    tight.fence["polygons"][0]["polygon"] = [position(*corner) for corner in corners]
    fault = first(tight.faults(), Rule.FENCE)
    assert "within 0.5 m" in fault.text
    assert where(fault).x < 0.2


@pytest.mark.parametrize(("name", "most"), [("sprayer", 67), ("px4", 62)])
def test_a_fence_fits_the_autopilots_memory(name, most):
    """Beside the pole's circle: 4 + 2 + 13 + 8 × 67 is 555 bytes, and 62 + 1 is 63 points."""
    edit = Edit(name)
    for corners, found in ((most, set()), (most + 1, {Rule.FENCE})):
        turns = np.linspace(0, 2 * np.pi, corners, endpoint=False)
        ring = [position(45 + 90 * np.sin(turn), 24 + 90 * np.cos(turn)) for turn in turns]
        edit.fence["polygons"] = [{"inclusion": True, "polygon": ring}]
        edit.fence["circles"] = [
            {"inclusion": False, "circle": {"center": position(45, 27), "radius": 2.05}}
        ]
        assert rules(edit.faults(span_m=0)) & {Rule.FENCE} == found


def test_an_obstacles_fence_takes_in_the_rotors_even_if_it_may_be_partial():
    edit = Edit("sprayer")
    edit.fence["polygons"] = edit.fence["polygons"][:1]
    edit.fence["circles"] = [
        {"inclusion": False, "circle": {"center": position(45, 27), "radius": 1.02}}
    ]
    fault = first(edit.faults(partial_fences=True), Rule.FENCE)
    assert "rotors" in fault.text
    assert where(fault).distance(POLE) < 2


def test_a_boundary_package_holds_nothing_of_the_job_that_must_stay_dry():
    made, _ = exported("sprayer")
    files = export(made, Request(("dji",))).files
    assert inspect(made, files, launches_of(made)) == []
    marks = mark("obstacle", shapely.Point(92, 9)), mark("no_spray", shapely.Point(92, 40))
    faults = inspect(made, files, launches_of(made), [neighbour(*marks)])
    assert {(fault.figures["file"][-3:], fault.kind) for fault in faults} == {
        (kind, rule) for kind in ("kml", "shp") for rule in (Rule.CLEARANCE, Rule.NO_SPRAY)
    }


def test_a_file_cut_short_anywhere_is_never_taken_as_sound():
    made, files = exported("sprayer")
    for suffix in ("01.plan", "01.waypoints"):
        file = next(file for file in files if file.endswith(suffix))
        sizes = set(np.linspace(0, len(files[file]) - 5, 25, dtype=int))
        assert len(sizes) == 25
        for size in sizes:
            assert inspect(made, {file: files[file][:size]}, launches_of(made))


def test_a_blocks_estimate_is_level_whatever_the_transit_height():
    made = planned(shapely.box(0, 0, 60, 40), pattern="blocks", transit_height_m=30)
    (sortie,) = made.sorties
    just_enough = replace(made, settings=replace(made.settings, budget_m=sortie.distance_m))
    assert inspect_routes(just_enough, launches_of(just_enough)) == []
