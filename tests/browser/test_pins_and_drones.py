"""Drones keep their own figures, and a plan from Compare says what it changes."""

import re

import shapely
from playwright.sync_api import expect

from planner import Settings, plan, read_plan, write_plan
from planner.flight.presets import read_drones
from tests.support import field_of, mark

PLOT = shapely.box(0, 0, 60, 36)


def opened(open_tab, tmp_path, settings, *marks):
    write_plan(plan(field_of(PLOT, *marks), settings, cores=1), tmp_path / "plan.geojson")
    tab = open_tab()
    tab.upload(tmp_path / "plan.geojson")
    return tab


def drone_of(tab):
    return tab.page.get_by_role("combobox", name="Drone")


def box(tab, label):
    return tab.page.locator(f'input[aria-label="{label}"]')


def test_a_t50_on_lanes_is_offered_only_plans_that_it_can_fly(open_tab, tmp_path):
    tab = opened(open_tab, tmp_path, read_drones()["t50"].applied_to(Settings(pattern="lanes")))
    blocks = tab.page.get_by_role("radio", name="Blocks")
    for view, start in (("Cheapest plan", "Find it"), ("Trade-off curve", "Try them")):
        expect(tab.alert("cannot fly these routes")).to_be_attached()
        tab.visit("Compare")
        tab.click(view, "radio")
        tab.click(start)
        if view == "Cheapest plan":
            tab.click("Use this plan")
        else:
            expect(tab.page.get_by_text("Click a point")).to_be_visible()
            point = tab.page.locator(".scatterlayer .point").nth(3).bounding_box()
            middle = point["x"] + point["width"] / 2, point["y"] + point["height"] / 2
            tab.page.mouse.click(*middle, delay=50)
        expect(blocks).to_be_checked()
        expect(tab.page.get_by_text("Pattern: Lanes → Blocks.").first).to_be_visible()
        expect(drone_of(tab)).to_have_value(re.compile("^DJI Agras T50"))
        tab.ready().click("Undo")


def test_each_drone_keeps_its_own_figures(open_tab, tmp_path, server):
    rig = Settings(pattern="lanes", tank_l=12, reserve_pct=5, transit_speed_m_s=12, hour_price=95)
    tab = opened(open_tab, tmp_path, rig)
    tab.setting_group("Drone")
    tab.page.get_by_role("button", name="Save drone").scroll_into_view_if_needed()
    tab.choose("How it is flown", "ArduPilot")
    # Names that differ only in a sign are two drones.
    for name in ("Rig #1", "Rig 1"):
        tab.page.get_by_label("Keep these figures as my drone").fill(name)
        tab.click("Save drone")
        expect(drone_of(tab)).to_have_value(name)
    tab.choose("Drone", "Rig #1")
    expect(drone_of(tab)).to_have_value("Rig #1")

    # A built-in drone takes nothing from it, even once the file of own drones is broken.
    (server.data / "drones.toml").write_text("[mine")
    tab.choose("Drone", "Hylio AG-272")
    expect(tab.alert("Only the built-in drones are listed")).to_be_visible()
    expect(tab.alert("Battery reserve 5 % → 20 %")).to_be_visible()
    expect(box(tab, "Battery reserve (%)")).to_have_value("20")
    expect(box(tab, "Transit speed (m/s)")).to_have_value("")

    tab.click("Reset all settings")
    expect(drone_of(tab)).to_have_value("Hylio AG-272")
    tab.setting_group("Prices")
    expect(box(tab, "Price of time (per hour)")).to_have_value("95")

    # The list of drones on Compare says what it changes too.
    tab.setting_group("Mission")
    tab.type("Pump output (%)", "60")
    tab.visit("Compare")
    tab.click("Pinned plans", "radio")
    tab.choose("Drone", "DJI Agras T50")
    expect(tab.alert("Pump output 60 % → 100 %")).to_be_visible()


def test_a_pin_says_what_it_changes_and_leaves_one_shape(open_tab, tmp_path):
    shed = mark("obstacle", shapely.box(20, 12, 30, 20))
    tab = opened(open_tab, tmp_path, Settings(pattern="blocks"), shed)
    tab.visit("Compare")
    tab.click("Pinned plans", "radio")
    tab.click("Pin it")
    # The cross on a pin can be undone.
    tab.click("Pinned plan")
    expect(tab.alert("Pin this plan")).to_be_visible()
    tab.click("Put back “Pinned plan”")

    # The same field, with the obstacle reshaped, a wind and a parking place.
    since = mark("obstacle", shapely.box(20, 12, 38, 20)), mark("parked", shapely.Point(0, 0))
    windy = Settings(pattern="blocks", wind_speed_m_s=2)
    write_plan(plan(field_of(PLOT, *since), windy, cores=1), tmp_path / "since.geojson")
    tab.visit("Plan")
    tab.upload(tmp_path / "since.geojson")
    tab.visit("Compare")
    tab.click("Use this plan")
    dialog = tab.page.get_by_role("dialog")
    for change in ("Obstacles have changed", "Parking places", "Wind speed: 2 m/s → 0 m/s"):
        expect(dialog).to_contain_text(change)
    tab.click("Keep today's hazards, and plan again")
    expect(tab.page.get_by_role("slider", name="Spray radius")).to_be_visible()
    tab.ready().click("Save")
    saved = tab.download("Download the").path()
    assert read_plan(saved).field.marks == since[:1]
    tab.page.keyboard.press("Escape")

    # What is typed for the next obstacle, or for the record, outlasts a switch of units.
    tab.choose("What to draw", "Obstacle")
    tab.type("Height (m)", "12")
    tab.click("Flown", "tab")
    tab.click("Controller's totals")
    tab.type("Mix sprayed (L)", "3.79")
    tab.page.keyboard.press("Escape")
    tab.click("Acres, ft", "radio")
    expect(box(tab, "Height (ft)")).to_have_value("39.37")
    tab.click("Controller's totals")
    expect(box(tab, "Mix sprayed (gal)")).to_have_value("1")
    box(tab, "Area sprayed (acres)").fill("0.45")
    tab.click("Add to the record")
    expect(tab.page.get_by_role("cell", name="0.45 acres").first).to_be_attached()
