"""One finding names a flag on the command line, a control in the app, and neither on a sheet."""

import pytest
from streamlit.testing.v1 import AppTest

from planner.cli.printing import print_findings, terminal_voice
from planner.model.findings import advice, danger, shortfall
from planner.model.units import IMPERIAL
from planner.ui.voice import app_voice


@pytest.mark.parametrize(
    ("name", "flag", "place"),
    [
        ("sites", " (--sites)", " (under More settings, Sites)"),
        ("max_flow_l_min", " (--max-flow)", " (under More settings, Drone)"),
        ("budget_m", " (--budget)", ""),
        ("strength", " (--strength)", " (under Mix)"),
        ("terrain_band", " (--terrain-band)", ""),
    ],
)
def test_each_reader_is_pointed_to_their_own_control(name, flag, place):
    finding = advice("far", "It is {far_m:length}.", "Set it{@*name}.", far_m=30.48, name=name)
    assert terminal_voice(IMPERIAL).say(finding) == f"It is 100 ft. Set it{flag}."
    assert app_voice(IMPERIAL).say(finding) == f"It is 100 ft. Set it{place}."
    assert finding.text == "It is 30 m. Set it."


def test_the_terminal_labels_findings_by_severity_and_repeats_none(capsys):
    print_findings([danger("a", "A."), shortfall("b", "B."), danger("a", "A."), advice("c", "C.")])
    assert capsys.readouterr().out == "Warning: A.\nWarning: B.\nNote: C.\n"


def test_the_app_boxes_findings_by_severity_with_the_gravest_first():
    def page():
        from planner.model.findings import Voice, advice, danger, shortfall
        from planner.ui.text import show_findings

        show_findings([advice("c", "C"), shortfall("b", "B"), danger("a", "A")], Voice())
        show_findings([], Voice())

    shown = AppTest.from_function(page).run(timeout=60)
    assert [box.value for box in shown.warning] == ["- A\n- B"]
    assert [box.value for box in shown.info] == ["C"]
