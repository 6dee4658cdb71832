"""What a user can do, one function each. The app and the command line call the same ones.

An action takes a `Job` and the user's input, and returns an `Outcome`. It changes nothing itself.
It raises PlanningError to refuse, and a question where the user must decide.
"""

from __future__ import annotations

from dataclasses import dataclass

from planner.model.findings import Finding
from planner.model.job import Job


@dataclass(frozen=True)
class Outcome:
    """The job after an action, and what the user should be told about it.

    Undo never takes away a name, a tick or a record's text. Such an action is not `is_undoable`,
    and is applied to the job's earlier states as well, so it names its fields by name, not place.
    """

    job: Job
    findings: tuple[Finding, ...] = ()
    is_undoable: bool = True
