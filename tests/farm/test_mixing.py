"""Labels worked by hand."""

from dataclasses import replace

import pytest
import shapely

from planner import PlanningError
from planner.farm import mixing
from planner.farm.mixing import Recipe
from planner.model.job import FieldJob
from planner.model.mix import LABEL_UNITS, Mix, Product
from planner.model.units import IMPERIAL, METRIC
from planner.reading.labels import parse_product
from planner.records.entries import ticked
from planner.sheets import mix_text
from tests.findings import only
from tests.flights import six_lanes
from tests.support import mark, planned

GALLON_L, GALLON_AN_ACRE_L_HA = 3.785411784, 9.353956


def table(recipe, units):
    return {row["Product"]: list(row.values())[2:] for row in mix_text.recipe_rows(recipe, units)}


# What 1 of each unit comes to in 1,000 L of mix that is sprayed at 100 L/ha, in litres or
# kilograms. That mix treats 10 ha, or 24.7105 acres, and is 264.172 US gallons.
IN_A_THOUSAND_LITRES = {
    "fl oz/acre": 0.730778,  # 29.5735 mL each
    "pt/acre": 11.69245,  # 473.176 mL
    "qt/acre": 23.38489,  # 946.353 mL
    "gal/acre": 93.53956,
    "dry oz/acre": 0.700532,  # 28.3495 g
    "lb/acre": 11.20851,  # 453.592 g
    "L/ha": 10,
    "mL/ha": 0.01,
    "g/ha": 0.01,
    "kg/ha": 10,
    "% of volume": 10,
    "fl oz/100 gal": 0.078125,  # 1 part in 12,800
    "pt/100 gal": 1.25,  # 1 in 800
    "qt/100 gal": 2.5,
    "gal/100 gal": 10,
    "dry oz/100 gal": 0.0748915,
    "lb/100 gal": 1.198264,
    "fl oz/gal": 7.8125,
    "L/100 L": 10,
    "mL/100 L": 0.01,
    "g/100 L": 0.01,
    "kg/100 L": 10,
    "dry oz/gal": 7.48915,
    "mL/L": 1,
    "g/L": 1,
}


@pytest.mark.parametrize("unit", LABEL_UNITS)
def test_every_unit_comes_to_its_hand_worked_amount(unit):
    product = parse_product(f"A=1 {unit}")
    assert product.amount(1000, 100) == pytest.approx(IN_A_THOUSAND_LITRES[unit], rel=1e-5)
    assert product.dry == unit.startswith(("dry oz", "lb", "g/", "kg"))


@pytest.mark.parametrize(
    ("text", "in_100_gallons"),
    [
        ("17 lbs per 100 gallons of water", "17 lb"),
        ("1 qt/100 gal", "32.0 fl oz"),
        ("8 dry oz./100 gal.", "8.00 oz"),
        ("500 mL/100 L", "1.89 L"),
        ("0,5 l/hl", "1.89 L"),
        ("2 g per litre", "757 g"),
        ("1½ qt/100 gal", "48.0 fl oz"),
        ("1-1/2 qt/100 gal", "48.0 fl oz"),
        ("½ fl oz/gal", "50.0 fl oz"),
    ],
)
def test_an_additive_is_given_in_its_own_measures_whatever_the_rate(text, in_100_gallons):
    for rate_l_ha, units in ((20, METRIC), (90, IMPERIAL)):
        recipe = Recipe((parse_product(f"A={text}"),), 100 * GALLON_L, rate_l_ha, None)
        assert table(recipe, units)["A"] == [in_100_gallons]


def test_a_weaker_mix_leaves_concentrations_as_they_are():
    products = (Product("A", 2, "L/ha"), Product("B", 1, "% of volume"))
    rows = table(Recipe(products, 100, 20, None, strength_pct=70), METRIC)
    assert (rows["A"], rows["B"], rows["Water"]) == (["7.00 L"], ["1.00 L"], ["92.0 L"])


def test_a_us_label():
    # 65 acres at 2 gal an acre are 130 gal: two batches of 50 gal (25 acres) and one of 30.
    labels = ("A=32 fl oz/acre", "B=1 1/2 pints per acre", "C=0.5 lb/ac", "D=0.25% v/v")
    products = tuple(map(parse_product, labels))
    recipe = Recipe(products, 130 * GALLON_L, 2 * GALLON_AN_ACRE_L_HA, 50 * GALLON_L)
    assert list(mix_text.recipe_rows(recipe, IMPERIAL)[0])[2:] == [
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
    figures = only(recipe.warnings(), "no_room_for_water").figures
    assert figures == pytest.approx({"products_l_ha": 300, "rate_l_ha": 20})
    assert "Water" not in table(recipe, METRIC)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("32 fl oz/acre", "unclear"),
        ("A=32", "unclear"),
        ("A=-1 L/ha", "unclear"),
        ("A=0 L/ha", "above 0"),
        ("A=4 oz/acre", "fluid or dry"),
        ("A=4 oz/100 gal", "fl oz/100 gal or dry oz/100 gal"),
        ("A=4 g/1.00 L", "cannot be in"),
        ("A=1,500 g/ha", "two ways"),
        ("A=1.500 mL/ha", "write 1500 or 1.5000"),
        ("A=2 oz/gal", "write fl oz/gal or dry oz/gal"),
        ("A=1-2 pt/acre", "is a range"),
        ("A=2 cups/acre", "cannot be in 'cups/acre'"),
    ],
)
def test_an_unclear_label_is_refused(text, cause):
    with pytest.raises(PlanningError, match=cause):
        parse_product(text)


def test_flow_loads_and_what_is_left_to_mix():
    result = six_lanes()
    assert mix_text.flow_text(result, METRIC) == "6.00 L/min"  # 20 × 10 × 5 × 0.006
    assert mix_text.flow_text(result, IMPERIAL) == "1.59 gal/min"
    slowed = replace(result, settings=replace(result.settings, max_flow_l_min=3.0))
    assert mix_text.flow_text(slowed, METRIC) == "3.00 L/min"
    assert mix_text.speed_text(slowed, METRIC) == "2.5 m/s"
    assert [mix_text.load_text(8.01, units) for units in (METRIC, IMPERIAL)] == ["8.1 L", "2.2 gal"]

    field_job = FieldJob(result.field, result.settings, result)
    (recipe,) = mixing.recipes([field_job, replace(field_job, flown=ticked(result, (), 1))])
    assert (recipe.litres, recipe.batch_l) == pytest.approx((24 + 16, 8.5), rel=0.02)


def test_with_a_rate_map_no_ground_gets_more_than_the_label():
    zones = [
        mark("target", shapely.box(0, y, 100, y + 30), rate_l_ha=rate)
        for y, rate in ((0, 50.0), (30, 100.0))
    ]
    result = planned(shapely.box(0, 0, 100, 60), *zones, pattern="lanes")
    mix = Mix((Product("A", 2, "L/ha"),))
    (recipe,) = mixing.recipes([FieldJob(result.field, result.settings, result, mix=mix)])
    assert recipe.water_l(100) == pytest.approx(98)
    assert only(recipe.warnings(), "mixed_for_highest").figures == {"rate_l_ha": 100}


@pytest.mark.parametrize("litres", [0, 1e-320, 1e300, float("nan")])
def test_a_batch_that_no_tank_could_hold_or_measure_is_refused(litres):
    with pytest.raises(PlanningError, match="size of a batch"):
        Mix(batch_l=litres)
