"""The ready-made questions, on the samples."""

import re
from functools import cache

import pytest
import shapely

from planner import PlanningError, Settings, pipeline
from planner.compare import questions
from planner.compare.questions import QUESTIONS, MarksLackingError
from planner.flight.presets import read_drones
from planner.measuring.totals import totals
from planner.model.units import ACRE_M2, IMPERIAL
from planner.reading.opening import sample_fields
from planner.sheets.comparison import answer, compare
from tests.support import field_of, mark

SAMPLES = {field.name.removesuffix(" (made up)"): field for field in sample_fields()}
ONLY_ON = {"Spot spraying?": "Weed patches", "A variable rate?": "Rate map"}
BY_PATTERN = ("Best sites or parked at the gate?", "Closer spacing?")
ASKED = [
    (sample, title, pattern)
    for sample in SAMPLES
    for title in QUESTIONS
    for pattern in ("lanes", "tiered")
    if ONLY_ON.get(title, sample) == sample and (pattern == "lanes" or title in BY_PATTERN)
    if sample != "Forty acres" or title == questions.PLAIN  # its plans take the longest by far
]


def drone(key, **chosen):
    return read_drones()[key].applied_to(Settings(**chosen))


@cache
def plan_for(request):
    if request.plainly:
        return pipeline.plan_plainly(request.field, request.settings)
    return pipeline.plan(request.field, request.settings, cores=1)


def answered(sample, title, pattern="lanes"):
    question = QUESTIONS[title](SAMPLES[sample], drone("t40", pattern=pattern))
    plans = {trial.request: plan_for(trial.request) for trial in question.trials}
    return question, answer(title, question, plans, IMPERIAL)


def stated(sentence):
    """The changes in minutes and in dollars an acre that it states, or None."""
    time = re.search(r"(?:(\d+) hours? )?(?:(\d+) minutes? )?(sooner|longer)", sentence)
    cost = re.search(r"costs \$([\d.]+) an acre (less|more)", sentence)
    sign = {"sooner": -1, "less": -1, "longer": 1, "more": 1}
    return (
        time and sign[time[3]] * (60 * int(time[1] or 0) + int(time[2] or 0)),
        cost and sign[cost[2]] * float(cost[1]),
    )


@pytest.mark.parametrize(("sample", "title", "pattern"), ASKED)
def test_the_sentence_agrees_with_the_figures_and_best_is_not_beaten(sample, title, pattern):
    question, found = answered(sample, title, pattern)
    sentence, plans = found.sentence, [plan for _, plan in found.sides]
    minutes = [totals(plan).job_s / 60 for plan in plans]
    acres = plans[1].ground.crop.area / ACRE_M2
    dollars = [totals(plan).cost / acres for plan in plans]
    said_minutes, said_dollars = stated(sentence)
    for said, (was, now), rounding, least in (
        (said_minutes, minutes, 1, 1),
        (said_dollars, dollars, 0.01, 1 / acres),
    ):
        assert (said is None) == (abs(now - was) < max(least, 0.02 * max(was, now)))
        assert said is None or said == pytest.approx(now - was, abs=rounding)
    was, now = found.figures["coverage"].values
    assert now == pytest.approx(plans[1].metrics.coverage_pct, abs=0.05)
    assert (f"covers {now}% of" in sentence) == (abs(now - was) > 0.45)
    assert sentence.count(",") <= 2
    assert len(sentence.split()) <= 32

    if question.claims_best:
        assert minutes[1] <= minutes[0] or found.gains >= {1}
        own = [(trial.name, plan_for(trial.request)) for trial in question.trials]
        assert compare(*own, IMPERIAL).figures["time"].gain >= 0  # before any giving way
    if title == "Closer spacing?":
        assert now > was if pattern == "tiered" else now > was - 1
        assert (question.if_it_covers_less in found.notes) == (now < was)
    if title in ("Another battery?", "A second drone?"):
        assert (said_minutes or 0) <= 0


def test_a_variable_rate_is_weighed_against_the_maps_highest_on_the_whole_field():
    """The sample is 4.42 ha: 1.49 at 30 L/ha, 1.67 at 20 and 1.26 at 10."""
    _, found = answered("Rate map", "A variable rate?")
    litres = [totals(plan).litres for _, plan in found.sides]
    assert litres == pytest.approx([4.42 * 30, 1.49 * 30 + 1.67 * 20 + 1.26 * 10], rel=0.05)
    assert "weed" not in " ".join([found.sentence, *found.notes])


@pytest.mark.parametrize(("title", "sample"), ONLY_ON.items())
def test_a_field_that_lacks_the_marks_is_offered_the_sample_that_has_them(title, sample):
    others = [field for name, field in SAMPLES.items() if name != sample]
    assert others
    for field in others:
        with pytest.raises(MarksLackingError, match="on the Plan page") as raised:
            QUESTIONS[title](field, Settings())
        assert list(filter(raised.value.suits, SAMPLES.values())) == [SAMPLES[sample]]


def test_only_weeds_and_the_operators_own_sites_have_baselines():
    def names(*marks):
        field = field_of(shapely.box(0, 0, 50, 50), *marks)
        return [(free.name, own.name) for free, own in questions.baselines(field, Settings())]

    patch = shapely.box(0, 0, 9, 9)
    assert names(mark("target", patch, rate_l_ha=5), mark("sprayed", patch)) == []
    assert names(mark("target", patch), mark("parked", shapely.Point(0, 0))) == [
        ("The planner's sites", "Your launch sites"),
        ("Whole field", "Spot spraying"),
    ]


@pytest.mark.parametrize(
    ("own", "pattern", "bigger", "flown_in"),
    [("paper", "tiered", "t30", "blocks"), ("t50", "blocks", "ag272", "lanes")],
)
def test_the_bigger_drone_is_planned_as_it_really_flies(own, pattern, bigger, flown_in):
    settings = drone(own).changed({"pattern": pattern})
    question = questions.bigger_drone(SAMPLES["Square field"], settings, read_drones()[bigger])
    assert question.after.settings.pattern == flown_in
    assert ("an estimate" in question.note) == (flown_in == "blocks")


def test_a_weed_patch_that_is_too_small_for_a_block_is_named_in_the_answer():
    sides = (10, 60), (95, 12)
    patches = (mark("target", shapely.box(x, 10, x + side, 10 + side)) for x, side in sides)
    field = field_of(shapely.box(0, 0, 120, 80), *patches)
    question = questions.spot_spraying(field, drone("t50").with_working_pattern())
    plans = {trial.request: plan_for(trial.request) for trial in question.trials}
    notes = " ".join(answer("?", question, plans, IMPERIAL).notes)
    assert re.search("“Spot spraying” leaves .* too small or narrow for a block", notes)


def test_the_bigger_drone_is_the_next_size_up_and_the_limits_are_said():
    field = SAMPLES["Square field"]
    names = [questions.bigger_drone(field, drone(key)).after.name for key in ("paper", "t40")]
    assert names == ["The DJI Agras T30", "The XAG P100 Pro"]
    with pytest.raises(PlanningError, match="bigger tank"):
        questions.bigger_drone(field, drone("t70p"))
    with pytest.raises(PlanningError, match="No more than 10 drones"):
        questions.another_drone(field, Settings(drones=10))
