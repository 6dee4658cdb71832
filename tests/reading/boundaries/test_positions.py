import pytest

from planner.model.errors import PlanningError
from planner.reading.boundaries import parse_position


@pytest.mark.parametrize(
    "text",
    [
        "42.51, -91.25",
        "42.51,-91.25",
        " (42.51 −91.25) ",
        "42,51; -91,25",
        "42,51 -91,25",
        "42,51, -91,25",
        "42,51,-91,25",
        '"42,51","-91,25"',
        "42.51N 91.25W",
        "42.51,N,91.25,W",
        "91.25° W, 42.51° N",
        "42°30'36\"N 91°15'00\"W",
        "42° 30′ 36″ N, 91° 15′ 0″ W",
        "42°30'36\" -91°15'",
        "N 42 30.6 W 91 15",
        "N42°30,6' W091°15,0'",
        "42 30 36 n 91 15 0 w",
        "42:30:36, -91:15:00",
        "lon: -91.25, lat: 42.51",
        "Gate: 42.51, -91.25",
    ],
)
def test_ways_to_type_one_position(text):
    assert parse_position(text) == pytest.approx((-91.25, 42.51))


def test_the_sign_of_zero_degrees_counts():
    assert parse_position("-0°30', -0°15'") == (-0.25, -0.5)


@pytest.mark.parametrize(
    "text", ["", "42.5", "barn", "95, 10", "10, 200", "42N 43S", "42°70'N 9°E", "nan, 1", "1 2 3"]
)
def test_other_text_is_refused(text):
    with pytest.raises(PlanningError, match="latitude"):
        parse_position(text)
