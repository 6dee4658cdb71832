import re

import pytest
from shapely import box

from planner import PlanningError
from planner.reading.surroundings import overpass, read_surroundings
from tests.mapped import SQUARE, TRACK, WIRE, osm_xml, overpass_stand_in
from tests.support import field_of

FIELDS = [field_of(SQUARE, name="Secret name")]


@pytest.fixture
def stand_in(monkeypatch):
    monkeypatch.setattr(overpass, "_paused_until", {})
    with overpass_stand_in(monkeypatch) as server:
        yield server


def test_one_named_request_asks_for_the_place_and_nothing_else(stand_in):
    stand_in.body = osm_xml(TRACK, WIRE)
    (field,) = read_surroundings([overpass.fetch(FIELDS)], FIELDS).fields
    assert {mark.label for mark in field.marks} == {"track", "power line"}
    ((agent, query),) = stand_in.asked
    assert agent.startswith("SprayPlan") and "Secret" not in query
    south, west, north, east = map(float, re.search(r"way\((.*?)\)", query)[1].split(","))
    assert box(west, south, east, north).covers(field.mapped)
    assert north - south < 0.01


@pytest.mark.parametrize(
    ("status", "headers", "seconds"),
    [(429, {}, 30), (504, {}, 30), (429, {"Retry-After": "90"}, 90)],
)
def test_a_busy_server_is_left_alone_for_a_while(stand_in, status, headers, seconds):
    stand_in.status, stand_in.headers = status, headers
    with pytest.raises(PlanningError, match=f"busy. Try again in {seconds} seconds"):
        overpass.fetch(FIELDS)
    with pytest.raises(PlanningError, match="busy"):
        overpass.fetch(FIELDS)
    assert len(stand_in.asked) == 1


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (400, b"<html>parse error</html>", "HTTP 400"),
        (307, b"", "HTTP 307"),
        (200, b"<html>Sign in to the wifi</html>", "other than map data"),
        (200, osm_xml(TRACK)[:-20], "damaged or incomplete"),
        (
            200,
            osm_xml(TRACK).replace(b"</osm>", b"<remark>runtime error: timed out</remark></osm>"),
            "incomplete, as it says 'runtime error",
        ),
    ],
)
def test_a_failed_or_partial_answer_is_never_taken_for_a_map(stand_in, status, body, words):
    stand_in.status, stand_in.body, stand_in.headers = status, body, {"Location": stand_in.url}
    with pytest.raises(PlanningError, match=words):
        read_surroundings([overpass.fetch(FIELDS)], FIELDS)
    assert len(stand_in.asked) == 1


def test_an_answer_that_breaks_off_is_a_lost_connection(stand_in):
    stand_in.body, stand_in.headers = osm_xml(TRACK), {"Content-Length": "99999"}
    with pytest.raises(PlanningError, match="internet connection"):
        overpass.fetch(FIELDS)


def test_too_much_ground_is_not_asked_for(stand_in):
    with pytest.raises(PlanningError, match="limited to 100 km²"):
        overpass.fetch([field_of(box(0, 0, 11_000, 11_000))])
    assert not stand_in.asked
