"""Errors that a caller's own worker processes hand back."""

import pickle

import pytest

from planner import Settings
from planner.model.errors import MissingCrsError, PlanningError, Question, UnrecognisedError
from planner.model.findings import danger


@pytest.mark.parametrize(
    "error",
    [
        PlanningError("It is empty: fill it."),
        UnrecognisedError("It is a photograph."),
        Question(danger("no_unit", "It names no unit."), "unit", ["m", "ft"]),
        MissingCrsError("They are not degrees."),
    ],
)
def test_an_error_crosses_to_another_process_unchanged(error):
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))


def test_an_errors_argument_is_its_message():
    with pytest.raises(PlanningError) as raised:
        Settings(budget_m=1)
    assert raised.value.args == (str(raised.value),)
