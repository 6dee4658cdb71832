"""Sentences and figures worked out by hand, on a square hectare."""

from dataclasses import replace

import pytest
import shapely

from planner import Settings
from planner.compare import sweeps
from planner.compare.questions import Trial, TwoWays, another_battery
from planner.model.units import IMPERIAL, METRIC
from planner.patterns import pattern_of
from planner.sheets.comparison import answer, compare, settings_line, verdict
from tests.flight.test_loads import BRISK
from tests.measuring.test_figures import SQUARE, lap
from tests.support import mark, planned


@pytest.fixture(scope="module")
def whole():
    return planned(SQUARE, pattern="lanes")


@pytest.fixture(scope="module")
def job(whole):
    """Each lap takes 188 s with its turnaround, 1.2 L and a battery: $7.93 at the usual prices."""

    def made(laps, covers=99.0, **chosen):
        settings = BRISK.changed({"turnaround_s": 60, "budget_m": 450, "separation_m": 0} | chosen)
        metrics = replace(whole.metrics, coverage_pct=covers)
        sorties = tuple(lap() for _ in range(laps))
        return replace(whole, sorties=sorties, settings=settings, metrics=metrics)

    return made


@pytest.mark.parametrize(
    ("first", "second", "said"),
    [
        (
            {"laps": 3},
            {"laps": 1},
            "the job finishes 6 minutes sooner and costs $15.87 a hectare less, "
            "for the same coverage",
        ),
        (
            {"laps": 1, "covers": 90},
            {"laps": 25},
            "the job covers 99.0% of the field instead of 90.0%, "
            "but takes 1 hour 15 minutes longer and costs $190.40 a hectare more",
        ),
        (
            {"laps": 2, "hour_price": 0},
            {"laps": 3, "hour_price": 0, "drones": 3},
            "the job finishes 1 minute sooner, but costs $4.80 a hectare more, "
            "for the same coverage",
        ),
        (
            {"laps": 1},
            {"laps": 1, "covers": 98},
            "the job covers 98.0% of the field instead of 99.0%, for about the same time and money",
        ),
        (
            {"laps": 1, "mix_price": 0},
            {"laps": 1, "mix_price": 0, "rate_l_ha": 10},
            "the job uses 0.6 L less mix, for the same coverage",
        ),
        (
            {"laps": 9},
            {"laps": 9, "turnaround_s": 62, "covers": 98.7},
            "the difference is too small to matter",
        ),
    ],
)
def test_the_sentence(job, first, second, said):
    sentence = verdict("B", job(**second), "A", job(**first), METRIC)
    assert sentence == f"With “B” instead of “A”, {said}."


def test_the_table_and_the_prices_are_in_the_readers_units(job):
    found = compare(("A", job(3)), ("B", job(1, covers=98.8)), IMPERIAL)
    rows = {row[""]: (row["A"], row["B"], row["Difference"]) for row in found.rows}
    assert rows["Time for the job"] == ("9 min", "3 min", "−6 min")
    assert rows["Cost an acre"] == ("$9.63", "$3.21", "−$6.42")
    assert rows["Spray mix"] == ("1.0 gal", "0.3 gal", "−0.7 gal")
    assert rows["Coverage of the field"] == ("99.0%", "98.8%", "about the same")
    assert rows["Truck moves"][2] == "the same"
    assert "$5.68 a gallon of mix, $60.00 an hour" in found.prices
    assert settings_line(job(1), job(1, drones=2, mix_price=9)) == "Settings that differ: drones."


def test_other_ground_is_said_to_be_so_and_compared_by_area(job):
    half = planned(shapely.box(0, 0, 100, 50), name="Half", pattern="lanes")
    rest = planned(SQUARE, mark("sprayed", shapely.box(-60, 0, 60, 60)), pattern="lanes")
    for other, what in ((half, "different fields"), (rest, "different parts of a field")):
        one_lap = replace(job(1), field=other.field, ground=other.ground)
        found = compare(("A", job(1)), ("B", one_lap), METRIC)
        assert found.notes[0].startswith(f"These are {what}, so the figures are for a hectare")
        assert found.notes[0].endswith("has 0.50 ha to spray.")
        assert found.figures["cost"].values == (7.93, 15.87)
        assert "takes 3.2 minutes a hectare more and costs $7.94 a hectare more" in found.sentence
        assert [row[""] for row in found.rows][:2] == ["Time a hectare", "Cost a hectare"]


def test_spot_spraying_and_the_whole_field_are_judged_on_the_same_weeds(job):
    """The lap sprays a strip 6 m wide along x = 100, which is half of these weeds."""
    field, weeds = shapely.box(-150, -150, 150, 150), shapely.box(97, 20, 109, 60)
    spots = planned(field, mark("target", weeds), pattern="lanes")
    ground = replace(spots.ground, target=spots.ground.crop, is_spotty=False)
    strip = replace(job(1, covers=0.7), field=spots.field.without("target"), ground=ground)
    coverage = compare(("Strip", strip), ("Spots", spots), METRIC).figures["coverage"]
    assert coverage.label == "Coverage of the weeds"
    assert coverage.values == pytest.approx((50, spots.metrics.coverage_pct), abs=0.5)


def test_a_plan_that_skips_ground_is_said_to(whole):
    short = planned(SQUARE, pattern="lanes", budget_m=900, max_sorties=1)
    found = compare(("All", whole), ("One flight", short), METRIC)
    (note,) = found.notes
    assert note.startswith("“One flight” leaves 0.5")
    assert note.endswith("more than the allowed sorties can fly.")
    assert ", but covers 4" in found.sentence


def test_a_best_that_loses_gives_way_to_its_rival_and_says_so(job):
    def asked(rival, best):
        gate = Trial("The gate", rival.field, rival.settings, plainly=True)
        chosen = Trial("The best", best.field, best.settings)
        plans = {gate.request: rival, chosen.request: best}
        return answer("?", TwoWays(gate, chosen, claims_best=True), plans, METRIC)

    lost = asked(job(1), job(2))
    assert lost.sentence == "With the best, the difference is too small to matter."
    assert lost.notes == (
        "Here “The gate” is the best way found, so both sides show it. "
        "The planner's own choice took 3 min longer.",
    )
    assert "but takes 3 minutes longer" in asked(job(1, covers=60), job(2)).sentence


def test_another_battery_saves_the_wait_for_a_charge(job):
    """One battery is on charge for 10 minutes between two laps. With two there is no wait."""
    for count, said in ((1, "finishes 10 minutes sooner"), (2, "too small to matter")):
        plan = job(2, batteries=count)
        question = another_battery(plan.field, plan.settings)
        found = answer("?", question, {question.before.request: plan}, METRIC)
        assert said in found.sentence
        assert any("never a wait" in note for note in found.notes) == (count == 2)


@pytest.mark.parametrize("name", pattern_of(Settings()).swept)
def test_a_sweep_varies_its_setting_even_at_the_end_of_its_range(name):
    tried = sweeps.sweep(name, Settings(budget_m=50_000, spray_radius_m=20, spacing_m=38))
    assert len({getattr(each, name) for each in tried}) == len(tried) >= 4


def test_best_trade_offs_and_the_cheapest_plan(job):
    points = [(1, 90), (2, 95), (3, 94), (2, 90), (2, 95)]
    assert sweeps.best_trade_offs(points) == [True, True, False, False, True]
    plans = [job(laps, covers=90 + laps) for laps in (3, 1, 2)]
    assert sweeps.cheapest(plans, 92) is plans[2]
    assert sweeps.cheapest(plans, 94) is None


@pytest.mark.parametrize("own", [{"pattern": "blocks"}, {"autopilot": "px4"}, {}])
@pytest.mark.parametrize("in_hand", [{"own_lanes": True}, {"autopilot": "ardupilot"}])
def test_a_pinned_plan_keeps_its_own_drone_at_todays_prices(whole, own, in_hand):
    pinned = replace(whole, settings=whole.settings.changed(own))
    priced = pinned.priced_as(Settings(mix_price=9, **in_hand))
    assert priced.settings == replace(pinned.settings, mix_price=9)
