import ast
import pickle
from pathlib import Path
from string import Formatter

import shapely

import planner
from planner.cli.printing import flag_of, terminal_voice
from planner.model.errors import refusal
from planner.model.findings import Voice, advice, danger, phrase
from planner.model.units import IMPERIAL
from tests.support import planned
from tests.surface import command_line

MAKERS = {"danger", "shortfall", "advice", "refusal"}
TOO_HIGH = danger(
    "too_high",
    "{field} has {masts:# mast} of {height_m:length}.",
    "Choose lanes{@pattern:lanes}.",
    field="{height_m}",
    masts=2,
    height_m=30.48,
)


def test_a_finding_is_worded_for_its_reader_and_a_name_stays_text():
    assert Voice(IMPERIAL).say(TOO_HIGH) == "{height_m} has 2 masts of 100 ft. Choose lanes."
    assert terminal_voice().say(TOO_HIGH) == (
        "{height_m} has 2 masts of 30 m. Choose lanes (--pattern lanes)."
    )


def test_findings_within_a_finding_take_the_same_voice():
    rates = [advice("rate", "{rate:rate}{@rate_l_ha:{rate:g}}", rate=rate) for rate in (10, 20)]
    assert terminal_voice().say(advice("rates", "Try {rates}.", rates=rates)) == (
        "Try 10.0 L/ha (--rate 10), 20.0 L/ha (--rate 20)."
    )


def test_a_refusal_keeps_its_figures_on_the_way_from_a_worker():
    error = pickle.loads(pickle.dumps(refusal("far", "It is {far_m:length} away.", far_m=3048)))
    assert str(error) == "It is 3,048 m away."
    assert Voice(IMPERIAL).say(error.finding) == "It is 10,000 ft away."


def names_in(template):
    for _, name, form, _ in Formatter().parse(template):
        if name is not None:
            yield name
            yield from names_in(form)


def pieces_of(template):
    """The texts that a template is chosen from or joined of."""
    if isinstance(template, ast.IfExp):
        return [*pieces_of(template.body), *pieces_of(template.orelse)]
    if isinstance(template, ast.BinOp):
        return [*pieces_of(template.left), *pieces_of(template.right)]
    return [template]


def findings_in_the_source():
    """Each call that makes a finding, with the parts of its wording and its remedy."""
    for path in Path(planner.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        named = sorted((n for n in nodes if isinstance(n, ast.Assign)), key=lambda n: n.lineno)
        for call in nodes:
            maker = getattr(call.func, "id", "") if isinstance(call, ast.Call) else ""
            if maker in (*MAKERS, "phrase") and not path.match("model/findings.py"):
                # A wording may have been given a name just above the call.
                above = (own for own in named if call.lineno - 12 < own.lineno < call.lineno)
                values = {ast.unparse(own.targets[0]): own.value for own in above}
                given = call.args if maker == "phrase" else call.args[1:]
                templates = [values.get(ast.unparse(part), part) for part in given]
                yield f"{path.parent.name}/{path.name}:{call.lineno}", call, templates


def test_every_wording_is_a_template_of_its_own_figures_and_of_real_flags():
    flags = {name.split()[-1] for name in command_line()}
    calls, faults = list(findings_in_the_source()), []
    for place, call, templates in calls:
        figures = {keyword.arg for keyword in call.keywords}
        for part in (part for template in templates for part in pieces_of(template)):
            if isinstance(part, ast.JoinedStr):
                faults.append(f"{place}: an f-string")
            elif isinstance(part, ast.Constant) and isinstance(part.value, str):
                for name in names_in(part.value):
                    if name.startswith("@") and not name.startswith("@*"):
                        is_known = flag_of(name[1:]) in flags
                    else:
                        is_known = not figures.isdisjoint({name.removeprefix("@*"), None})
                    faults += [] if is_known else [f"{place}: {name}"]
    assert calls
    assert not faults, "\n".join(faults)


def test_a_sentence_that_is_stored_gives_both_systems_whoever_reads_it():
    way = phrase("{away_m:length} NE", away_m=30.48)
    found = danger("moved", "It is {way:both}, {up_m:both short_length} up.", way=way, up_m=3.048)
    said = "It is 30 m NE (100 ft NE), 3.0 m (10.0 ft) up."
    assert (found.text, Voice(IMPERIAL).say(found)) == (said, said)


def test_a_finding_about_a_field_keeps_its_kind_and_the_name_stays_text():
    found = danger("far", "It is far.").about("{North}")
    assert (found.kind, found.text) == ("far", "{North}: It is far.")


def test_a_plan_that_is_read_back_has_equal_cautions(tmp_path):
    windy = planned(shapely.box(0, 0, 40, 30), pattern="lanes", wind_speed_m_s=5)
    planner.write_plan(windy, tmp_path / "plan.geojson")
    read = planner.read_plan(tmp_path / "plan.geojson").cautions
    assert (read, set(read)) == (windy.cautions, set(windy.cautions))
    assert len({*read, read[0].at_site(0), advice("too_windy", read[0].text)}) == len(read) + 2
