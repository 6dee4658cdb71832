"""Exporting never changes a plan."""

import re
from dataclasses import replace

import pytest
import shapely

from planner import PlanningError, Settings
from planner.cli.arguments import parse
from planner.cli.settings import chosen_settings
from planner.flight.presets import read_drones, save_drone
from planner.inspection import Rule
from planner.measuring.cautions import plan_warnings
from planner.missions import Request
from planner.missions.bundle import export
from planner.missions.gate import refuse_faults
from planner.model.findings import Voice
from planner.model.job import FieldJob, Job
from planner.model.stage_settings import Crew
from planner.model.units import IMPERIAL, METRIC
from planner.records.entries import ticked
from planner.routing.schedule import can_keep_to, schedule
from planner.sheets.day_sheet import day_sheet
from tests.findings import refused
from tests.missions.reading import warned
from tests.support import Judged, field_of, mark, planned

BRISK = {"pattern": "lanes", "speed_m_s": 7, "tank_l": 5, "spray_radius_m": 4}


@pytest.fixture(scope="module")
def fleet():
    return planned(shapely.box(0, 0, 130, 96), drones=2, **BRISK)


def sheet_of(plan, *formats, **details):
    return (
        export(plan, Request(("sheet", *formats), **details)).files["Test_job_sheet.html"].decode()
    )


def sortie_table(sheet):
    return re.search(r"<th>Lift-off</th>.*?</table>", sheet, re.DOTALL)[0]


def test_a_fleets_sheet_has_the_plans_own_times_with_the_missions_or_without(fleet):
    alone = sortie_table(sheet_of(fleet))
    assert sortie_table(sheet_of(fleet, "qgc")) == alone
    printed_s = [60 * int(m) + int(s) for m, s in re.findall(r"<td>0:(\d\d):(\d\d)</td>", alone)]
    starts_s = [flight.start_s for flight in schedule(fleet).flights]
    assert printed_s == pytest.approx([each - starts_s[0] for each in starts_s], abs=0.51)


def test_a_flag_that_would_spoil_a_fleets_lift_offs_is_refused(fleet):
    with refused("schedule_would_not_hold", "--transit-height 100"):
        sheet_of(fleet, "qgc", mission={"transit_height_m": 100.0})


def test_a_sheet_gives_the_values_to_plan_again_with_in_its_own_units(fleet):
    lone = planned(shapely.box(0, 0, 130, 96), pattern="lanes")
    assert "autopilot set to PX4" in sheet_of(lone, "qgc", autopilot="px4")
    with refused("schedule_would_not_hold", "(--transit-height 91.44)") as raised:
        sheet_of(fleet, "qgc", mission={"transit_height_m": 91.44})
    assert "transit height set to 300 ft" in Voice(IMPERIAL).say(raised.value.finding)


def test_a_battery_that_would_not_last_at_the_autopilots_pace_stops_the_export(fleet):
    longest_s = max(flight.load.seconds for flight in schedule(fleet).flights)
    just_enough = {"drones": 1, "reserve_pct": 0, "endurance_min": longest_s / 60}
    plan = replace(fleet, settings=fleet.settings.changed(just_enough))
    with refused("overrun", "--autopilot ardupilot", limits="battery"):
        sheet_of(plan, "qgc")


def test_a_stored_plan_that_breaks_a_limit_says_so_first(fleet):
    fullest_l = max(flight.load.litres for flight in schedule(fleet).flights)
    over = replace(fleet, settings=fleet.settings.changed({"tank_l": fullest_l / 1.01}))
    gravest = plan_warnings(over)[0]
    assert (gravest.kind, gravest.figures["limits"]) == ("overrun", "tank")
    assert plan_warnings(fleet) == []


def test_a_drone_that_lays_its_own_lanes_has_its_own_checklist_on_every_sheet(fleet):
    own = replace(fleet, settings=fleet.settings.changed({"own_lanes": True}))
    for sheet in (sheet_of(own), day_sheet(Job((FieldJob(own.field, own.settings, own),)), METRIC)):
        assert ("marked on the controller" in sheet, "WPNAV" in sheet) == (True, False)


def test_every_preset_says_how_it_is_flown_and_a_users_own_keeps_that(data_folder):
    flown = {key: drone.applied_to(Settings()).flown_by for key, drone in read_drones().items()}
    assert [flown.pop(key) for key in ("paper", "ag272")] == ["ideal", "ardupilot"]
    assert set(flown.values()) == {"own lanes"}
    (data_folder / "drones.toml").write_text('[old]\nautopilot = "px4"\n[older]\ntank_l = 40.0\n')
    save_drone("Mine", Settings(own_lanes=True, tank_l=9))
    own = [read_drones()[key].flown_by for key in ("old", "older", "mine")]
    assert own == ["px4", None, "own lanes"]


def test_an_autopilot_that_was_asked_for_outlasts_a_new_drone_but_a_presets_does_not():
    def after(line, base):
        return chosen_settings(parse(["plan", "f", "--out", "o", *line.split()]), base)

    asked, hylio = (
        after(f"--drone {each}", Settings()) for each in ("t40 --autopilot px4", "ag272")
    )
    assert [after("--drone t50", each).flown_by for each in (asked, hylio)] == ["px4", "own lanes"]


def test_a_route_that_breaks_a_rule_stops_every_kind_of_export():
    plan = planned(shapely.box(0, 0, 60, 36), mark("obstacle", shapely.Point(30, 18)), **BRISK)
    wider = replace(plan, settings=plan.settings.changed({"clearance_m": 9}))
    for kind in ("qgc", "waypoints", "csv", "kml", "sheet"):
        with refused("faults") as raised:
            export(wider, Request((kind,)))
        fault = raised.value.finding.figures["first"]
        assert (fault.kind, fault.figures["needed_m"]) == (Rule.CLEARANCE, 9)
        assert fault.figures["position"].startswith("42.36")


def test_a_schedule_does_not_hold_for_a_drone_that_needs_more_mix_or_another_battery(fleet):
    settings = fleet.settings.changed({"drones": 1, "budget_m": 50_000})
    kept = schedule(replace(fleet, settings=settings))
    assert not any(flight.new_battery for flight in kept.flights[1:])
    longest_m = max(sortie.distance_m for sortie in fleet.sorties)
    holds = [
        can_keep_to(kept, fleet.sorties, settings.changed(change).drone, Crew.of(settings))
        for change in ({}, {"rate_l_ha": 21}, {"budget_m": 1.1 * longest_m})
    ]
    assert holds == [True, False, False]


def test_a_boundary_that_holds_a_neighbours_obstacle_is_refused(fleet):
    """The thin pole stands between two lanes, so only a drone that lays its own would meet it."""
    routes = shapely.union_all(Judged(fleet).routes)
    between = shapely.box(9, 9, 120, 87).difference(routes.buffer(3)).point_on_surface()
    neighbour = field_of(shapely.box(130, 0, 200, 96), mark("obstacle", between, radius_m=0.5))
    with pytest.raises(PlanningError, match="The boundary holds an obstacle"):
        export(fleet, Request(("dji",), farm=(FieldJob(neighbour, fleet.settings),)))


def test_a_boundary_comes_with_the_controllers_checklist_whatever_the_plan_was_for():
    plan = planned(shapely.box(0, 0, 60, 24), autopilot="ardupilot", **BRISK)
    assert "marked on the controller" in sheet_of(plan, "dji")


def test_the_files_are_judged_against_the_zones_of_the_whole_job(fleet):
    files = export(fleet, Request(("qgc",))).files
    garden = field_of(shapely.box(130, 0, 200, 96), mark("no_spray", shapely.box(120, 0, 140, 96)))
    request = Request(("qgc",), farm=(FieldJob(garden, fleet.settings),))
    with refused("faults") as raised:
        refuse_faults(files, fleet, fleet, request)
    assert raised.value.finding.figures["first"].kind == Rule.NO_SPRAY


def test_ground_that_is_already_sprayed_is_not_handed_out_again(fleet):
    flown = ticked(fleet, ticked(fleet, (), 1), 2, up_to=0.5)
    request = Request(("qgc",), flown=flown)
    numbers = [int(name[-7:-5]) for name in export(fleet, request).files if name.endswith(".plan")]
    assert numbers == list(range(2, len(fleet.sorties) + 1))
    whole, part = warned(fleet, flown=flown)[:2]
    assert (whole.kind, whole.figures["sorties"]) == ("already_flown", [1])
    assert (part.kind, part.figures["sorties"]) == ("partly_flown", [2])
    with refused("boundary_holds_sprayed") as raised:
        export(fleet, replace(request, formats=("dji",)))
    assert raised.value.warnings == {"Test": [whole, part]}
