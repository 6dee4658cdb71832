"""Choosing, saving and resetting drones, in the app's actions and on the command line."""

import pytest
import shapely

from planner import Settings
from planner.actions.drones import fitting_changes, priced_today, reset, with_drone
from planner.cli.arguments import parse
from planner.cli.settings import chosen_settings, drone_notes
from planner.flight.presets import drone_in_use, own_drones_fault, read_drones, save_drone
from planner.model.paper_rules import OPENING_SETTINGS
from tests.findings import kinds, refused
from tests.support import planned

RIG = Settings(tank_l=12, reserve_pct=5, transit_speed_m_s=12, pump_output_pct=60, autopilot="px4")


def changed(findings):
    return {change.figures["name"] for found in findings for change in found.figures["changes"]}


def flags(line):
    return parse(["plan", "f", "--out", "o", *line.split()])


def test_a_drone_takes_nothing_from_the_last_one_and_says_which_fittings_go():
    for drone in read_drones().values():
        after = with_drone(RIG, drone)
        assert after == with_drone(Settings(), drone)
        assert changed(fitting_changes(RIG, after)) == {
            "transit_speed_m_s", "reserve_pct", "pump_output_pct",
        }  # fmt: skip


def test_a_saved_drone_keeps_no_bucket_test_and_never_rewires_in_silence():
    """The test is of one flow: at twice the rate, the same output would give half the dose."""
    save_drone("Rig", RIG)
    drones, rig = read_drones(), flags("--drone rig")
    assert drone_in_use(RIG, drones.values()) == (drones["rig"], False)
    assert chosen_settings(rig, Settings()).pump_output_pct == 100
    assert drone_notes(rig, [Settings()]) == []
    rewired = RIG.changed({"pump_actuator": 2})
    assert chosen_settings(rig, rewired) == RIG
    kept, *lost = drone_notes(rig, [rewired])
    assert (kept.figures["name"], changed(lost)) == ("pump_output_pct", {"pump_actuator"})


def test_a_pin_takes_todays_wiring_only_if_it_is_of_todays_drone():
    pin = planned(shapely.box(0, 0, 24, 18), pattern="lanes", autopilot="ardupilot", pump_servo=10)
    today = pin.settings.changed({"pump_servo": 11, "hour_price": 95})
    t50 = with_drone(today, read_drones()["t50"])
    priced = [priced_today(pin, settings).settings for settings in (today, t50)]
    assert [(one.pump_servo, one.hour_price) for one in priced] == [(11, 95), (10, 95)]


def test_a_drone_with_another_reserve_is_called_changed():
    t50 = read_drones()["t50"]
    assert drone_in_use(t50.applied_to(RIG).changed({"reserve_pct": 5}), [t50]) == (t50, True)


def test_a_flag_outlasts_a_new_drone_and_is_said_to_but_an_own_drones_figure_does_not():
    save_drone("Rig", RIG)
    own, asked = (
        chosen_settings(flags(line), Settings())
        for line in ("--drone rig", "--drone t40 --reserve 30")
    )
    t50 = flags("--drone t50")
    assert chosen_settings(t50, own) == chosen_settings(t50, Settings())
    kept = chosen_settings(t50, asked)
    assert (kept.reserve_pct, kinds(drone_notes(t50, [asked]))) == (30, ["fitting_kept"])
    assert drone_notes(flags("--drone t50 --reserve 30"), [asked]) == []
    assert chosen_settings(flags("--drone rig"), asked).reserve_pct == 5


def test_only_the_very_same_name_replaces_a_drone():
    names = ["Rig #1", "Rig 1", "rig 1", "Rig 1 2", "Rig 1"]
    keys = [save_drone(name, Settings(tank_l=k)) for k, name in enumerate(names, 1)]
    assert keys == ["rig-1", "rig-1-2", "rig-1-3", "rig-1-2-2", "rig-1-2"]
    assert [read_drones()[key].figures["tank_l"] for key in keys] == [1, 5, 3, 4, 5]


def test_an_own_drone_never_passes_for_a_built_in_one(data_folder):
    (data_folder / "drones.toml").write_text('[t50]\nname = "DJI Agras T50"\ntank_l = 9.0\n')
    assert read_drones()["t50"].name == "DJI Agras T50 (t50)"


def test_a_broken_file_leaves_the_built_in_drones_and_is_not_overwritten(data_folder):
    (path := data_folder / "drones.toml").write_text("[mine\ntank_l = 9")
    t50 = flags("--drone t50")
    assert chosen_settings(t50, Settings()).tank_l == 40
    assert kinds(drone_notes(t50, [])) == kinds(own_drones_fault()) == ["own_drones_missing"]
    with pytest.raises(ValueError, match=r"drones\.toml cannot be used"):
        chosen_settings(flags("--drone mine"), Settings())
    with refused("drones_unreadable"):
        save_drone("Rig", RIG)
    assert path.read_text() == "[mine\ntank_l = 9"


def test_a_reset_keeps_the_drone_and_the_prices():
    t50 = with_drone(Settings(hour_price=95, currency="€"), read_drones()["t50"])
    assert reset(t50.changed({"wind_speed_m_s": 3, "budget_m": 900, "pattern": "lanes"})) == t50
    assert reset(RIG.changed({"setback_m": 9})) == RIG.with_working_pattern()
    assert reset(Settings(spray_radius_m=5, subgroups=2)) == OPENING_SETTINGS
