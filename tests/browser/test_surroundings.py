import json

from playwright.sync_api import expect
from shapely.affinity import translate
from shapely.geometry import mapping

from tests.mapped import SQUARE, TRACK, WIRE, osm_geojson
from tests.support import in_degrees


def test_a_wire_is_removed_on_the_farms_map_and_undo_brings_it_back(open_tab, tmp_path):
    fields = [
        {"type": "Feature", "geometry": mapping(in_degrees(shape)), "properties": {"name": name}}
        for name, shape in (("West", SQUARE), ("East", translate(SQUARE, 80)))
    ]
    farm = {"type": "FeatureCollection", "features": fields}
    (tmp_path / "farm.geojson").write_text(json.dumps(farm))
    (tmp_path / "map.geojson").write_bytes(osm_geojson(TRACK, WIRE))
    tab = open_tab(small=True)
    tab.upload(tmp_path / "farm.geojson", tmp_path / "map.geojson")
    tab.click("Add to 2 fields")

    def tips():
        return [shape["tip"] for shape in tab.shapes("Surroundings")]

    *tracks, wire = tips()
    assert wire.startswith("Power line") and wire.endswith("From OpenStreetMap.")
    expect(tab.map().locator(".legend")).to_contain_text("OpenStreetMap contributors")

    tab.map().locator(".leaflet-draw-edit-remove").click()
    tab.map().locator(".leaflet-editable-pane path[fill='#FFD400']").click()
    tab.map().get_by_text("Save").click()
    tab.settle()
    assert tips() == tracks

    tab.click("Undo")
    assert tips() == [*tracks, wire]
