"""What a terminal shows: findings, with the flags that they point to, and tables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from planner.model.findings import Finding, Voice
from planner.model.units import METRIC, Units

_UNIT_ENDING = re.compile(r"_(m|m_s2?|s|min|l|l_ha|l_min|deg|pct|um)$")
_OTHER_FLAGS = {"wind_least_m_s": "--least-wind", "truck_move_min": "--truck-move-time"}


def flag_of(name: str) -> str:
    """The flag for a setting or an input. It is the name, less its unit."""
    return _OTHER_FLAGS.get(name) or "--" + _UNIT_ENDING.sub("", name).replace("_", "-")


def terminal_voice(units: Units = METRIC) -> Voice:
    return Voice(units, lambda name, value: f" ({flag_of(name)} {value}".rstrip() + ")")


def print_findings(findings: Iterable[Finding], units: Units = METRIC, about: str = "") -> None:
    """Print each finding once, as a warning or a note. `about` names their field or file."""
    voice, subject = terminal_voice(units), f"{about}: " if about else ""
    lines = (
        f"{'Warning' if finding.is_warning else 'Note'}: {subject}{voice.say(finding)}"
        for finding in findings
    )
    for line in dict.fromkeys(lines):
        print(line)


def print_table(rows: Sequence[Mapping[str, str]]) -> None:
    """Print rows under their keys, with the first column to the left and the others right."""
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *others in lines:
        figures = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        print(first.ljust(widths[0]), *figures, sep="  ")
