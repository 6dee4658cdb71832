"""Two ways to do a job, before either is planned."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from planner.model.field import Field
from planner.model.plan import Plan
from planner.model.settings import Settings


class Request(NamedTuple):
    """All that shapes a trial's routes: equal requests share one plan."""

    field: Field
    settings: Settings
    plainly: bool = False  # flown back and forth, with no planner


@dataclass(frozen=True)
class Trial:
    """One way to do the job. Its name reads well after "with"."""

    name: str
    field: Field
    settings: Settings
    plainly: bool = False
    routes_of: Settings | None = None  # where it flies the routes planned for other settings

    @property
    def request(self) -> Request:
        return Request(self.field, (self.routes_of or self.settings).for_routes(), self.plainly)

    def flown(self, plan: Plan) -> Plan:
        """Return the plan made for the trial's request, with the trial's equipment and prices."""
        return replace(plan, settings=self.settings)


@dataclass(frozen=True)
class Question:
    """What would change in going from `before` to `after`."""

    before: Trial
    after: Trial
    note: str = ""
    claims_best: bool = False  # `after` is the planner's choice, and `before` was open to it
    if_it_covers_less: str = ""  # where the reader would expect `after` to cover more
    checks_label: bool = False  # one of the two may overlap enough to exceed a label's rate

    @property
    def trials(self) -> tuple[Trial, Trial]:
        return self.before, self.after
