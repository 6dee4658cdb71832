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
    # Undo never takes away a name, a tick or a record's text. Such an action is applied to the
    # job's earlier states as well, so it must name its fields by name, and not by place.
    is_undoable: bool = True
    is_computed: bool = False  # it adds only what was worked out, so Undo has no step for it
    drops_entries: bool = False  # marks, flights or typed text leave the job along with a field
    settings: Settings | None = None  # those now in force, even if no field is left to take them
