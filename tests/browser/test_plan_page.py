import contextlib
import http.client
import json
import re
import zipfile

import psutil
import pytest
from playwright.sync_api import expect

CORNERS = [(380, 150), (560, 140), (580, 330), (400, 350)]


def heading(tab):
    return tab.page.locator(".heading")


def small_field(tmp_path, *names):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [
                    [
                        [8 + k / 100 + x / 1000, 50 + y / 1000]
                        for x, y in [(0, 0), (1 + k, 0), (1 + k, 1), (0, 1), (0, 0)]
                    ]
                ],
            },
        }
        for k, name in enumerate(names)
    ]
    path = tmp_path / "farm.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_it_opens_planned_and_fits_a_laptop_without_internet(open_tab, server):
    tab = open_tab()
    expect(heading(tab)).to_contain_text("made up")
    routes = [shape for shape in tab.shapes("Routes") if shape["type"] == "line"]
    expect(tab.figure("Sorties")).to_have_text(str(len(routes)))
    expect(tab.page.get_by_role("slider")).to_have_count(4)
    for part in ("iframe", ".figures", '[data-testid="stSlider"] >> nth=3'):
        expect(tab.page.locator(part).first).to_be_in_viewport(ratio=1)
    expect(tab.map().get_by_text("No internet, so no base map")).to_be_visible()
    expect(tab.map().locator(".leaflet-control-scale")).to_be_visible()
    listening = [
        each for each in server.process.net_connections() if each.status == psutil.CONN_LISTEN
    ]
    assert {each.laddr.ip for each in listening} == {"127.0.0.1"}

    tab.click("Open")
    tab.page.keyboard.press("Tab")
    expect(tab.page.get_by_test_id("stFileUploaderDropzone").locator("button")).to_be_focused()


def test_each_slider_moves_the_papers_picture_and_a_figure_and_one_switch_improves_it(open_tab):
    tab = open_tab()
    shown = "sprayplan.layers.filter(each => map.hasLayer(each.group)).map(each => each.name)"
    assert {"Launch sites", "Subgroups", "Cluster tours", "Routes"} <= {*tab.map().evaluate(shown)}
    assert (len(tab.shapes("Launch sites")), len(tab.shapes("Subgroups"))) == (5, 5 * 6)
    expect(tab.figure("Runtime")).to_have_text(re.compile(r"\d\.\d s"))

    canvas = "document.querySelector('.leaflet-overlay-pane canvas').toDataURL()"
    for slider, share, label, arrow in [
        ("Waypoint spacing", 0.4, "Coverage", "▼"),
        ("Spray radius", 0.36, "Coverage", "▲"),
        ("Flight budget", 0.6, "Sorties", "▼"),
        ("Subgroups", 0.4, "Turns", "▲"),
    ]:
        before, picture = tab.figure(label).inner_text(), tab.map().evaluate(canvas)
        tab.drag_slider(slider, share)
        expect(tab.figure(label).locator("+ dd")).to_have_text(f"{arrow} from {before}")
        tab.map().wait_for_function(f"picture => {canvas} !== picture", arg=picture)
        tab.settle()

    turns = tab.figure("Turns").inner_text()
    tab.page.get_by_text("Our improvements").first.click()
    expect(tab.page.get_by_text("Our improvements gained")).to_contain_text(f"turns {turns} → ")


@pytest.mark.parametrize(("host", "status"), [("localhost", 404), ("other.example", 400)])
def test_pictures_are_looked_for_only_under_the_apps_own_names(server, host, status):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request("GET", "/pictures/none/1/0/0.png", headers={"Host": f"{host}:{server.port}"})
    assert connection.getresponse().status == status
    connection.close()


def test_draw_move_a_slider_edit_delete_and_undo(open_tab):
    tab = open_tab()
    tab.draw("polygon", CORNERS)
    expect(heading(tab)).to_contain_text("Drawn field")
    waypoints = sum(len(shape["places"]) for shape in tab.shapes("Routes"))
    assert waypoints > 200

    before = tab.figure("Coverage").inner_text()
    tab.drag_slider("Waypoint spacing", 0.5)
    expect(tab.figure("Coverage")).not_to_have_text(re.compile(f"{before}|–"))
    tab.settle()
    assert 0 < sum(len(shape["places"]) for shape in tab.shapes("Routes")) < waypoints / 2

    drawn = heading(tab).inner_text()
    tab.map().locator(".leaflet-draw-edit-edit").click()
    handle = tab.map().locator(".leaflet-editing-icon").first.bounding_box()
    tab.drag((handle["x"] + 6, handle["y"] + 6), tab.on_map(480, 240))
    tab.map().get_by_role("link", name="Save").click()
    expect(heading(tab)).not_to_have_text(drawn, use_inner_text=True)
    tab.settle()

    tab.map().locator(".leaflet-draw-edit-remove").click()
    tab.map().get_by_role("link", name="Clear All").click()
    expect(heading(tab)).to_have_text("No field")
    tab.click("Undo")
    tab.click("Undo")
    expect(heading(tab)).to_have_text(drawn, use_inner_text=True)


def test_the_view_and_the_layers_are_the_users_own(open_tab):
    tab = open_tab()
    tab.map().evaluate("window.first = sprayplan.layers")
    start = tab.view()
    tab.drag(tab.on_map(100, 300), tab.on_map(160, 360))
    tab.map().get_by_label("Subgroups").uncheck()
    tab.map().get_by_label("Pick out a sortie").select_option("1")
    tab.settle()
    panned = tab.view()
    assert panned != start
    assert tab.map().evaluate("sprayplan.layers === window.first")

    tab.drag_slider("Subgroups", 0.08)
    tab.map().wait_for_function("sprayplan.layers !== window.first")
    assert tab.view() == pytest.approx(panned)
    expect(tab.map().get_by_label("Subgroups")).not_to_be_checked()
    strong = "sprayplan.layers.find(each => each.name === 'Routes').group.getLayers()"
    strong += ".filter(each => each.options.opacity === 1).map(each => each.options.sortie)"
    assert set(tab.map().evaluate(strong)) == {1}

    tab.type("Go to coordinates", "-33.9, 151.2")
    assert tab.view()[:2] == pytest.approx([-33.9, 151.2], abs=0.005)


def test_uploads_ask_what_they_must_and_a_bad_one_changes_nothing(open_tab, tmp_path):
    tab, name = open_tab(small=True), "<img src=x onerror=alert(1)> **Süd** {{7*7}}"
    tab.upload(small_field(tmp_path, name, "North"))
    expect(tab.page.get_by_test_id("stCheckbox").filter(has_text="<img src=x")).to_be_visible()
    tab.map().get_by_text("<img src=x").click()
    expect(heading(tab).locator("h1")).to_have_text(name)
    expect(tab.page.get_by_text("Tick all")).to_have_count(0)
    tab.choose("Field", "North")
    expect(heading(tab)).to_contain_text("North")

    (tmp_path / "broken.kml").write_text("<kml><Placemark>")
    tab.upload(tmp_path / "broken.kml")
    expect(tab.alert("broken")).to_be_visible()
    expect(heading(tab)).to_contain_text("North")
    assert tab.shapes("Routes")

    (tmp_path / "corners.csv").write_text("50,8\n50,8.001\n50.001,8.001\n")
    tab.upload(tmp_path / "corners.csv")
    tab.choose("What the file is", "Field boundaries")  # on an open field, they might be poles
    assert tab.view()[:2] == pytest.approx([50, 8], abs=0.01)
    tab.click("Swap the order")
    assert tab.view()[:2] == pytest.approx([8, 50], abs=0.01)

    (tmp_path / "metres.csv").write_text("x,y\n500000,4600000\n500100,4600000\n500100,4600100\n")
    tab.upload(tmp_path / "metres.csv")
    tab.page.get_by_placeholder("EPSG:32615").fill("EPSG:32615")
    tab.page.keyboard.press("Enter")
    expect(heading(tab)).to_contain_text("0.50 ha")


def test_obstacles_and_parking_shape_a_job_that_is_then_exported(open_tab, tmp_path):
    tab = open_tab(small=True)
    tab.upload(small_field(tmp_path, "Home"))
    tab.choose("What to draw", "Obstacle")
    tab.draw("marker", [(450, 240)])
    tab.choose("What to draw", "I am parked here")
    tab.draw("marker", [(150, 300)])
    expect(tab.alert("Your launch sites")).to_be_visible()
    expect(tab.page.get_by_role("switch", name="Our improvements")).not_to_be_checked()

    tab.click("Export")
    tab.click("Plan for ArduPilot")
    expect(tab.page.get_by_role("dialog")).to_have_count(0)
    expect(tab.alert("Planned again for ArduPilot")).to_contain_text("No launch site has moved")
    tab.settle()
    expect(tab.page.get_by_role("switch", name="Our improvements")).to_have_count(0)
    routes = tab.shapes("Routes")
    tab.click("Export")
    expect(tab.alert("have not been flown")).to_be_visible()
    tab.click("Make the files")
    tab.download("Download Home.zip").save_as(exported := tmp_path / "Home.zip")
    tab.page.keyboard.press("Escape")
    tab.settle()
    assert tab.shapes("Routes") == routes
    tab.click("Save")
    expect(tab.page.get_by_label("Field name")).to_have_value("Home", timeout=2000)
    tab.page.keyboard.press("Escape")
    with zipfile.ZipFile(exported) as archive:
        sorties = int(tab.figure("Sorties").inner_text())
        missions = [f"Home_site1_sortie{k + 1:02}.plan" for k in range(sorties)]
        assert [name for name in archive.namelist() if name.endswith(".plan")] == missions
        assert "Home_job_sheet.html" in archive.namelist()
        fences = json.loads(archive.read(missions[0]))["geoFence"]
    assert [each["inclusion"] for each in fences["polygons"] + fences["circles"]] == [True, False]

    tab.click("Open")
    tab.choose("A sample field", "Long strip")
    tab.upload(exported)
    expect(heading(tab)).to_contain_text("Home")
    assert tab.shapes("Routes") == routes


def test_work_outlives_a_reload_a_restart_and_another_tab(open_tab, server, tmp_path):
    tab = open_tab(small=True)
    tab.upload(small_field(tmp_path, "Home"))
    tab.click("Lanes", "radio")
    tab.click("Acres, ft", "radio")
    routes = tab.shapes("Routes")
    tab.click("Save")
    tab.page.get_by_label("Name for this plan").fill("../Spring")
    tab.click("Save on this computer")

    other = open_tab()
    other.click("Open")
    other.choose("A sample field", "Long strip")
    tab.page.reload()
    assert tab.ready().shapes("Routes") == routes
    address = tab.page.url
    for each in (tab, other):
        each.page.goto("about:blank")
    server.stop()
    server.start()
    tab.page.goto(address.replace("/?", "/study?"))
    tab.ready().visit("Plan")
    assert tab.shapes("Routes") == routes
    expect(heading(tab)).to_contain_text("acres")

    other = open_tab()
    expect(heading(other)).to_contain_text("Long strip")
    other.click("Open")
    other.choose("Saved on this computer", "../Spring")
    assert other.shapes("Routes") == routes
    other.click("Undo")
    expect(other.page.get_by_role("radio", name="Waypoints")).to_be_checked()


def test_a_slow_plan_waits_for_its_button_and_can_be_stopped_while_another_tab_plans(
    open_tab, server
):
    tab, other = open_tab(), open_tab(small=True)  # each on a job of its own
    coverage = tab.figure("Coverage").inner_text()
    tab.setting_group("Method")
    tab.choose("Coverage model", "published")
    tab.page.get_by_role("button", name="Plan now").click()
    expect(tab.page.get_by_text(re.compile(r"Finding routes.*\(\d+ s\)"))).to_be_visible()

    other.click("Lanes", "radio")
    assert any(shape.get("bold") for shape in other.shapes("Routes"))

    tab.click("Cancel")
    expect(tab.page.get_by_role("button", name="Plan now")).to_be_visible()

    tab.page.get_by_role("button", name="Plan now").click()
    expect(tab.page.get_by_text("Finding routes")).to_be_visible()
    for worker in server.workers():
        with contextlib.suppress(psutil.NoSuchProcess):
            worker.kill()
    expect(tab.alert("stopped unexpectedly")).to_be_visible()
    assert tab.shapes("Routes")
    tab.click("Undo")
    expect(tab.figure("Coverage")).to_have_text(coverage)


def test_a_vast_field_says_how_long_waypoints_would_take_and_a_drone_can_be_saved(
    open_tab, tmp_path
):
    (tmp_path / "vast.csv").write_text("lat,lon\n42,-93\n42,-92.97\n42.023,-92.97\n42.023,-93\n")
    tab = open_tab(small=True)
    tab.upload(tmp_path / "vast.csv")
    expect(tab.alert(re.compile(r"Waypoints will take about \d+ min"))).to_be_visible()
    expect(tab.page.get_by_role("button", name="Use Lanes")).to_be_visible()
    tab.setting_group("Drone")
    tab.type("Tank (L)", "17")
    tab.page.get_by_label("Keep these figures as my drone").fill("<b>Old *faithful*")
    tab.click("Save drone")
    expect(tab.alert("choose how it is flown")).to_be_visible()
    tab.choose("How it is flown", "PX4")
    tab.click("Save drone")
    expect(tab.page.get_by_role("combobox", name="Drone")).to_have_value("<b>Old *faithful*")
