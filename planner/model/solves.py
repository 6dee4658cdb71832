"""Reports of how each optimisation model's run on HiGHS ended."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from planner.model.findings import Finding, advice

SOLVED, TIME_LIMIT, NO_SOLUTION = "solved", "time limit", "no solution in time"
INFEASIBLE, FAILED = "infeasible", "solver error"
OUTCOMES = {
    TIME_LIMIT: "stopped at the time limit",
    NO_SOLUTION: "stopped at the time limit",
    INFEASIBLE: "found infeasible",
    FAILED: "ended in a solver error",
}


@dataclass(frozen=True)
class SolveReport:
    """One model's run on HiGHS. `solved` means proven within the gap that was asked for.

    `start` is the objective of the warm start, where there was one.
    """

    model: str
    status: str
    variables: int
    constraints: int
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    start: float | None = None

    @property
    def gain(self) -> float:
        """How much better than its warm start the answer is, in the objective's units."""
        if self.start is None or self.objective is None:
            return 0.0
        return round(abs(self.objective - self.start), 4)


def count_stopped(reports: Iterable[SolveReport]) -> int:
    """How many models reached their time limit."""
    return sum(report.status in (TIME_LIMIT, NO_SOLUTION) for report in reports)


def outcome(reports: Iterable[SolveReport]) -> str:
    """A summary such as "all solved", or "2 stopped at the time limit, 1 found infeasible"."""
    counts = Counter(
        OUTCOMES.get(report.status, report.status) for report in reports if report.status != SOLVED
    )
    return ", ".join(f"{count} {words}" for words, count in counts.items()) or "all solved"


def solver_findings(reports: Sequence[SolveReport]) -> Iterator[Finding]:
    """Advice about the models that were not solved."""
    if stopped := count_stopped(reports):
        yield advice(
            "models_stopped",
            "{stopped} of {models} models reached their time limit. The best answer found is used, "
            "so planning again may give a slightly different plan.",
            stopped=stopped,
            models=len(reports),
        )
    if empty := sum(report.status == NO_SOLUTION for report in reports):
        wording = "{empty} of those found no route in time, and a greedy one stands in."
        yield advice("models_without_answer", wording, empty=empty)
    if failed := [report for report in reports if report.status in (INFEASIBLE, FAILED)]:
        yield advice(
            "models_failed",
            "Of {models} models, {outcome}. Greedy answers stand in, and every sortie still keeps "
            "its limits.",
            "More time will not help: try another random seed.",
            models=len(reports),
            outcome=outcome(failed),
        )
