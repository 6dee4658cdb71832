"""What an inspection finds."""

from __future__ import annotations

from enum import StrEnum, auto
from typing import Any

from planner.model.findings import Finding, danger

AT_ITEM = " at item {item} ({position})"  # follows what is wrong, where that has a place
AGAIN = "export the mission again"


class Rule(StrEnum):
    """The kinds of fault. docs/checking.md says what each rule demands."""

    UNREADABLE = auto()
    COMMAND = auto()
    ITEMS = auto()
    SITE = auto()
    CLEARANCE = auto()
    HEIGHT = auto()
    SPEED = auto()
    PUMP = auto()
    DOSE = auto()
    NO_SPRAY = auto()
    BATTERY = auto()
    TANK = auto()
    FENCE = auto()
    RETURN = auto()
    SEPARATION = auto()
    WRONG_PLAN = auto()


def fault(
    rule: Rule, file: str, wrong: str, remedy: str = "export it again", /, **figures: Any
) -> Finding:
    """A broken rule in one file. Its kind is the rule, and its figures include `file`."""
    return danger(rule, "{file}: " + wrong + ":", remedy + ".", file=file, **figures)


def from_another_plan(file: str, wrong: str) -> Finding:
    return fault(Rule.WRONG_PLAN, file, wrong, "give the plan that it was made from")
