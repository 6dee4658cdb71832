"""Labels worked by hand."""

from dataclasses import replace

import pytest
import shapely

from planner import PlanningError
from planner.job import mixing
from planner.job.flown.entries import ticked
from planner.job.mixing import Recipe
from planner.model.job import Work
from planner.model.mix import Mix, Product
from planner.model.units import IMPERIAL, METRIC
from planner.reading.labels import parse_product
from tests.flights import six_lanes
from tests.support import mark, planned

GALLON_L, GALLON_AN_ACRE_L_HA = 3.785411784, 9.353956


def table(recipe, units):
    return {row["Product"]: list(row.values())[2:] for row in recipe.rows(units)}


def test_a_us_label():
    # 65 acres at 2 gal an acre are 130 gal: two batches of 50 gal (25 acres) and one of 30.
    labels = ("A=32 fl oz/acre", "B=1 1/2 pints per acre", "C=0.5 lb/ac", "D=0.25% v/v")
    products = tuple(map(parse_product, labels))
    recipe = Recipe(products, 130 * GALLON_L, 2 * GALLON_AN_ACRE_L_HA, 50 * GALLON_L)
    assert list(recipe.rows(IMPERIAL)[0])[2:] == [
        "Total to bring",
        "Each of 2 full batches",
        "Last batch",
    ]
    assert table(recipe, IMPERIAL) == {
        "A": ["16 gal 32.0 fl oz", "6 gal 32.0 fl oz", "3 gal 96.0 fl oz"],
        "B": ["12 gal 24.0 fl oz", "4 gal 88.0 fl oz", "2 gal 104.0 fl oz"],
        "C": ["32 lb 8.0 oz", "12 lb 8.0 oz", "7 lb 8.0 oz"],
        "D": ["41.6 fl oz", "16.0 fl oz", "9.60 fl oz"],
        "Water": ["101.2 gal", "38.9 gal", "23.4 gal"],
        "Mix": ["130.0 gal", "50.0 gal", "30.0 gal"],
    }


def test_a_metric_label():
    # 4.5 ha at 20 L/ha are 90 L: two tanks of 40 L (2 ha) and one of 10.
    labels = ("A=1,5 L/ha", "B=300 ml/ha", "C=35 g/ha", "D=1 % of volume", "E=0.8kg/ha")
    assert table(Recipe(tuple(map(parse_product, labels)), 90, 20, 40), METRIC) == {
        "A": ["6.75 L", "3.00 L", "750 mL"],
        "B": ["1.35 L", "600 mL", "150 mL"],
        "C": ["158 g", "70.0 g", "17.5 g"],
        "D": ["900 mL", "400 mL", "100 mL"],
        "E": ["3.60 kg", "1.60 kg", "400 g"],
        "Water": ["81.0 L", "36.0 L", "9.0 L"],
        "Mix": ["90.0 L", "40.0 L", "10.0 L"],
    }


@pytest.mark.parametrize(
    ("litres", "batch_l", "columns"),
    [(80, 40, ["80.0 L", "40.0 L"]), (30, 40, ["30.0 L"]), (30, None, ["30.0 L"])],
)
def test_a_last_batch_is_shown_only_where_it_is_short(litres, batch_l, columns):
    assert table(Recipe((), litres, 20, batch_l), METRIC) == {"Mix": columns}


def test_products_that_outgrow_the_mix_are_flagged():
    recipe = Recipe((Product("A", 300, "L/ha"),), 90, 20, 40)
    assert "300.0 L/ha, more than the 20.0 L/ha" in recipe.warnings(METRIC)[0]
    assert "Water" not in table(recipe, METRIC)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("32 fl oz/acre", "unclear"),
        ("A=32", "unclear"),
        ("A=-1 L/ha", "unclear"),
        ("A=0 L/ha", "above 0"),
        ("A=4 oz/acre", "fluid or dry"),
        ("A=1,500 g/ha", "two ways"),
        ("A=2 cups/acre", "cannot be in 'cups/acre'"),
    ],
)
def test_an_unclear_label_is_refused(text, cause):
    with pytest.raises(PlanningError, match=cause):
        parse_product(text)


def test_flow_loads_and_what_is_left_to_mix():
    result = six_lanes()
    assert mixing.flow_text(result, METRIC) == "6.00 L/min"  # 20 × 10 × 5 × 0.006
    assert mixing.flow_text(result, IMPERIAL) == "1.59 gal/min"
    slowed = replace(result, settings=replace(result.settings, max_flow_l_min=3.0))
    assert mixing.flow_text(slowed, METRIC) == "3.00 L/min"
    assert mixing.speed_text(slowed, METRIC) == "2.5 m/s"
    assert [mixing.load_text(8.01, units) for units in (METRIC, IMPERIAL)] == ["8.1 L", "2.2 gal"]

    work = Work(result.field, result.settings, result)
    (recipe,) = mixing.recipes([work, replace(work, flown=ticked(result, (), 1))])
    assert (recipe.litres, recipe.batch_l) == pytest.approx((24 + 16, 8.5), rel=0.02)


def test_with_a_rate_map_no_ground_gets_more_than_the_label():
    zones = [
        mark("target", shapely.box(0, y, 100, y + 30), rate_l_ha=rate)
        for y, rate in ((0, 50.0), (30, 100.0))
    ]
    result = planned(shapely.box(0, 0, 100, 60), *zones, pattern="lanes")
    mix = Mix((Product("A", 2, "L/ha"),))
    (recipe,) = mixing.recipes([Work(result.field, result.settings, result, mix=mix)])
    assert recipe.water_l(100) == pytest.approx(98)
    assert "highest rate, 100.0 L/ha" in recipe.warnings(METRIC)[0]
