import csv

import shapely
from playwright.sync_api import expect

from planner import write_plan
from tests.browser.test_flown_panels import row
from tests.support import mark, planned

OVER = "more than 5% over the label"


def tick(tab, sortie):
    tab.page.get_by_test_id("stCheckbox").get_by_text(f"Sortie {sortie}").click()
    tab.settle()


def test_ticks_products_and_the_pilots_figures_end_in_one_table(open_tab, tmp_path):
    settings = {"pattern": "lanes", "overlap_pct": 30, "tank_l": 10, "autopilot": "ardupilot"}
    result = planned(shapely.box(0, 0, 100, 60), **settings)
    write_plan(result, tmp_path / "plan.geojson")
    tab = open_tab(small=True)
    tab.upload(tmp_path / "plan.geojson")
    assert tab.shapes("Dose")
    tab.click("Flown", "tab")
    tick(tab, 1)
    tab.click("Mix", "tab")
    tab.type("Product", "Herb")
    tab.type("Label rate", "2")
    expect(tab.alert(OVER)).to_be_visible()

    tab.click("Flown", "tab")
    tab.click("Yes, record it")
    expect(row(tab, "Sortie 1")).to_contain_text("Herb 2 L/ha")
    tab.page.get_by_text("What it really took").click()
    tab.click("Flown today")
    tab.type("Mix used (L)", "9")
    expect(row(tab, "Sortie 1")).to_contain_text("9.0 L entered")
    tab.page.get_by_test_id("stExpander").get_by_text("Spray record").click()
    tab.page.get_by_text("United States").click()
    tab.settle()
    tab.type("Pilot", "Ann")
    tab.click("Record of all jobs")
    tab.click("Make the CSV")
    with tab.download("spray_record.csv").path().open(encoding="utf-8-sig") as file:
        (line,) = csv.DictReader(file)
    assert [line[key] for key in ("product", "amount", "mix_l", "pilot")] == [
        "Herb",
        "0.9",
        "9",
        "Ann",
    ]
    assert line["date"]

    tab.click("Record of all jobs")
    tab.click("Export")
    dialog = tab.page.get_by_role("dialog")
    expect(dialog.get_by_text(OVER)).to_be_visible()
    dialog.get_by_text("Spray record, for the job sheet").click()
    expect(dialog.locator('input[aria-label="Pilot"]')).to_have_value("Ann")


def test_a_strip_that_waits_for_another_wind_is_not_all_done(open_tab, tmp_path):
    zone = mark("no_spray", shapely.box(62, 0, 80, 36))
    settings = {"pattern": "lanes", "downwind_buffer_m": 20, "wind_speed_m_s": 1}
    write_plan(planned(shapely.box(0, 0, 60, 36), zone, **settings), tmp_path / "plan.geojson")
    tab = open_tab(small=True)
    tab.upload(tmp_path / "plan.geojson")
    tab.click("Flown", "tab")
    tick(tab, 1)
    expect(tab.alert("Enter the new wind, then plan the rest")).to_be_visible()
    expect(tab.page.get_by_text("All done")).to_have_count(0)
    tab.setting_group("Wind")
    tab.type("Wind from (°)", "90")
    tab.click("Plan the rest")
    expect(row(tab, "Sortie 1, earlier plan")).to_be_visible()
