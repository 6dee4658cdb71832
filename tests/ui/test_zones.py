import re
from dataclasses import replace

import pytest
import shapely

from planner import Field, Mark, Settings, plan
from planner.model.units import IMPERIAL, METRIC
from planner.sheets.palette import GROUND_COLOURS, RATE_COLOURS
from planner.sheets.rate_shades import rate_classes
from planner.sheets.svg_map import svg_map
from planner.ui.map.layers import ground_layer
from planner.ui.map.zones import field_layers


def strip(west, east):
    """Thousandths of a degree along the equator."""
    return shapely.box(west / 1000, 0, east / 1000, 0.0004)


def longitudes(shape):
    west, east = shapely.MultiPoint(shape["places"][0][0]).bounds[1::2]
    return pytest.approx((1000 * west, 1000 * east), abs=1e-3)


def test_a_few_rates_get_a_colour_each_and_many_get_bands():
    def classes(rates, units=METRIC):
        return {label: places.tolist() for label, places in rate_classes(rates, units)}

    assert classes([20, 10, 20]) == {"10": [1], "20 L/ha": [0, 2]}
    assert classes([18.708], IMPERIAL) == {"2 gal/acre": [0]}
    assert list(classes([100.1, 100.2])) == ["100.1", "100.2 L/ha"]
    assert list(classes(range(10, 71))) == [
        "10–19",
        "20–29",
        "30–39",
        "40–49",
        "50–59",
        "60–70 L/ha",
    ]


def test_rates_are_drawn_alike_before_and_after_planning():
    zones = {(0, 0.3): 10, (0.3, 0.6): 30, (0.6, 0.9): 0}
    marks = [Mark("target", strip(*ends), rate_l_ha=rate) for ends, rate in zones.items()]
    field = Field("Zones", strip(0, 0.9), marks)
    planned = plan(field, Settings(pattern="lanes"), cores=1)
    for made in (None, planned):
        (rates,) = field_layers(field, made, METRIC)
        assert rates["legend"] == {"10": RATE_COLOURS[0], "30 L/ha": RATE_COLOURS[-1]}
        assert [longitudes(each) for each in rates["shapes"]] == [(0, 0.3), (0.3, 0.6)]
    printed = svg_map(planned, METRIC, 340, 250)
    assert re.findall(r'y="9">([^<]*)', printed) == ["10", "30 L/ha"]
    assert GROUND_COLOURS["target"] not in [
        each["color"] for each in ground_layer(planned)["shapes"]
    ]


def test_a_remainder_shows_what_was_sprayed_and_no_weed_patch():
    field = Field("Rest", strip(0, 0.9), [Mark("sprayed", strip(0, 0.4))])
    rest = plan(field, Settings(pattern="lanes"), cores=1)
    drawn = {each["color"]: each for each in ground_layer(rest)["shapes"]}
    assert longitudes(drawn[GROUND_COLOURS["sprayed"]]) == (0, 0.4)
    assert GROUND_COLOURS["target"] not in drawn
    assert field_layers(replace(field, marks=()), None, METRIC) == ()


def test_holes_and_obstacles_are_both_no_fly():
    pond = shapely.box(0.0001, 0.0001, 0.0002, 0.0002)
    pole = Mark("obstacle", shapely.Point(0.0007, 0.0002))
    (no_fly,) = field_layers(Field("Pond", strip(0, 0.9) - pond, [pole]), None, METRIC)
    assert len(no_fly["shapes"][0]["places"]) == 2
    assert no_fly["legend"] == {"No fly": no_fly["shapes"][0]["fillColor"]}
