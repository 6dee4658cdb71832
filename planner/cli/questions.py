"""An error as one line for a terminal. A question ends with the flag that answers it."""

from __future__ import annotations

from planner.cli.printing import flag_of, terminal_voice
from planner.model.errors import PlanningError, Question, Reply
from planner.model.names import one_line
from planner.model.units import METRIC, Units

CHOICES_LISTED = 12
_HOW_TO_ANSWER = {
    Reply.CHOICE: "Give {flag} and one of {choices}.",
    Reply.TEXT: "Give it with {flag}.",
    Reply.RATES: 'Give each its rate with {flag} "{rates}".',
    Reply.CHECKED: "If the file is right, add {flag}.",
    Reply.SWITCH: "If so, add {flag}.",
}


def error_line(error: PlanningError, units: Units = METRIC) -> str:
    """Return the error's cause and remedy, in these units."""
    line = terminal_voice(units).say(error.finding)
    if isinstance(error, Question):
        choices = [f"'{choice}'" for choice in error.choices]
        if choices[CHOICES_LISTED:]:
            choices[CHOICES_LISTED:] = ["…"]
        line += " " + _HOW_TO_ANSWER[error.reply].format(
            flag=flag_of(error.asks),
            choices=", ".join(choices),
            rates=",".join(f"{zone}=RATE" for zone in error.choices),
        )
    return one_line(line)
