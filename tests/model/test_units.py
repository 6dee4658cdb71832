"""The one table of units, against figures worked by hand."""

import pytest

from planner.model.units import MEASURES, measure_spelt, read_amount


@pytest.mark.parametrize(
    ("text", "unit", "amount"),
    [
        ("3", "m", 3),
        ("3 metres", "m", 3),
        ("10ft", "m", 3.048),
        ("10 Feet", "m", 3.048),
        ("10mph", "m/s", 4.4704),
        ("2 m/s", "m/s", 2),
        ("10 ft/s²", "m/s²", 3.048),
        ("2 gallons", "L", 7.570824),
        ("2gpm", "L/min", 7.570824),
        ("2gpa", "L/ha", 18.70791),
        ("2 gal/a", "L/ha", 18.70791),
        ("20 l/ha", "L/ha", 20),
        ("7.570824/gal", "per L", 2),
        ("12acres", "ha", 4.856228),
        ("80%", "%", 80),
        ("6", "", 6),
    ],
)
def test_an_amount_is_read_in_either_system(text, unit, amount):
    assert read_amount(text, unit) == pytest.approx(amount)


@pytest.mark.parametrize(
    ("text", "unit"),
    [("5cm", "m"), ("5ft", "m/s"), ("5ml", "L"), ("5 imp gal", "L"), ("12a", "ha"), ("ft", "m")],
)
def test_an_amount_in_another_unit_is_not_taken_for_this_one(text, unit):
    assert read_amount(text, unit) is None


def test_no_measure_takes_the_name_of_another():
    plain = [name for name in MEASURES if name.isascii() and name != "decare"]
    assert [measure_spelt(name) for name in plain] == plain
