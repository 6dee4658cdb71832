"""Asserting on findings by their kind and figures, and not by their words."""

from contextlib import contextmanager

import pytest

from planner.cli.printing import terminal_voice
from planner.model.errors import PlanningError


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
