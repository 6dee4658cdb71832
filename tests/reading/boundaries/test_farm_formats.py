"""The formats of subsidy portals and farm programs, and their usual faults."""

import io
import json
import re
import tempfile
import zipfile

import geopandas
import pyogrio
import pytest
import shapely

from planner.model.errors import MissingCrsError, PlanningError
from planner.reading.boundaries import Upload, parse_position
from planner.reading.boundaries.nesting import net_of_obstacles
from planner.reading.boundaries.sources import gather
from planner.reading.opening import read_fields
from tests.reading.boundaries.builders import SQUARE, kml, placemark, polygon
from tests.reading.boundaries.conftest import PLOT
from tests.reading.boundaries.test_formats import assert_is_plot

CORNERS = PLOT.exterior.coords[:]
FRENCH = shapely.box(700_000, 6_600_000, 700_200, 6_600_100)  # from 3° E, 46.5° N


def gml_ring(shape, side="outer"):
    points = " ".join(f"{x},{y}" for x, y in shape.exterior.coords)
    ring = f"<gml:LinearRing><gml:coordinates>{points}</gml:coordinates></gml:LinearRing>"
    return f"<gml:Polygon><gml:{side}BoundaryIs>{ring}</gml:{side}BoundaryIs></gml:Polygon>"


@pytest.mark.parametrize("dialect", ["GML2", "GML3", "GML3.2"])
@pytest.mark.parametrize("crs", [32632, 4326, 31467])
def test_gml_in_every_version_and_axis_order(tmp_path, dialect, crs):
    frame = geopandas.GeoDataFrame({"Name": ["Süd"]}, geometry=[PLOT], crs=32632).to_crs(crs)
    frame.to_file(tmp_path / "a.gml", FORMAT=dialect)
    assert_is_plot(read_fields(tmp_path / "a.gml"))


def test_gml_with_heights_and_patches(upload):
    points = " ".join(f"{x} {y} 310" for x, y in CORNERS)
    ring = f"<exterior><LinearRing><posList>{points}</posList></LinearRing></exterior>"
    opening = '<Surface srsName="urn:ogc:def:crs:EPSG::32632" srsDimension="3">'
    shape = f"{opening}<patches><PolygonPatch>{ring}</PolygonPatch></patches></Surface>"
    text = f"<all><member><plot><bez>Süd</bez><at>{shape}</at></plot></member></all>"
    assert_is_plot(read_fields(upload(text)))
    with pytest.raises(PlanningError, match="'31o' is not a number"):
        read_fields(upload(text.replace("310", "31o")))
    with pytest.raises(MissingCrsError):
        read_fields(upload(text.replace("urn:ogc:def:crs:EPSG::32632", "other.prj")))


def test_the_extent_in_a_description_is_no_field(shapefile_parts, zipped):
    extent = gml_ring(shapely.box(8.9, 48.7, 9.1, 48.8))
    about = {"about.xml": f"<MD_Metadata><extent>{extent}</extent></MD_Metadata>"}
    assert_is_plot(read_fields(zipped(shapefile_parts | about)))


def test_telepac_gives_parcels_and_their_obstacles(upload):
    def held(shape):
        return f"<geometrie>{gml_ring(shape)}</geometrie>"

    halves = [FRENCH & shapely.box(x, 0, x + 100, 7e6) for x in (700_000, 700_100)]
    parcels = "".join(
        f'<parcelle><descriptif-parcelle numero-parcelle="{k}"/>{held(half)}</parcelle>'
        for k, half in enumerate(halves, 1)
    )
    block = f'<ilot numero-ilot="4">{held(FRENCH)}<parcelles>{parcels}</parcelles></ilot>'
    wood = f"<sna-declaree>{held(halves[0].buffer(-40))}</sna-declaree>"
    wood += f"<element-bio>{held(halves[0].buffer(-20))}</element-bio>"
    west, east = read_fields(upload(f"<producteurs><rpg>{block}{wood}</rpg></producteurs>"))
    assert (west.name, east.name) == ("4-1", "4-2")
    assert west.boundary.bounds[:2] == pytest.approx((3, 46.5))
    assert net_of_obstacles(west) == (pytest.approx(0.96, rel=0.003), 1)


def test_geofolia_names_its_plots_that_have_no_outline(upload):
    plots = [{"Name": "Haut", "Geography": FRENCH.wkt}, {"Name": "Bas", "Geography": None}]
    (field,) = read_fields(upload(json.dumps({"Fields": plots})))
    assert (field.name, field.boundary.bounds[:2]) == ("Haut", pytest.approx((3, 46.5)))
    assert "'Bas'" in field.notes[0]


def test_esri_json_as_a_set_or_a_bare_shape_with_a_hole(upload):
    system = {"spatialReference": {"wkid": 32632}}
    feature = {"attributes": {"NAME": "Süd"}, "geometry": {"rings": [CORNERS[::-1]]}}
    assert_is_plot(read_fields(upload(json.dumps({"features": [feature], **system}))))
    rings = [CORNERS[::-1], PLOT.buffer(-40).exterior.coords[:]]
    (field,) = read_fields(upload(json.dumps({"rings": rings, **system})))
    assert net_of_obstacles(field) == (pytest.approx(1.76, rel=0.002), 1)


def test_geoparquet(tmp_path):
    frame = geopandas.GeoDataFrame({"Name": ["Süd"]}, geometry=[PLOT], crs=32632)
    frame.to_parquet(path := tmp_path / "a.parquet")
    assert_is_plot(read_fields(path))
    with pytest.raises(PlanningError, match="damaged"):
        read_fields([Upload("a.parquet", path.read_bytes()[:-20])])


def test_an_agopengps_folder_is_one_field(tmp_path):
    folder = tmp_path / "Hill"
    folder.mkdir()
    about = "today\n$FieldDir\nHill\n$Offsets\n0,0\nConvergence\n0\nStartFix\n0.0,10.0\n"
    (folder / "Field.txt").write_text(about)
    outer = "False\n4\n0,0,0\n111.319,0,0\n111.319,110.574,0\n0,110.574,0\n"
    (folder / "Boundary.txt").write_text(f"$Boundary\n{outer}True\n3\n9,9,0\n20,9,0\n9,20,0\n")
    (folder / "Field.kml").write_text(kml(placemark("Copy", SQUARE)))
    for source in (tmp_path, folder / "Boundary.txt"):
        (field,) = read_fields(source)
        assert (field.name, len(field.marks)) == ("Hill", 1)
        assert field.boundary.hausdorff_distance(SQUARE) < 1e-7
    (folder / "Field.txt").write_text(about.replace("0,0", "611280,0,32"))
    assert read_fields(folder)[0].name == "Copy"


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_workbook_with_a_sheet_of_other_figures(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    lon, lat = zip(*SQUARE.exterior.coords[:4], strict=True)
    prices = geopandas.pd.DataFrame({"a": [1.5, 2.5, 4.5], "b": [2.5, 7.5, 1.5]})
    pyogrio.write_dataframe(prices, path, layer="Prices")
    corners = geopandas.pd.DataFrame({"Longitude": lon, "Latitude": lat})
    pyogrio.write_dataframe(corners, path, layer="Corners", append=True)
    (field,) = read_fields(path)
    assert field.boundary.equals(SQUARE)
    assert "'Prices'" in field.notes[0]


def test_a_workbook_may_not_define_entities():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("xl/workbook.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(PlanningError, match="entities"):
        read_fields([Upload("a.xlsx", content.getvalue())])


PINS = [placemark("", shapely.Point(corner)) for corner in SQUARE.exterior.coords[:4]]


@pytest.mark.parametrize(
    "text",
    [
        kml(polygon()).replace("<Document>", '<Document xsi:a="b"><gx:c/>'),
        kml(polygon("10,0,0,0,7 10,001,0,0,7 10,001,0,001,7 10,0,0,001,7")),
        kml(polygon("10,0,0,0 10,001,0,0 10,001,0,001 10,0,0,001")),
        kml(*PINS),
        kml(PINS[0], PINS[2], PINS[1], PINS[3]),
    ],
    ids=["prefix", "commas and heights", "commas", "pins", "shuffled pins"],
)
def test_faulty_kml(upload, text):
    assert read_fields(upload(text))[0].boundary.equals(SQUARE)


@pytest.mark.parametrize(
    ("text", "longitude"),
    [
        ("40°30'N 3°30'O", -3.5),
        ("34°30'S 58°30'O", -58.5),
        ("N 48°30' O 11°30'", 11.5),
        ("15.5 S, 47.5 L", 47.5),
    ],
)
def test_o_is_west_or_east_as_the_place_says(text, longitude):
    assert parse_position(text)[0] == longitude


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Pt,Lat Deg,Lat Min,Lat Sec,N/S,Lon Deg,Lon Min,Lon Sec,E/W", "1,40,30,{},N,3,15,{},W"),
        ("lat_dir;lat_d;lat_m;lat_s;lon_dir;lon_d;lon_m;lon_s", "N;40;30;{};O;3;15;{}"),
        ("Latitude,Min,Sec,Longitude,Min,Sec", "40,30,{},-3,15,{}"),
        ("Lat,Minutes of lat,Lat decimal sec,Lon,Arc min,Dec. sec", "40,30,{},-3,15,{}"),
        ("LatD,LatM,LatS,LonD,LonM,LonS", "40,30,{},-3,15,{}"),
        ("Latitude,,,Longitude,,\nDeg,Min,Sec,Deg,Min,Sec", "40,30,{},-3,15,{}"),
        ("Lat s,Lat m,Lat d,Lon s,Lon m,Lon d", "{},30,40,{},15,-3"),
        ("", "40,30,{},N,3,15,{},W"),
    ],
)
def test_angles_in_separate_columns(upload, header, row):
    rows = [row.format(*seconds) for seconds in [(0, 0), (0, 3.6), (3.6, 3.6), (3.6, 0)]]
    (field,) = read_fields(upload("\n".join([header, *rows])))
    assert field.boundary.bounds == pytest.approx((-3.251, 40.5, -3.25, 40.501))


@pytest.mark.parametrize("quotes", [("\"'", "'\""), ("'", "'"), ("“", "”"), ('""', '""')])
def test_a_prj_with_odd_quoting(shapefile_parts, quotes):
    text = shapefile_parts["a.prj"].decode().replace('["', f"[{quotes[0]}\0")
    text = re.sub('\0([^"]*)"', rf"\1{quotes[1]}", text)
    assert_is_plot(
        read_fields(
            [Upload(*each) for each in (shapefile_parts | {"a.prj": text.encode()}).items()]
        )
    )


def test_a_temporary_folder_with_an_exclamation_mark(
    shapefile_parts, zipped, tmp_path, monkeypatch
):
    (tmp_path / "a!b").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "a!b"))
    assert_is_plot(read_fields(zipped(shapefile_parts)))


def test_what_was_gathered_is_not_unpacked_again(shapefile_parts, zipped):
    files = gather(zipped(shapefile_parts))
    assert gather(files) is files
