import io
import re

import pyproj
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect

from planner import Field, Mark, Settings, plan, write_plan
from planner.reading.pictures import library
from tests.reading.test_pictures import UTM, quarters, write

SATELLITE = re.compile("/World_Imagery/")


def test_a_servers_refusal_is_not_called_no_internet(open_tab):
    tab = open_tab(small=True)
    frame, png = tab.map(), io.BytesIO()
    notice, credit = frame.locator(".notice"), frame.locator(".leaflet-control-attribution")
    expect(notice).to_contain_text("No internet")
    Image.new("RGB", (256, 256)).save(png, "PNG")
    readable = {"Access-Control-Allow-Origin": "*"}
    for answer, words in [
        ({"status": 403, "headers": readable}, r"The Satellite server refused .* \(403\)"),
        ({"status": 503, "headers": readable}, "out of order"),
        ({"status": 429, "headers": {"Access-Control-Allow-Origin": "null"}}, r"its map\."),
        ({"status": 404, "headers": readable}, "no map of this place"),
        ({"body": png.getvalue(), "content_type": "image/png"}, "^$"),
    ]:
        tab.page.route(SATELLITE, lambda route, _, answer=answer: route.fulfill(**answer))
        frame.evaluate("void map.panBy([1500, 0], {animate: false})")
        expect(notice).to_have_text(re.compile(words))
    expect(credit.get_by_role("link", name="Terms")).to_be_visible()


@pytest.fixture
def no_pictures_after(server, monkeypatch):
    yield
    monkeypatch.setenv("SPRAYPLAN_DATA", str(server.data))
    for picture in library.saved_pictures():
        library.forget(picture.key)


def test_a_picture_is_shown_offline_and_is_there_next_time(open_tab, tmp_path, no_pictures_after):
    path = tmp_path / "[a](b) & c.tif"
    write(path, quarters())
    tab = open_tab(small=True)
    tab.map().get_by_role("button", name="Use your own picture").click()
    dialog = tab.page.get_by_role("dialog")
    expect(dialog).to_contain_text("Choose Open")
    dialog.get_by_role("button", name="Close").click()
    tab.open_path(tmp_path / "absent.tif")
    expect(tab.alert("is not a file")).to_be_visible()
    tab.open_path(path)
    tiles = ".leaflet-photo-pane .leaflet-tile-loaded"
    expect(tab.map().locator(tiles).first).to_be_visible()
    expect(tab.map().locator(".notice")).to_be_empty()
    middle = pyproj.Transformer.from_crs(32615, 4326).transform(*UTM @ (100, 100))
    assert tab.view()[:2] == pytest.approx(middle, abs=1e-5)

    tab = open_tab()
    tab.map().get_by_role("button", name="My picture").click()
    expect(tab.page.get_by_role("dialog")).to_contain_text(path.name)
    tab.click("Go there")
    expect(tab.map().locator(tiles).first).to_be_visible()

    path.unlink()
    tab.map().get_by_role("button", name="My picture").click()
    expect(tab.map().locator(".notice")).to_contain_text(f"{path.name} cannot be read")
    tab.click("Remove")
    expect(tab.map().locator(".notice")).to_contain_text("No internet")


def test_the_legend_lists_rates_in_order(open_tab, tmp_path):
    zones = [shapely.box(west, 42, west + 2e-4, 42.0004) for west in (-93, -92.9998, -92.9996)]
    rates = zip(zones, (12.5, 20, 30), strict=True)
    marks = [Mark("target", zone, rate_l_ha=rate) for zone, rate in rates]
    field = Field("Zones", shapely.box(-93, 42, -92.9994, 42.0004), marks)
    write_plan(plan(field, Settings(pattern="lanes"), cores=1), tmp_path / "zones.geojson")
    tab = open_tab(small=True)
    tab.upload(tmp_path / "zones.geojson")
    expect(tab.map().locator(".legend span")).to_have_text(["12.5", "20", "30 L/ha"])
