import json
import re
import zipfile

import pytest
import shapely
from playwright.sync_api import expect

from planner.storage.recovery import open_store
from tests.browser.test_plan_page import heading
from tests.support import in_degrees

PLOTS = {
    "North": shapely.box(0, 0, 90, 60),
    "Creek": shapely.box(95, 0, 185, 60),
    "Home": shapely.box(0, 150, 90, 210),
    "Strip": shapely.box(95, 150, 185, 210),
}


def farm_file(folder):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": in_degrees(plot).__geo_interface__,
        }
        for name, plot in PLOTS.items()
    ]
    path = folder / "Miller.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.fixture
def farm_tab(open_tab, tmp_path):
    tab = open_tab(small=True)
    tab.upload(farm_file(tmp_path))
    tab.click("Lanes", "radio")
    expect(heading(tab)).to_contain_text("Miller")
    return tab


def pixel(tab, x, y):
    """Where a place, in the plots' metres, is on the map."""
    lon, lat = in_degrees(shapely.Point(x, y)).coords[0]
    found = tab.map().evaluate("place => map.latLngToContainerPoint(place)", [lat, lon])
    return found["x"], found["y"]


def obstacles(tab):
    shapes = "sprayplan.editing.drawn.getLayers().map(each => each.shapeName)"
    return sum(name.startswith("obstacle") for name in tab.map().evaluate(shapes))


def tick(tab, label):
    tab.page.get_by_test_id("stCheckbox").filter(has_text=label).locator("label").click()
    tab.settle()


def test_marks_and_the_other_fields_outlive_a_change_of_field_and_a_reload(farm_tab):
    tab = farm_tab
    tab.page.mouse.click(*tab.on_map(*pixel(tab, 10, 10)))
    expect(heading(tab)).to_contain_text("North")
    tab.settle()
    tab.choose("What to draw", "Obstacle")
    tab.draw("marker", [pixel(tab, 85, 30)])
    tab.click("Acres, ft", "radio")
    tab.choose("Field", "Home")
    assert obstacles(tab) == 0

    # The switches' script is held back until the page has run twice, as on a slow laptop.
    held = []
    tab.page.route("**/ButtonGroup*.js", lambda route: held.append(route))
    tab.page.reload()
    tab.ready().choose("Field", "Creek")
    (script,) = held
    script.continue_()
    for name in ("Acres, ft", "Lanes"):
        expect(tab.page.get_by_role("radio", name=name)).to_be_checked()
    assert obstacles(tab) == 1
    tab.choose("Field", "North")
    assert obstacles(tab) == 1


def test_two_tabs_on_one_job_each_keep_their_field_and_pins_are_shared(farm_tab, open_tab):
    tab = farm_tab
    tab.choose("Field", "North")
    address = tab.page.url
    twin = open_tab("?" + address.split("?")[1])
    expect(heading(twin)).to_contain_text("North")
    twin.choose("Field", "Creek")
    twin.click("Save")
    twin.click("Pin for comparing")
    assert twin.page.url != address

    for each, name in ((tab, "North"), (twin, "Creek")):
        each.page.reload()
        expect(heading(each.ready())).to_contain_text(name)
    assert tab.page.url == address
    assert list(open_store(twin.server.data)[0].pins()) == ["Creek"]


def test_a_day_from_the_farm_file_to_the_rest_of_a_field(farm_tab, tmp_path):
    tab = farm_tab
    tab.click("Waypoints", "radio")
    tab.click("Acres, ft", "radio")
    tab.choose("Drone", "DJI Agras T50")
    expect(tab.page.get_by_text("Blocks is now selected")).to_be_visible()
    tab.click("Lanes", "radio")
    expect(tab.page.get_by_role("slider", name="Subgroups")).to_be_disabled()
    tab.type("Application rate (gal/acre)", "2")
    tab.drag_slider("Flight budget", 0.0)
    tab.settle()
    expect(tab.page.get_by_role("combobox", name="Drone")).to_have_value("DJI Agras T50, changed")
    tab.choose("What to draw", "Obstacle")
    tab.draw("polyline", [pixel(tab, 70, 15), pixel(tab, 115, 15)])
    expect(tab.map().locator(".legend span")).to_have_text(["To plan", "No fly"])
    tab.choose("What to draw", "No-spray zone")
    corners = [(85, 140), (200, 140), (200, 216), (85, 216)]
    tab.draw("polygon", [pixel(tab, *corner) for corner in corners])
    tab.click("Plan 4 fields")
    expect(tab.figure("Fields")).to_have_text("3 of 4")
    expect(tab.alert("Nothing is left to spray in Strip")).to_be_visible()
    tick(tab, "Strip")
    expect(tab.figure("Fields")).to_have_text("3")
    expect(tab.page.get_by_text("That is an estimate")).to_be_visible()

    sheet = tab.download("Sheet to print").path().read_text()
    assert [name in sheet for name in PLOTS] == [True, True, True, False]
    assert "2.00 gal/acre" in sheet
    tab.click("Export")
    tab.page.get_by_role("dialog").get_by_text("QGroundControl missions").click()
    tab.click("Plan for ArduPilot")
    expect(tab.alert("Planned again for ArduPilot").get_by_role("listitem")).to_have_count(3)
    tab.settle()
    tab.click("Export")
    tab.page.get_by_role("dialog").get_by_text("Boundary for DJI").click()
    tab.settle()
    expect(tab.alert("have not been flown").get_by_role("listitem")).to_have_count(3)
    tab.click("Make the files")
    tab.download("Download Miller.zip").save_as(exported := tmp_path / "Miller.zip")
    with zipfile.ZipFile(exported) as archive:
        folders = {name.split("/")[0] for name in archive.namelist() if name.endswith(".plan")}
    assert folders == {"01_Creek", "02_North", "03_Home"}
    tab.page.keyboard.press("Escape")

    tab.map().get_by_text("2 North").click()
    expect(heading(tab)).to_contain_text("North")
    tab.settle()
    expect(tab.map().locator(".legend span")).to_have_text(["No fly", "Left unsprayed"])
    tab.click("Flown", "tab")
    tick(tab, "Sortie 1")
    tick(tab, "Sortie 2")
    tab.page.reload()
    tab.ready().click("Flown", "tab")
    expect(tab.page.get_by_role("checkbox", name="Sortie 2")).to_be_checked()
    tab.click("Plan the rest")
    expect(tab.page.get_by_role("checkbox", name="Sortie 1")).not_to_be_checked()
    expect(tab.page.get_by_text(re.compile("figures are for .* acres still"))).to_be_attached()
    tab.settle()

    tab.upload(exported)
    expect(tab.figure("Fields done")).to_have_text("0 of 3")
    expect(tab.alert("It has 2 flights, of which 0 came from the file")).to_be_visible()
    store, _ = open_store(tab.server.data)
    (listed,) = store.listing()
    north, *others = store.read(listed.id).job.field_jobs
    assert [len(field_job.flown) for field_job in (north, *others)] == [2, 0, 0, 0]
    sprayed_m2 = sum(flight.area_m2 for flight in north.flown)
    whole_m2 = north.plan.ground.crop.area
    assert north.plan.metrics.target_m2 + sprayed_m2 == pytest.approx(whole_m2, rel=0.03)


def test_planning_the_fields_can_be_cancelled(farm_tab):
    tab = farm_tab
    tab.click("Waypoints", "radio")
    tab.setting_group("Method")
    tab.choose("Coverage model", "published")
    tab.page.get_by_role("button", name="Plan 4 fields").click()
    expect(tab.page.get_by_text(re.compile(r"1 of 4\. \w+"))).to_be_visible()
    tab.click("Cancel")
    expect(tab.page.get_by_role("button", name=re.compile("Plan [34] fields"))).to_be_visible()


def test_a_farms_file_gives_three_fields_files_in_seven_clicks(open_tab, tmp_path):
    tab = open_tab(small=True)
    tab.choose("Drone", "DJI Agras T50")
    # A label passes its click on to its box, so presses are counted.
    tab.page.evaluate("window.presses = 0; addEventListener('pointerdown', () => presses++, true)")
    tab.click("Open")
    with tab.page.expect_file_chooser() as choosing:
        tab.page.get_by_test_id("stFileUploaderDropzone").locator("button").click()
    choosing.value.set_files(farm_file(tmp_path))
    expect(heading(tab)).to_contain_text("Miller")
    tab.settle()
    farm_zoom = tab.view()[2]
    tab.click("only")
    assert tab.view()[2] > farm_zoom
    tick(tab, "Creek")
    tick(tab, "Strip")
    tab.click("Plan and export")
    exported = tab.download("Download Miller.zip").path()
    assert tab.page.evaluate("presses") == 7
    with zipfile.ZipFile(exported) as archive:
        folders = {name.split("/")[0] for name in archive.namelist() if name.endswith(".shp")}
    assert folders == {"01_North", "02_Creek", "03_Strip"}
