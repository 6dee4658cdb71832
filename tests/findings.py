"""Asserting on findings by their kind and figures, and not by their words."""

from contextlib import contextmanager

import pytest

from planner.cli.printing import terminal_voice
from planner.model.errors import PlanningError, Question


def kinds(findings):
    return [finding.kind for finding in findings]


def only(findings, kind):
    """The one finding of this kind."""
    (found,) = (finding for finding in findings if finding.kind == kind)
    return found


@contextmanager
def refused(kind, flag="", **figures):
    """Expect a refusal of this kind and with these figures, whose remedy names `flag`."""
    with pytest.raises(PlanningError) as raised:
        yield raised
    finding = raised.value.finding
    assert (finding.kind, {name: finding.figures.get(name) for name in figures}) == (kind, figures)
    assert flag in terminal_voice().say(finding)


@contextmanager
def asked(argument, kind=None, choices=None, **figures):
    """Expect the question that this argument settles, and whichever of its details are given."""
    with pytest.raises(Question) as raised:
        yield raised
    question, finding = raised.value, raised.value.finding
    assert question.asks == argument
    assert kind in (None, finding.kind)
    assert choices in (None, list(question.choices))
    assert {name: finding.figures.get(name) for name in figures} == figures
