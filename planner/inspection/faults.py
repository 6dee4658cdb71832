"""What an inspection finds."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum, auto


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


@dataclass(frozen=True)
class Fault:
    """A broken rule in one file. `message` is one line: what is wrong, where, and the remedy."""

    rule: Rule
    file: str
    message: str

    def __str__(self) -> str:
        return f"{self.file}: {self.message}"
