import zipfile

from playwright.sync_api import expect

from planner import Settings, plan, write_plan
from planner.flight.presets import read_drones
from tests.reading.test_terrain import FIELD, hills, raster


def test_a_ground_model_is_shown_and_ends_the_warning_of_a_level_flight(open_tab, tmp_path):
    settings = read_drones()["t40"].applied_to(Settings(pattern="lanes"))
    write_plan(plan(FIELD, settings, cores=1), tmp_path / "plan.geojson")
    tab = open_tab(small=True)
    tab.upload(tmp_path / "plan.geojson")
    tab.click("Export")
    dialog = tab.page.get_by_role("dialog")
    first = dialog.get_by_role("checkbox").first
    expect(first).to_have_accessible_name("Boundary for DJI Agras and XAG")
    expect(first).to_be_checked()
    dialog.get_by_text("QGroundControl missions").click()
    tab.click("Plan for ArduPilot")
    expect(tab.alert("Planned again for ArduPilot")).to_be_visible()
    tab.click("Export")
    expect(tab.alert("The flight is level")).to_be_visible()
    dialog.get_by_text("Follow a rangefinder").click()
    expect(tab.alert("The flight is level")).to_have_count(0)
    dialog.get_by_text("Follow a rangefinder").click()
    expect(tab.alert("The flight is level")).to_be_visible()
    dialog.get_by_role("button", name="Close").first.click()

    tab.upload(raster(tmp_path, lambda x, y: hills(x, y) * (x < 20), unit="m"))
    expect(tab.alert("to exactly 0")).to_be_visible()
    tab.click("Leave it out")
    tab.upload(raster(tmp_path))
    tab.choose("Its heights are in", "Metres")
    expect(tab.page.get_by_text("At its lowest the drone is 2.")).to_be_attached()
    assert [shape["type"] for shape in tab.shapes("Relief")] == ["image"]
    tab.click("Export")
    tab.click("Make the files")
    expect(tab.alert("The flight is level")).to_have_count(0)
    with zipfile.ZipFile(tab.download("Download Test.zip").path()) as archive:
        assert "Test_site1_sortie01.plan" in archive.namelist()
