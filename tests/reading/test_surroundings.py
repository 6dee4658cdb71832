import os

import pytest
from shapely import LineString, Point, box
from shapely.affinity import translate

from planner import PlanningError, Settings, plan, read_fields
from planner.actions.editing import change_fields
from planner.model.job import FieldJob, Job
from planner.reading.boundaries import Upload
from planner.reading.kinds import sort_uploads
from planner.reading.surroundings import read_surroundings
from planner.storage.plan_file import decode, encode
from tests.findings import kinds, only
from tests.mapped import SQUARE, TRACK, WIRE, among, osm_geojson, osm_xml
from tests.support import field_of, in_degrees, in_metres, mark

LINE, AREA = LineString([(-50, 90), (90, 90)]), box(80, 0, 100, 20)
FARMLAND = (SQUARE, {"landuse": "farmland", "name": "Home"})


@pytest.mark.parametrize("written", [osm_xml, osm_geojson])
def test_each_thing_becomes_the_marks_that_it_means(written):
    cases = [
        (LINE, {"highway": "track"}, {("road", "track"), ("stand", "track")}),
        (LINE, {"highway": "track", "bridge": "yes"}, {("road", "track")}),
        (LINE, {"highway": "service", "service": "driveway"}, {("road", "road")}),
        (LINE, {"highway": "primary"}, {("road", "road"), ("no_ferry", "road with traffic")}),
        (LINE, {"highway": "motorway_link"}, {("no_ferry", "road with traffic")}),
        (LINE, {"highway": "footway"}, set()),
        (LINE, {"railway": "rail"}, {("no_ferry", "railway")}),
        (LINE, {"power": "line"}, {("obstacle", "high-voltage line")}),
        (LINE, {"power": "cable"}, set()),
        (LINE, {"power": "line", "location": "underground"}, set()),
        (LINE, {"waterway": "stream"}, {("no_spray", "stream")}),
        (LINE, {"waterway": "stream", "tunnel": "culvert"}, set()),
        (AREA, {"natural": "water"}, {("no_spray", "open water")}),
        (LINE, {"natural": "coastline"}, {("no_spray", "open water")}),
        (AREA, {"landuse": "forest"}, {("no_ferry", "wood")}),
        (AREA, {"building": "any_new_sort"}, {("obstacle", "building")}),
        (AREA, {"building": "no", "landuse": "meadow"}, set()),
        (Point(90, 90), {"power": "pole"}, {("obstacle", "power pole")}),
    ]
    things = [(translate(shape, 0, 5 * k), tags) for k, (shape, tags, _) in enumerate(cases)]
    (field,) = read_surroundings([Upload("map", written(*things))], [field_of(SQUARE)]).fields
    for (shape, tags), (*_, expected) in zip(things, cases, strict=True):
        own = (m for m in field.marks if in_metres(m.geometry).hausdorff_distance(shape) < 0.1)
        assert {(each.kind, each.label) for each in own} == expected, tags


def test_only_what_is_near_is_kept_and_one_field_keeps_each_road():
    fields = [field_of(SQUARE, name="West"), field_of(box(2000, 0, 2060, 60), name="East")]
    things = [
        (LineString([(-9000, -30), (9000, -30)]), {"highway": "track"}),
        (LineString([(1100, 0), (1100, 100)]), {"highway": "residential"}),
        (box(1000, 0, 1010, 10), {"building": "yes"}),
        (box(2100, 0, 2110, 10), {"building": "yes"}),
    ]
    west, east = read_surroundings([Upload("map", osm_geojson(*things))], fields).fields
    assert [len(each.marked("obstacle")) for each in (west, east)] == [0, 1]
    roads = [
        in_metres(road.geometry).length for each in (west, east) for road in each.marked("road")
    ]
    assert sorted(roads) == pytest.approx([100, 3060], abs=10)
    assert in_metres(west.marked("stand")[0].geometry).length == pytest.approx(440, abs=5)


def test_reading_again_replaces_the_map_and_keeps_the_operators_marks():
    own = mark("obstacle", Point(10, 10))
    again = read_surroundings([Upload("new", osm_geojson(TRACK))], [among(WIRE, marks=[own])])
    assert again.fields[0].marked("obstacle") == (own,)


def test_reading_again_names_the_hazards_that_the_new_data_lacks():
    def findings(*things):
        new = Upload("new", osm_geojson(*things))
        return read_surroundings([new], [among(TRACK, WIRE)]).findings

    assert only(findings(TRACK), "hazards_lost").figures["lost"] == "power line (1)"
    assert findings((translate(WIRE[0], 0, 2), WIRE[1])) == ()


@pytest.mark.parametrize(("east_m", "is_short"), [(100, True), (400, False)])
def test_data_that_ends_near_the_field_is_said_to(east_m, is_short):
    west, south, east, north = in_degrees(box(-400, -400, east_m, 400)).bounds
    bounds = f'<bounds minlat="{south}" minlon="{west}" maxlat="{north}" maxlon="{east}"/>'
    content = osm_xml(TRACK).replace(b"<way", bounds.encode() + b"<way", 1)
    found = read_surroundings([Upload("map.osm", content)], [field_of(SQUARE)])
    assert ("map_ends" in kinds(found.findings)) == is_short
    assert in_metres(found.fields[0].mapped).bounds[2] == pytest.approx(min(east_m, 250), abs=1)


@pytest.mark.parametrize(
    ("tag", "kind"), [('k="landuse" v="forest"', "no_ferry"), ('k="natural" v="water"', "no_spray")]
)
def test_a_wood_or_a_lake_of_which_the_file_has_one_edge_keeps_that_edge(tag, kind):
    members = "".join(f'<member type="way" ref="{way}" role="outer"/>' for way in (-3, 77))
    whole = f'<relation id="1">{members}<tag k="type" v="multipolygon"/><tag {tag}/></relation>'
    content = osm_xml((LINE, {})).replace(b"</osm>", f"{whole}</osm>".encode())
    (field,) = read_surroundings([Upload("map.osm", content)], [field_of(SQUARE)]).fields
    (edge,) = field.marks
    assert edge.kind == kind
    assert in_metres(edge.geometry).hausdorff_distance(LINE) < 0.1


@pytest.mark.parametrize("tags", [{"natural": "water"}, {"natural": "wood"}, {"building": "barn"}])
def test_an_outline_given_as_a_closed_line_is_filled_and_kept_once(tags):
    ring = LineString(AREA.exterior.coords[::-1])
    for things in ([(ring, tags)], [(ring, tags), (AREA, tags)]):
        (found,) = among(*things).marks
        assert in_metres(found.geometry).area == pytest.approx(400, abs=1)


@pytest.mark.parametrize("written", [osm_xml, osm_geojson])
def test_a_hedge_that_is_tagged_on_a_fields_outline_does_not_fill_the_field(written):
    hedged = Upload("map", written((SQUARE, {"landuse": "farmland", "barrier": "hedge"})))
    (hedge,) = read_surroundings([hedged], [field_of(SQUARE)]).fields[0].marks
    assert (hedge.kind, hedge.geometry.area) == ("obstacle", 0)
    assert in_metres(hedge.geometry).length == pytest.approx(240, abs=0.1)


def test_no_ferry_crosses_a_hole_in_a_neighbouring_field():
    pylon = box(-100, -25, 160, -15)
    neighbour = field_of(box(-110, -35, 170, -5).difference(pylon))
    in_the_hole = field_of(box(0, -24, 60, -16))
    files = [Upload("map", osm_geojson((translate(TRACK[0], 0, -10), TRACK[1])))]
    field, inner, own = read_surroundings(files, [field_of(SQUARE), in_the_hole, neighbour]).fields
    assert inner.marked("no_ferry") == own.marked("no_ferry") == ()
    assert read_surroundings(files, [field_of(SQUARE)], farm=[neighbour]).fields[0].marked(
        "no_ferry"
    ) == field.marked("no_ferry")
    made = plan(field, Settings(pattern="lanes"), cores=1)
    for sortie in made.sorties:
        route = in_metres(made.ground.projection.to_degrees(LineString(sortie.track)))
        assert not route.intersects(pylon)


def test_trees_within_the_boundary_are_an_obstacle_but_a_ragged_edge_is_not():
    copse, edge = box(20, 20, 30, 30), box(58, 0, 100, 60)
    field = among((copse, {"natural": "wood"}), (edge, {"landuse": "forest"}))
    (obstacle,) = field.marked("obstacle")
    assert in_metres(obstacle.geometry).symmetric_difference(copse).area < 1


def test_positions_written_within_their_ways_are_read():
    text = """<osm><way id="1"><nd ref="5" lat="42.36" lon="-93.451"/>
    <nd ref="6" lat="42.36" lon="-93.449"/><tag k="power" v="line"/></way></osm>"""
    (field,) = read_surroundings([Upload("a.osm", text.encode())], [field_of(SQUARE)]).fields
    assert [(each.label, each.height_m) for each in field.marks] == [("high-voltage line", 70)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (osm_xml(TRACK, origin=(10, 50)), "shows no road"),
        (osm_xml(TRACK)[:-30], "damaged"),
        (b"\0\0\0\r\n\tOSMHeader" + bytes(50), "damaged"),
        (b'<osm><way id="1"><nd ref="2"/><nd ref="3"/></way></osm>', "no positions"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]><osm>&a;</osm>', "entities"),
    ],
)
def test_unusable_data_is_refused(content, words):
    with pytest.raises(PlanningError, match=words):
        read_surroundings([Upload("map.osm", content)], [field_of(SQUARE)])


def test_a_map_that_is_too_large_is_refused_with_its_limit(tmp_path):
    (path := tmp_path / "country.osm").write_bytes(osm_xml(TRACK))
    os.truncate(path, 101 * 2**20)
    with pytest.raises(PlanningError, match=r"100 MB\. Choose the \.osm\.pbf"):
        read_surroundings(path, [field_of(SQUARE)])


@pytest.mark.parametrize("written", [osm_xml, osm_geojson])
def test_a_map_with_farmland_opens_as_surroundings_or_as_fields(written):
    upload = Upload("map", written(FARMLAND, TRACK))
    (bundle,) = sort_uploads([upload], [field_of(SQUARE)])
    assert (bundle.kind, "fields" in bundle.choices) == ("surroundings", True)
    assert [(each.name, round(each.hectares, 2)) for each in read_fields([upload])] == [
        ("Home", 0.36)
    ]


def test_surroundings_are_saved_whole():
    field = among(TRACK, WIRE)
    assert decode(encode(FieldJob(field, Settings())), "saved").field == field


def test_a_mark_removed_from_one_field_leaves_its_neighbour_too():
    fields = [field_of(SQUARE, name="A"), field_of(box(70, 0, 130, 60), name="B")]
    found = read_surroundings([Upload("map", osm_geojson(TRACK, WIRE))], fields)
    job = Job(tuple(FieldJob(field, Settings()) for field in found.fields))
    field_jobs = change_fields(job, {0: found.fields[0].without("stand")}).job.field_jobs
    assert [len(field_job.field.marked("stand", "obstacle")) for field_job in field_jobs] == [1, 1]
