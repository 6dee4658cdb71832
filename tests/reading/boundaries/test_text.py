import pytest

from planner.model.errors import MissingCrsError, PlanningError
from planner.reading.opening import read_fields

CORNERS = [(48.5, 11.25), (48.5, 11.252), (48.501, 11.252), (48.501, 11.25)]
BOUNDS = pytest.approx((11.25, 48.5, 11.252, 48.501))
METRES = "500000 5400000\n500200 5400000\n500200 5400100\n500000 5400100"


def rows(pattern):
    return "\n".join(
        pattern.format(lat=lat, lon=lon, number=number)
        for number, (lat, lon) in enumerate(CORNERS, 1)
    )


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n" + rows("{lat},{lon}"),
        "LONGITUDE\tLATITUDE\n" + rows("{lon}\t{lat}"),
        "Corners, lat and lon\n\nid,X,Y\n" + rows("{number},{lon},{lat}\n,,") + "\nEnd of list",
        "sep=;\nBreite;Länge\n" + rows("{lat};{lon}").replace(".", ","),
        "# lon lat\n" + rows("{lon}   {lat}"),
        "#,GPSLongitude,Latitude (deg)\r" + rows('#{number},"{lon}","{lat}"').replace("\n", "\r"),
        "name,lat,lon\n" + rows("a\0,{lat},{lon}") + "\nTotal,194.002,45.004",
        '```json\n// plot\n{"type": "Polygon", "coordinates": [['
        + rows("[{lon}, {lat}],")[:-1]
        + "]]}\n```",
        "lat,ns,lon,ew\n" + rows("{lat},N,{lon},E"),
        rows("{lon}°E {lat}°N"),
        "#saved by Mission Planner 1.3\n" + rows("{lat} {lon}"),
        "SRID=4326;POLYGON Z ((" + rows("{lon} {lat} 7,") + "11.25 48.5 7))",
        'name;WKT\nx;"SRID=4326;POLYGON ((' + rows("{lon} {lat},") + '11.25 48.5))"\n',
    ],
)
def test_text_that_states_its_order(upload, text):
    for swap_axes in (False, True):
        (field,) = read_fields(upload(text), swap_axes=swap_axes)
        assert field.boundary.bounds == BOUNDS
        assert not field.order_assumed


@pytest.mark.parametrize(
    "text",
    [
        rows("{lat}, {lon}"),
        rows("{lat},{lon},512"),
        rows("{number} {lat} {lon}"),
        rows("{number}. {lat}, {lon}"),
        rows("Corner {number},{lat},{lon}"),
        rows("{lat};{lon}").replace(".", ","),
        rows("({lat}, {lon}),").replace("\n", " "),
        "Block 7 2024\n\n" + rows("{lat}\t{lon}\n"),
    ],
)
def test_bare_corners_state_the_assumed_order_and_can_be_swapped(upload, text):
    (field,) = read_fields(upload(text))
    assert field.boundary.bounds == BOUNDS
    assert field.order_assumed
    assert "latitude, then longitude" in field.notes[-1]
    (swapped,) = read_fields(upload(text), swap_axes=True)
    assert swapped.boundary.bounds == pytest.approx((48.5, 11.25, 48.501, 11.252))
    assert swapped.order_assumed


def test_a_value_over_ninety_settles_the_order(upload):
    (field,) = read_fields(upload("-91.25 42.5\n-91.252 42.5\n-91.25 42.501"))
    assert field.boundary.bounds == (-91.252, 42.5, -91.25, 42.501)
    assert not field.order_assumed


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "Süd"),
        ("utf-16", "Süd"),
        ("utf-16-be", "Süd"),
        ("utf-32", "Süd"),
        ("cp1252", "Größe"),
        ("cp1251", "Северное поле"),
    ],
)
def test_encodings(upload, encoding, name):
    text = "field,lat,lon\n" + rows(name + ",{lat},{lon}")
    (field,) = read_fields(upload(text, encoding=encoding))
    assert field.name == name
    assert bool(field.notes) == encoding.startswith("cp")


def test_a_column_groups_corners_into_fields_unless_it_names_the_corners(upload):
    two = "name,lat,lon\n" + rows("A,{lat},{lon}") + "\n" + rows("B,-{lat},{lon}")
    assert [field.name for field in read_fields(upload(two))] == ["A", "B"]
    one = "name,lat,lon\n" + rows("P{number},{lat},{lon}")
    assert [field.name for field in read_fields(upload(one, "Home.csv"))] == ["Home"]


def test_metres_need_a_crs(upload):
    for text in (METRES, "x,y\n0,0\n80,0\n80,50\n0,50"):
        with pytest.raises(MissingCrsError, match="EPSG"):
            read_fields(upload(text))
    (field,) = read_fields(upload(METRES), crs="EPSG:32632")
    assert field.boundary.bounds[:2] == pytest.approx((9, 48.753), abs=1e-4)
    assert field.order_assumed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Dear Sam,\nsee you on Monday.", "No boundary"),
        ("48.5, 11.25\n48.6, 11.25", "three corners"),
        ("48.5o1, 11.25\n" + rows("{lat}, {lon}"), "Line 1"),
        (rows("{lat}, {lon}") + "\n48.501", "Line 5"),
        ("lat,lon\n48.5,11.25\n48.5,\n48.501,11.25\n48.502,11.26", "Line 3"),
        ("lat,lon\n" + rows("{lat},{lon}").replace(".", ","), "semicolons"),
        (rows("1 2 {lat} {lon} 5"), "header"),
        ("#REF!,11.255\n" + rows("{lat},{lon}"), "Line 1"),
        (rows("{lat},({lon})"), "No boundary"),
        ("field,lat,lon\nSud,48.4,11.2\n" + rows("Süd,{lat},{lon}"), "'Sud' has fewer"),
        pytest.param("1 2\n" * 200_001, "200,001 rows", id="too many rows"),
        ("POLYGON ((11 48, 11.1 48", "not complete WKT"),
    ],
)
def test_refusals_name_the_cause(upload, text, message):
    with pytest.raises(PlanningError, match=message) as refusal:
        read_fields(upload(text))
    assert "\n" not in str(refusal.value)
