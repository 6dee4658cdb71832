"""What a user can do, one function each. The app and the command line call the same ones.

An action takes a `Job` and the user's input, and returns an `Outcome`. It changes nothing itself.
It raises PlanningError to refuse, and a question where the user must decide.
"""

from __future__ import annotations

from dataclasses import dataclass

from planner.model.findings import Finding
from planner.model.job import Job
from planner.model.settings import Settings


@dataclass(frozen=True)
class Outcome:
    """The job after an action, and what the user should be told about it."""

    job: Job
    findings: tuple[Finding, ...] = ()
    # Names, ticks and the record's text get no step, as Undo spares them: see `keeping.back_to`.
    is_undoable: bool = True
    is_computed: bool = False  # it adds only what was worked out, so Undo has no step for it
    settings: Settings | None = None  # those now in force, even if no field is left to take them
