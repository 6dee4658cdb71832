from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from planner import write_plan
from tests import agras
from tests.flights import Flight, six_lanes


@pytest.fixture(scope="module")
def lanes():
    return six_lanes()


@pytest.fixture
def tab(open_tab, lanes, tmp_path):
    write_plan(lanes, tmp_path / "plan.geojson")
    opened = open_tab(small=True)
    opened.upload(tmp_path / "plan.geojson")
    expect(opened.figure("Sorties")).to_have_text("3")
    return opened


def row(tab, first):
    return tab.page.locator(f"tr:has(td:first-child:text-is('{first}')) >> visible=true")


def drop(tab, **logs):
    files = [
        {"name": name.replace("_", "."), "mimeType": "application/octet-stream", "buffer": content}
        for name, content in logs.items()
    ]
    box = tab.page.get_by_test_id("stFileUploader").filter(has_text="flight logs")
    box.locator("input[type=file]").set_input_files(files)


def test_a_us_label_gives_its_amounts_and_outlasts_a_reload(tab):
    tab.click("Acres, ft", "radio")
    tab.click("Mix", "tab")
    tab.type("Product", "<i>Weed</i> *killer*")
    tab.type("Label rate", "32")
    tab.type("Mixed at a time (gal)", "4")
    for _ in range(2):
        # 2.97 acres at 32 fl oz; a batch of 4 gal at 2.14 gal an acre treats 1.87 of them.
        expect(row(tab, "<i>Weed</i> *killer*")).to_contain_text("94.9 fl oz59.9 fl oz35.0 fl oz")
        expect(tab.page.get_by_text("1.59 gal/min")).to_be_visible()
        expect(tab.page.locator('input[aria-label="Label rate"]').first).to_have_value("32")
        tab.page.reload()
        tab.ready().click("Mix", "tab")


def test_a_tick_a_click_and_a_log_leave_only_the_rest_to_plan(tab, lanes):
    tab.click("Flown", "tab")
    tab.page.get_by_test_id("stCheckbox").get_by_text("Sortie 1").click()
    expect(tab.page.get_by_text("Sprayed so far")).to_contain_text("0.40 ha with 8.0 L")

    tab.click("One broke off")
    expect(tab.page.get_by_text("Click the point on the route")).to_be_in_viewport()
    lat, lon = lanes.ground.projection.positions(lanes.sorties[1].runs.mean(axis=1))[0]
    point = tab.map().evaluate("place => map.latLngToContainerPoint(place)", [lat, lon])
    tab.page.mouse.click(*tab.on_map(point["x"], point["y"]))
    expect(tab.page.get_by_text("Sortie 2 (25%)")).to_be_visible()

    whole = Flight.of(lanes, 3)
    elsewhere = Flight(whole.projection, whole.points + 9000, whole.automatic, whole.pump)
    drop(tab, far_ulg=elsewhere.ulg(), home_bin=whole.called_home(whole.when_sprayed(0.25)).bin())
    expect(tab.alert("this flight is not over this field")).to_be_visible()
    expect(tab.alert("Spray off the plan")).to_be_visible()
    tab.settle()
    assert any("off the plan" in each.get("tip", "") for each in tab.shapes("Flown"))

    tab.page.reload()
    tab.ready().click("Flown", "tab")
    tab.click("Plan the rest")
    expect(row(tab, "Sortie 3, earlier plan")).to_contain_text("home.bin")
    tab.page.get_by_test_id("stExpander").get_by_text("Spray record").click()
    expect(row(tab, "Area treated")).to_contain_text("1.20 ha0.60 ha")
    expect(tab.figure("Sorties")).to_have_text("2")


def test_files_that_leave_a_doubt_are_entered_once_it_is_answered(tab, lanes):
    whole = Flight.of(lanes, 3)
    paused = replace(whole, automatic=np.arange(len(whole.points)) % 60 > 4)
    july = agras.Trip("R1", [], 0.4)
    may = replace(july, serial="R0", start="2026-05-02 07:00:00")
    tab.click("Flown", "tab")
    drop(tab, paused_tlog=paused.tlog(), season_xlsx=agras.workbook(agras.rows(may, july)).content)
    expect(tab.alert("leaves its mission")).to_be_visible()
    tab.page.get_by_text("I have checked").click()
    expect(row(tab, "Sortie 3")).to_contain_text("paused.tlog")
    tab.choose("Add the flights of", "2026-07-14")
    expect(row(tab, "Flight R1")).to_be_visible()
    expect(tab.alert("1 flight of 2026-05-02")).to_be_visible()
    expect(row(tab, "Flight R0")).to_have_count(0)
