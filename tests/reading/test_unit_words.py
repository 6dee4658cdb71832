import pytest

from planner.model.errors import PlanningError
from planner.reading.labels import parse_product
from planner.reading.rates.rate_units import size_l_ha


@pytest.mark.parametrize(
    ("written", "unit", "l_ha"),
    [
        ("ltr/hectare", "L/ha", 1),
        ("cc/ha", "mL/ha", 0.001),
        ("US gal/acre", "gal/acre", 9.354),
        ("qts per acre", "qt/acre", 2.338),
        ("fluid ounces/ac", "fl oz/acre", 0.07308),
    ],
)
def test_labels_and_rate_maps_read_a_spelling_alike(written, unit, l_ha):
    assert parse_product(f"Soap=2 {written}").unit == unit
    assert size_l_ha(written) == pytest.approx(l_ha, rel=1e-3)


@pytest.mark.parametrize("written", ["imp gal/acre", "mg/ha", "hl/ha", "L/da", "oz/acre"])
def test_a_label_takes_no_unit_for_a_similar_one_of_another_size(written):
    with pytest.raises(PlanningError):
        parse_product(f"Soap=2 {written}")
