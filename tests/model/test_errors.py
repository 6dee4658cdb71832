"""Errors that a caller's own worker processes hand back."""

import pickle

import pytest

from planner.model.errors import PlanningError, QuestionError, UnrecognisedError


@pytest.mark.parametrize(
    "error",
    [
        PlanningError("It is empty: fill it."),
        UnrecognisedError("It is a photograph."),
        QuestionError("unit", "It names no unit.", ["m", "ft"], "Choose one."),
    ],
)
def test_an_error_crosses_to_another_process_unchanged(error):
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))
