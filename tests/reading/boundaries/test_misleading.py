"""Rate maps that would give a wrong dose, and hazards that would be flown into."""

import json

import geopandas
import numpy as np
import pytest
import rasterio
import shapely

from planner import Field, PlanningError, read_fields, read_marks
from planner.reading.boundaries import Upload
from planner.reading.marks import load_marks
from planner.reading.rates import areas_by_rate, read_rates
from tests.findings import asked, kinds
from tests.reading.boundaries.builders import (
    SQUARE,
    SQUARE_HECTARES,
    box,
    collection,
    isoxml_area,
)
from tests.reading.boundaries.test_rates import (
    EAST,
    FIELD,
    WEST,
    corner_rates,
    halves,
    task,
    tiff,
    zone,
)

MAST = box(4, 4, 6, 6).centroid
WIRE = shapely.LineString([box(0, 4, 1, 5).centroid, box(9, 4, 10, 5).centroid])
NO_DATA = (
    '<PAMDataset><PAMRasterBand band="1"><NoDataValue>40</NoDataValue></PAMRasterBand></PAMDataset>'
)


def test_a_rate_maps_sidecar_is_read_however_it_comes(tmp_path, zipped):
    (raster,) = tiff(np.array([[20, 40], [30, 40]], "uint8"), "L/ha")
    files = {"rx.tif": raster.content, "rx.tif.aux.xml": NO_DATA.encode()}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    uploads = [Upload(*each) for each in files.items()]
    for source in (uploads, tmp_path / "rx.tif", tmp_path, zipped(files)):
        assert corner_rates(source) == [30, None, 20, None]


def test_a_float_alpha_band_hides_rates():
    source = tiff([[[20.0, 30]], [[255, 0]]], "L/ha", alpha="yes")
    assert corner_rates(source) == [20, None, 20, None]


@pytest.mark.parametrize(("usual", "odd"), [(20, 200), (100, 255), (255, 255)])
def test_a_rate_many_times_the_rest_is_queried(usual, odd):
    source = tiff(np.array([[usual, odd], [usual, usual]], "uint8"), "L/ha")
    with asked("trust_rates", rate_l_ha=odd):
        read_rates(source, FIELD)
    assert corner_rates(source, trusted=True) == [usual, usual, usual, odd]


def test_a_high_rate_is_noted_and_a_neighbours_is_not(upload):
    assert "4 times the rest" in read_rates(halves(upload, l_ha=[10, 40]), FIELD).notes[-1]
    west = Field("West", WEST)
    found = read_rates(halves(upload, l_ha=[10, 400]), west)
    assert areas_by_rate(west, found.marks) == {10: pytest.approx(5000 * SQUARE_HECTARES, rel=1e-3)}
    assert "high_rate" not in kinds(found.findings)


@pytest.mark.parametrize("column", ["Product", "Timing"])
def test_two_maps_on_the_same_polygons_are_asked_about(upload, column):
    rows = [(WEST, "A", 20), (EAST, "A", 30), (WEST, "B", 90), (EAST, "B", 70)]
    shapes = [(s, {"id": k, column: name, "l_ha": rate}) for k, (s, name, rate) in enumerate(rows)]
    with asked("rate_task", choices=["A", "B"]):
        read_rates(upload(collection(*shapes)), FIELD)
    assert corner_rates(upload(collection(*shapes)), task="a") == [20, 30, 20, 30]
    unnamed = [(shape, {"l_ha": rate}) for shape, _, rate in rows]
    with pytest.raises(PlanningError, match="same ground two rates"):
        read_rates(upload(collection(*unnamed)), FIELD)


def test_a_field_with_one_product_is_not_asked(upload):
    source = halves(upload, Product=["A", "B"], l_ha=[20, 30])
    assert [each.rate_l_ha for each in read_rates(source, Field("East", EAST)).marks] == [30]
    assert corner_rates(halves(upload, Product=["None", "B"], l_ha=[0, 30])) == [0, 30, 0, 30]


def test_the_default_zone_gives_way_to_a_larger_zone():
    zones = zone(9, 100_000) + zone(1, 0, inside=isoxml_area(2, box(5, -20, 30, 30)))
    assert corner_rates(task(zones)) == [10, 0, 10, 0]


def test_a_field_between_a_maps_zones_is_outside_it(upload):
    source = upload(
        collection((box(-30, 0, -20, 10), {"l_ha": 5}), (box(10, 0, 20, 10), {"l_ha": 5}))
    )
    for each in (source, tiff([[np.nan]], "L/ha")):
        with pytest.raises(PlanningError, match="outside Home"):
            read_rates(each, FIELD)


@pytest.mark.parametrize(
    ("cells", "radius_m", "height_m"),
    [
        ({"Radius (ft)": 80}, 24.384, None),
        ({"radius_fee": 80, "Height in feet": "100"}, 24.384, 30.48),
        ({"radius": "80 ft", "height": "32'6\""}, 24.384, 9.906),
        ({"Clearance": 80, "Units": "feet"}, 24.384, None),
        ({"radius_m": 1, "clearance_m": 25, "Höhe": "12,5 m"}, 25, 12.5),
        ({"Buffer_m": 25, "height": "tall", "elevation": 310}, 25, None),
        ({"power": "tower"}, None, 70),
        ({"power": "pole", "height": 0}, None, 25),
        ({"tags": {"power": "tower", "height": "90 ft"}}, None, 27.432),
        ({"Horizontal clearance (ft)": 80, "Height (m AGL)": 30}, 24.384, 30),
        ({"BUFF_DIST": 25, "hgt_ft": 100}, 25, 30.48),
        ({"power": "line", "maxheight": 4.5, "min_height": 6}, None, 70),
        ({"radius": 0.025, "radius_unit": "km", "height": "100 ft AGL"}, 25, 30.48),
        ({"radius": 80, "unit": "US survey foot", "height": "~100"}, 24.384, 30.48),
        ({"radius": "80 ft 6 in", "height": "30-40 m"}, 24.5364, 40),
        ({"safety_rad": 25, "tower_heig": 50}, 25, 50),
        ({"clearance": 80, "clearance_": "ft", "height": "12;45"}, 24.384, 45),
        ({"obstacle_r": 1234, "ground_clearance": 2}, None, None),
        ({"height": 100, "rotor:diameter": 120}, None, 160),
        ({"generator:method": "wind_turbine"}, None, 250),
    ],
)
def test_sizes_are_read_in_their_units(upload, cells, radius_m, height_m):
    (mark,) = read_marks(upload(collection((MAST, cells))), "obstacle")
    assert (mark.radius_m, mark.height_m) == pytest.approx((radius_m, height_m))


def test_a_heading_cut_by_a_shapefile_is_used_and_other_sizes_are_named(tmp_path):
    columns = {"clearance_": [25], "guy_spread": [40], "district": ["North"]}
    geopandas.GeoDataFrame(columns, geometry=[MAST], crs=4326).to_file(tmp_path / "mast.shp")
    found = load_marks(tmp_path / "mast.shp", "obstacle")
    assert found.marks[0].radius_m == 25
    assert "'clearance_' is cut short" in found.notes[0]
    assert "not used: 'guy_spread'." in found.notes[1]


def test_openstreetmaps_tags_make_obstacles(upload):
    source = upload(
        collection(
            (SQUARE, {"landuse": "farmland"}),
            (WIRE, {"power": "minor_line"}),
            (MAST, {"other_tags": '"man_made"=>"mast","height"=>"45"'}),
            (WIRE.reverse(), {"power": "cable"}),
        )
    )
    (field,) = read_fields(source)
    assert [each.height_m for each in field.marked("obstacle")] == [25, 45]
    assert not any(each.geometry.area for each in read_marks(source, "obstacle"))


def test_a_scanned_structure_is_an_obstacle(upload):
    def item(kind, shape):
        corners = [corner[::-1] for corner in shape.exterior.coords]
        return {"complexItemType": kind, "polygon": corners, "StructureHeight": 25}

    items = [item("survey", SQUARE), item("StructureScan", box(9, 4, 12, 6))]
    (field,) = read_fields(upload(json.dumps({"fileType": "Plan", "mission": {"items": items}})))
    assert [(mark.kind, mark.height_m) for mark in field.marks] == [("obstacle", 25)]


@pytest.mark.parametrize(
    "beside",
    [
        [box(11, 0, 16, 5), box(-4, 0, -1, 6)],
        [box(10, 0, 16, 5), box(10, 5, 16, 10)],
        [box(x, y, x + 2, y + 2) for x in (11, 13) for y in (0, 2)],
    ],
)
def test_ground_beside_a_boundary_is_not_dropped_with_its_cells(upload, beside):
    cells = [box(x, y, x + 2, y + 2) for x in range(0, 10, 2) for y in range(0, 10, 2)]
    fields = read_fields(upload(collection(*((each, {}) for each in [*cells, SQUARE, *beside]))))
    hectares = SQUARE_HECTARES * (1 + shapely.area(beside).sum() / SQUARE.area)
    assert sum(field.hectares for field in fields) == pytest.approx(hectares, rel=0.01)


def test_the_shared_files(shared):
    folder = shared / "files" / "misleading"
    (field,) = read_fields(folder / "field.geojson")
    for name, radius_m in (("mast_shp.zip", 25), ("mast_in_feet.csv", 24.384)):
        assert read_marks(folder / name, "obstacle")[0].radius_m == pytest.approx(radius_m)
    for name, count in (("osm_farm.geojson", 2), ("structure.plan", 1)):
        assert [len(each.marked("obstacle")) for each in read_fields(folder / name)] == [count]
    plots = read_fields(folder / "plots_and_neighbours.geojson")
    assert (len(plots), sum(each.hectares for each in plots)) == (3, pytest.approx(1.78, abs=0.01))
    assert {m.rate_l_ha for m in read_rates(folder / "rx_sidecar.tif", field).marks} == {20, 30}
    with asked("rate_task", choices=["Herbicide mix", "Liquid N"]):
        read_rates(folder / "rx_two_products.geojson", field)
    (parts,) = read_fields(folder / "default_zone")
    areas_m2 = areas_by_rate(parts, read_rates(folder / "default_zone", parts).marks)
    assert areas_m2 == pytest.approx({0: parts.hectares * 3333, 30: parts.hectares * 6667}, 0.01)


@pytest.mark.parametrize(
    ("shape", "tags", "height_m"),
    [
        (WIRE, {"power": "minor_line;line"}, 70),
        (WIRE, {"disused:power": "minor_line"}, 25),
        (WIRE, {"railway": "rail", "electrified": "contact_line"}, None),
        (MAST, {"power": "switch"}, None),
        (box(11, 4, 13, 6), {"building": "cowshed"}, None),
        (box(11, 4, 13, 6), {"landuse": "forest"}, None),
        (box(4, 4, 5, 5), {"name": "Silo", "height": 48}, 48),
    ],
)
def test_what_stands_by_farmland_is_an_obstacle_with_its_height(upload, shape, tags, height_m):
    (field,) = read_fields(upload(collection((SQUARE, {"landuse": "farmland"}), (shape, tags))))
    assert [(mark.kind, mark.height_m) for mark in field.marks] == [("obstacle", height_m)]


def test_a_forest_alone_is_a_field(upload):
    (field,) = read_fields(upload(collection((SQUARE, {"landuse": "forest"}))))
    assert not field.marks


def test_a_clearance_that_an_outline_does_not_get_is_named(upload):
    found = load_marks(upload(collection((box(4, 4, 5, 5), {"clearance_m": 25}))), "obstacle")
    assert "'clearance_m' was not used for outlines" in found.notes[0]


def test_no_data_is_known_by_its_stored_number_whatever_the_scale(tmp_path):
    def scaled(cells, dtype, scale):
        (path := tmp_path / "rx.tif").write_bytes(tiff(np.array(cells, dtype), "L/ha")[0].content)
        with rasterio.open(path, "r+") as file:
            file.scales = [scale]
        return path

    with asked("trust_rates", "no_data_rate", rate_l_ha=pytest.approx(65.535)):
        read_rates(scaled([[25000, 65535]], "uint16", 0.001), FIELD)
    assert corner_rates(scaled([[2000, -9999]], "int16", 0.01)) == [20, None, 20, None]


def test_a_high_rate_is_not_hidden_by_those_just_under_it():
    with asked("trust_rates", "no_data_rate"):
        read_rates(tiff(np.array([[100, 100, 254, 255]], "uint8"), "L/ha"), FIELD)
    ladder = tiff([[20.0] * 9 + [50, 140, 400]], "L/ha")
    assert "140.0 L/ha (15.0 gal/acre) or more" in read_rates(ladder, FIELD).notes[-1]


def test_two_maps_with_zones_of_their_own_are_asked_about(upload):
    rows = [(WEST, "A", 20), (EAST, "A", 30), (box(0, 0, 10, 4), "B", 90)]
    rows.append((box(0, 4, 10, 10), "B", 70))
    shapes = [(shape, {"Pass": name, "l_ha": rate}) for shape, name, rate in rows]
    with asked("rate_task", choices=["A", "B"]):
        read_rates(upload(collection(*shapes)), FIELD)
    assert corner_rates(upload(collection(*shapes)), task="A") == [20, 30, 20, 30]
