"""The steps that Undo goes back through, and Redo forward."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from planner.model.job import Job
from planner.model.settings import Settings

UNDO_STEPS = 15


@dataclass(frozen=True)
class Step:
    """A desk as it was at one moment."""

    job: Job
    place: int
    settings: Settings
    shows_job: bool
    opening: int  # counts the jobs opened in this tab, so that one is not taken for another


class History:
    def __init__(self) -> None:
        self.earlier: list[Step] = []
        self.later: list[Step] = []

    def record(self, step: Step) -> None:
        """Keep the desk as it was before a change."""
        self.earlier, self.later = [*self.earlier[1 - UNDO_STEPS :], step], []

    def back(self, now: Step) -> Step:
        self.later.append(now)
        return self.earlier.pop()

    def forward(self, now: Step) -> Step:
        self.earlier.append(now)
        return self.later.pop()

    def rewrite(self, opening: int, edit: Callable[[Job], Job]) -> None:
        """Make an edit to every step of one job, so that no Undo or Redo takes it away."""
        for steps in (self.earlier, self.later):
            steps[:] = [
                replace(step, job=edit(step.job)) if step.opening == opening else step
                for step in steps
            ]
