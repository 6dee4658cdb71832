import json

import pytest
import shapely

from planner.model import limits
from planner.model.errors import MissingCrsError, PlanningError
from planner.reading.boundaries import Upload, read_boundaries
from planner.reading.marks import read_marks
from planner.reading.opening import read_fields
from tests.reading.boundaries.builders import (
    RING,
    SQUARE,
    SQUARE_HECTARES,
    collection,
    gpx,
    isoxml_line,
    kml,
    path,
    polygon,
    ring,
)


def assert_is_plot(fields, name="Süd"):
    (field,) = fields
    assert field.name == name
    # UTM shrinks lengths on its central meridian by 0.9996.
    assert field.hectares == pytest.approx(2 / 0.9996**2, rel=1e-4)
    assert field.boundary.bounds[:2] == pytest.approx((9, 48.753), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.shp", {}), ("a.gpkg", {}), ("a.geojson", {}), ("a.gdb", {"driver": "OpenFileGDB"})],
)
def test_projected_files(write_plot, name, options):
    assert_is_plot(read_fields(write_plot(name, **options)))


def test_a_zipped_shapefile_in_a_subfolder_with_litter(shapefile_parts, zipped):
    files = {f"farm/2024/{name.upper()}": content for name, content in shapefile_parts.items()}
    litter = {"__MACOSX/farm/._A.SHP": b"\0\5", "readme.txt": "1.5 2.5", "farm/about.xml": "<a/>"}
    assert_is_plot(read_fields(zipped(files | litter)))


def test_loose_shapefile_parts(shapefile_parts):
    def without(*suffixes):
        return [Upload(*part) for part in shapefile_parts.items() if part[0][2:] not in suffixes]

    assert_is_plot(read_fields(without("shx", "cpg")))
    assert_is_plot(read_fields(without("dbf")), name="a")
    assert_is_plot(read_fields(without("prj"), crs="32632"))
    (moved,) = read_fields(without(), crs="EPSG:32615")
    assert moved.boundary.bounds[0] == pytest.approx(-93)
    assert_is_plot(read_fields(without(), crs="EPSG:4326"))
    with pytest.raises(MissingCrsError):
        read_fields(without("prj"))
    with pytest.raises(PlanningError, match="not a known coordinate system"):
        read_fields(without("prj"), crs="metres")
    with pytest.raises(PlanningError, match="shp part is missing"):
        read_fields(without("shp"))
    with pytest.raises(PlanningError, match="damaged"):
        read_fields([Upload("a.shp", shapefile_parts["a.shp"][:-9])])


def test_a_bare_geojson_geometry_with_an_unclosed_ring(upload):
    text = (
        '{"type": "Polygon", "coordinates": [[[10,0,4], [10.001,0], [10.001,0.001], [10,0.001]]]}'
    )
    (field,) = read_fields(upload(text, "Home.json"))
    assert (field.name, field.notes) == ("Home", ())
    assert field.hectares == pytest.approx(SQUARE_HECTARES, rel=1e-4)


def test_a_faulty_geojson_hole_is_not_dropped(upload):
    text = '{"type": "Polygon", "coordinates": [[[0,0], [1,0], [1,1], [0,0]], [0.5, 0.2]]}'
    with pytest.raises(PlanningError, match="faulty geometry"):
        read_fields(upload(text))


def test_names_are_filled_in_and_unique(upload):
    names = ["Süd", "SÜD", " ", 7, "../x", "2024-01-02"]
    text = collection(*((SQUARE, {"NAME": name}) for name in names), (None, None))
    found = [field.name for field in read_fields(upload(text, "farm.geojson"))]
    assert found == ["Süd", "SÜD (2)", "farm 3", "7", "../x", "2024-01-02"]


def test_a_plan_file_gives_only_what_is_asked_for(upload):
    barn = shapely.box(10, 0, 10.0001, 0.0001)
    text = collection((barn, {"kind": "obstacle"}), (SQUARE, {"kind": "field"}), sprayplan={})
    assert [field.boundary for field in read_boundaries(upload(text)).fields] == [SQUARE]
    assert [mark.geometry for mark in read_marks(upload(text), "obstacle")] == [barn]


def test_an_oversize_field_does_not_stop_the_others(upload, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VERTICES", 20)
    pivot = (shapely.Point(10, 1).buffer(0.004), {"name": "Pivot"})
    (field,) = read_fields(upload(collection(pivot, (SQUARE, {}))))
    assert "'Pivot' cannot be used" in field.notes[0]
    with pytest.raises(PlanningError, match="65 vertices"):
        read_fields(upload(collection(pivot)))


def test_kmz_with_folders_parts_holes_and_paths(zipped):
    holes = ring("10.0001,0.0001 10.0002,0.0001 10.0002,0.0002 10.0001,0.0001")
    holes += ring("10.0005,0.0005 10.0006,0.0005 10.0006,0.0006 10.0005,0.0005")
    parts = polygon(inner=f"<innerBoundaryIs>{holes}</innerBoundaryIs>")
    parts += polygon(RING.replace("10", "11")) + "<Point><coordinates>10,0</coordinates></Point>"
    text = kml(
        "<name>Empty</name>",
        f"<name>Smith & Sons</name><MultiGeometry>{parts}</MultiGeometry>",
        f"<name>Drawn</name>{path(RING)}",
        f"<name>Road</name>{path('10,0 10.01,0 10.01,0.01')}",
    )
    first, second = read_fields(zipped({"doc.kml": text}, "farm.kmz"))
    assert (first.name, first.holes, second.name) == ("Smith & Sons", 2, "Drawn")
    assert first.hectares == pytest.approx(1.99 * SQUARE_HECTARES, rel=1e-3)
    assert second.boundary.equals(SQUARE)


@pytest.mark.parametrize(
    "shape",
    [
        ring(RING),
        polygon(RING.rpartition(" ")[0]),
        polygon(inner=f"<innerBoundaryIs>{ring('')}</innerBoundaryIs>"),
        f"<Point><coordinates>10,0</coordinates></Point>{polygon()}",
        f"{polygon()}<Point><coordinates>10,0</coordinates></Point>",
        f"<MultiGeometry>{polygon('')}{polygon()}</MultiGeometry>",
        "<Track>"
        + "".join(f"<coord>{x} {y} 3</coord>" for x, y in SQUARE.exterior.coords)
        + "</Track>",
    ],
)
def test_ways_that_kml_holds_one_outline(upload, shape):
    (field,) = read_fields(upload(kml(shape)))
    assert field.boundary.equals(SQUARE)


@pytest.mark.parametrize(
    ("placemark", "message"),
    [(path("10,0 10.01,0 10.02,0.001"), "come back"), (polygon(RING + " 1o,0"), "'1o,0'")],
)
def test_unusable_kml_is_refused(upload, placemark, message):
    with pytest.raises(PlanningError, match=message):
        read_fields(upload(kml(placemark)))


def test_a_walked_track_is_closed_and_its_waypoints_ignored(upload):
    first = gpx("trkpt", [(10, 0), (10.001, 0), (10.001, 0.001)])
    rest = f"<trkseg>{gpx('trkpt', [(10, 0.001)])}</trkseg>"
    rest += f"<trkseg>{gpx('trkpt', [(10, 0.0005), (10, 0.0001)])}</trkseg>"
    gates = gpx("wpt", [(10, 0), (10.1, 0), (10.1, 0.1)])
    text = f"<gpx>{gates}<trk><name>Walk</name><trkseg>{first}</trkseg>{rest}</trk></gpx>"
    (field,) = read_fields(upload(text))
    assert field.name == "Walk"
    assert field.boundary.equals(SQUARE)
    assert "gap of 11 m" in field.notes[0]


def test_a_loop_of_gps_jitter_is_not_a_part(upload):
    overshoot = [(9.99999, 0), (10.001, 0), (10.001, 0.001), (10, 0.001), (10, -0.00001)]
    (field,) = read_fields(upload(f"<gpx><rte>{gpx('rtept', overshoot)}</rte></gpx>"))
    assert field.boundary.equals(SQUARE)
    assert "Small loops" in field.notes[-1]


def test_waypoints_alone_are_corners_or_separate_marks(upload):
    source = upload(f"<gpx>{gpx('wpt', SQUARE.exterior.coords[:4])}</gpx>")
    assert read_fields(source)[0].boundary.equals(SQUARE)
    assert len(read_marks(source, "obstacle")) == 4


def test_isoxml_split_over_files(tmp_path):
    inside = shapely.box(10.0002, 0.0002, 10.0004, 0.0004)
    boundary = f'<PLN A="1">{isoxml_line(1, SQUARE)}{isoxml_line(2, inside)}</PLN>'
    pole = '<PNT A="5" C="0.0008" D="10.0008"/>'
    main = tmp_path / "TASKDATA.XML"
    main.write_text('<ISO11783_TaskData><XFR A="PFD00001" B="1"/></ISO11783_TaskData>')
    (tmp_path / "PFD00001.XML").write_text(f'<XFC><PFD C="Acker">{boundary}{pole}</PFD></XFC>')
    for source in (tmp_path, main):
        (field,) = read_fields(source)
        assert (field.name, field.holes) == ("Acker", 1)
        assert field.hectares == pytest.approx(0.96 * SQUARE_HECTARES, rel=1e-4)
        assert field.marked("obstacle")[0].geometry == shapely.Point(10.0008, 0.0008)


def test_a_qgroundcontrol_survey_keeps_its_exclusion_fence(upload):
    survey = {"polygon": [[lat, lon] for lon, lat in SQUARE.exterior.coords[:4]]}
    circle = {"inclusion": False, "circle": {"center": [0.0005, 10.0005], "radius": 8}}
    plan = {"fileType": "Plan", "mission": {"items": [survey]}, "geoFence": {"circles": [circle]}}
    (field,) = read_fields(upload(json.dumps(plan)))
    assert field.boundary.equals(SQUARE)
    assert [mark.radius_m for mark in field.marked("obstacle")] == [8]


@pytest.mark.parametrize(
    "part",
    [
        f"<Polygon>{ring(RING)}</Polygon>",
        polygon("", f"<innerBoundaryIs>{ring(RING)}</innerBoundaryIs>"),
        polygon(inner=ring(RING)),
    ],
    ids=["ring with no role", "hole with no outline", "second ring with no role"],
)
def test_a_malformed_part_of_a_placemark_is_refused_and_not_dropped(upload, part):
    with pytest.raises(PlanningError, match="incomplete"):
        read_fields(upload(kml(f"<MultiGeometry>{polygon()}{part}</MultiGeometry>")))
