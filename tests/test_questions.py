"""Every kind of question, as the command line and a Python caller see it."""

import numpy as np
import pytest
import rasterio

from planner import read_rates
from planner.cli.questions import error_line
from planner.model.errors import Question, Reply
from planner.model.findings import danger
from tests.findings import asked
from tests.reading.boundaries.test_rates import FIELD

UNCLEAR = danger("unclear", "It is {height_m:length} high.", height_m=12)


@pytest.mark.parametrize(
    ("reply", "ending"),
    [
        (Reply.CHOICE, "Give --rate-task and one of 'a', '{b}'."),
        (Reply.TEXT, "Give it with --rate-task."),
        (Reply.RATES, 'Give each its rate with --rate-task "a=RATE,{b}=RATE".'),
        (Reply.CHECKED, "If the file is right, add --rate-task."),
        (Reply.SWITCH, "If so, add --rate-task."),
    ],
)
def test_only_the_command_line_names_the_flag_that_answers(reply, ending):
    question = Question(UNCLEAR, "rate_task", ["a", "{b}"], reply=reply)
    assert error_line(question) == f"It is 12 m high. {ending}"
    assert "--" not in str(question)


def test_a_long_list_of_choices_is_cut_short():
    question = Question(UNCLEAR, "rate_column", [f"c{number}" for number in range(50)])
    assert error_line(question).endswith("'c10', 'c11', ….")


def test_a_question_that_names_its_file_is_still_a_question(tmp_path):
    place = rasterio.Affine(1, 0, 500_000, 0, -1, 4_000_000)
    with rasterio.open(tmp_path / "rx.tif", "w", "GTiff", 1, 1, 1, None, place, "uint8") as file:
        file.write(np.ones((1, 1, 1), "uint8"))
    with asked("crs") as raised:
        read_rates(tmp_path / "rx.tif", FIELD)
    assert str(raised.value).startswith("'rx.tif': ")
    assert error_line(raised.value) == f"{raised.value} Give it with --crs."
