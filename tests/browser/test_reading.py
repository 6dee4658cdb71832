"""The questions that a boundary file or a rate map raises."""

import geopandas
from playwright.sync_api import expect

from tests.reading.boundaries.builders import SQUARE, box, collection


def test_a_lone_shp_its_names_its_pond_and_a_map_of_zones(open_tab, tmp_path):
    shapes = [SQUARE, box(2, 2, 4, 4), box(12, 0, 18, 10)]
    frame = geopandas.GeoDataFrame({"Ort": ["Au", "", "Berg"]}, geometry=shapes, crs=4326)
    frame.to_crs(32632).to_file(tmp_path / "farm.shp")
    tab = open_tab(small=True)
    page = tab.page
    tab.click("Lanes", "radio")
    tab.upload(tmp_path / "farm.shp")
    asking = page.get_by_test_id("stFileUploader").filter(has_text="farm.dbf and farm.prj")
    expect(asking).to_be_visible()
    asking.locator("input").set_input_files([tmp_path / "farm.dbf", tmp_path / "farm.prj"])
    expect(asking).to_have_count(0)
    tab.settle()
    tab.choose("Name the fields by", "Ort")
    expect(page.get_by_role("checkbox", name="Berg")).to_have_count(1)
    page.get_by_text("Inner shapes (1) are fields").click()
    expect(page.locator(".heading")).to_contain_text("3 fields")

    (tmp_path / "home.geojson").write_text(collection((SQUARE, {})))
    zones = collection((box(0, 0, 5, 10), {"Zone": 1}), (box(5, 0, 10, 10), {"Zone": 2}))
    (tmp_path / "zones.geojson").write_text(zones)
    tab.upload(tmp_path / "home.geojson")
    tab.upload(tmp_path / "zones.geojson")
    tab.choose("What the file is", "Rate map")
    tab.type("Zone 1 (L/ha)", "0")
    tab.type("Zone 2 (L/ha)", "25")
    expect(tab.alert("0.0 L/ha on 0.62 ha; 25.0 L/ha on 0.62 ha")).to_be_visible()
    tab.click("Use these rates")
    (tmp_path / "a.csv").write_text("name,lat,lon,Radius (ft)\nMast,0.0005,10.0008,30")
    tab.upload(tmp_path / "a.csv")
    tab.click("Add to the field")
    expect(tab.loaded()).to_have_text(["Obstacle (1)", "Rate map: 2 rates"])
    tab.click("Remove")
    expect(page.locator(".st-key-loaded").get_by_test_id("stText")).to_have_text(
        "Rate map: 2 rates"
    )


def test_a_field_that_a_rate_map_misses_is_unticked(open_tab, tmp_path):
    fields = {"Alder": box(0, 0, 4, 4), "Birch": box(6, 0, 10, 4)}
    farm = collection(*((shape, {"name": name}) for name, shape in fields.items()))
    (tmp_path / "farm.geojson").write_text(farm)
    (tmp_path / "rx.geojson").write_text(collection((fields["Alder"], {"l_ha": 20})))
    tab = open_tab(small=True)
    tab.click("Lanes", "radio")
    tab.upload(tmp_path / "farm.geojson")
    tab.upload(tmp_path / "rx.geojson")
    tab.click("Use these rates, and untick Birch")
    expect(tab.page.get_by_role("checkbox", name="Birch")).not_to_be_checked()
    expect(tab.page.get_by_role("checkbox", name="Alder")).to_be_checked()
    expect(tab.loaded()).to_have_text(["Rate map: 1 rate, for 1 of 1 ticked field"])
