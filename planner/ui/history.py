"""The steps that Undo goes back through, and Redo forward."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from planner.model.job import Job
from planner.model.settings import Settings

UNDO_STEPS = 15


@dataclass(frozen=True)
class Snapshot:
    """A desk as it was at one step."""

    job: Job
    place: int
    settings: Settings
    shows_job: bool = False
    job_number: int = 0  # tells apart the jobs that were opened in this tab


class History:
    """Two stacks of steps. The last of `earlier` is next for Undo, and of `later` for Redo."""

    def __init__(self) -> None:
        self.earlier: list[Snapshot] = []
        self.later: list[Snapshot] = []

    def record(self, step: Snapshot) -> None:
        """Keep the desk as it was before a change. Nothing is then left to redo."""
        self.earlier = [*self.earlier, step][-UNDO_STEPS:]
        self.later = []

    def back(self, now: Snapshot) -> Snapshot:
        """Return the step to undo to, and keep `now` for Redo."""
        self.later.append(now)
        return self.earlier.pop()

    def forward(self, now: Snapshot) -> Snapshot:
        """Return the step to redo, and keep `now` for Undo."""
        self.earlier.append(now)
        return self.later.pop()

    def rewrite(self, job_number: int, edit: Callable[[Job], Job]) -> None:
        """Make an edit to every step of one job, so that no Undo or Redo takes it away."""
        for steps in (self.earlier, self.later):
            steps[:] = [
                replace(step, job=edit(step.job)) if step.job_number == job_number else step
                for step in steps
            ]
