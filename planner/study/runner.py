"""Running a study in parallel, a row at a time, and resuming it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import Any

import joblib

from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.findings import Finding
from planner.model.settings import Settings
from planner.model.solves import count_stopped
from planner.patterns.waypoints.rules import with_paper_sites
from planner.pipeline import plan, usable_cores
from planner.runtime import cache, workers
from planner.study.grid import AXES
from planner.study.log import FIGURES, StudyLog


@dataclass(frozen=True)
class StudyRun:
    experiment: str
    field: Field
    settings: Settings

    @property
    def key(self) -> str:
        """A name made from the run's field and settings, so that no other can stand in for it."""
        # Defaults are left out, so that keys outlive the addition of a setting.
        chosen = {k: v for k, v in asdict(self.settings).items() if v != getattr(Settings, k)}
        text = json.dumps(
            [
                self.experiment,
                self.field.name,
                [self.field.boundary.wkt, *marks_and_terrain(self.field)],
                chosen,
            ],
            sort_keys=True,
        )
        return "run-" + hashlib.sha256(text.encode()).hexdigest()[:16]


def marks_and_terrain(field: Field) -> list[str]:
    """Return a field's marks and ground model as text, to tell it from other fields."""
    found = [
        f"{mark.kind} {mark.geometry.wkt} "
        + " ".join(
            str(detail and float(detail)) for detail in (mark.radius_m, mark.weight, mark.rate_l_ha)
        )
        for mark in field.marks
    ]
    if field.terrain:
        found.append(hashlib.sha256(repr(astuple(field.terrain)).encode()).hexdigest())
    return found


def run_study(
    fields: Sequence[Field],
    points: Sequence[tuple[str, Settings]],
    path: Path,
    jobs: int | None = None,
    *,
    progress: workers.Progress,
) -> list[Finding]:
    """Make the runs that `path` does not hold yet, and return why any of them failed."""
    runs = [StudyRun(name, field, settings) for field in fields for name, settings in points]
    log, failures = StudyLog(path), []
    waiting = [run for run in runs if run.key not in log.keys]
    done = len(runs) - len(waiting)
    progress(f"{done} of {len(runs)} runs", done / len(runs))
    # The threads only wait: each run has a worker process, which ends when this one does.
    parallel = joblib.Parallel(
        jobs or usable_cores(),
        backend="threading",
        return_as="generator_unordered",
        batch_size=1,
    )
    for outcome in parallel(joblib.delayed(_in_worker)(run) for run in waiting):
        if isinstance(outcome, Finding):
            failures.append(outcome)
        else:
            log.append(outcome)
        done += 1
        progress(f"{done} of {len(runs)} runs", done / len(runs))
    return failures


def _in_worker(run: StudyRun) -> dict[str, Any] | Finding:
    """Return the run's row, or the reason why it failed."""
    try:
        with workers.borrowed(__name__) as worker:
            return worker.call(measure_run, run)
    except PlanningError as error:
        return error.finding.about(run.field.name)


def measure_run(run: StudyRun) -> dict[str, Any]:
    """Plan one run on one core, with nothing cached, and return its row of the CSV."""
    settings = with_paper_sites(run.settings, 10_000 * run.field.hectares)
    cache.clear()
    planned = plan(run.field, settings, cores=1)
    figures = asdict(planned.metrics) | {f"{stage}_s": s for stage, s in planned.seconds.items()}
    figures |= {
        "sites": len(planned.sites),
        "sorties": len(planned.sorties),
        "models_stopped": count_stopped(planned.solves),
        "largest_gap": max((report.gap or 0 for report in planned.solves), default=0),
    }
    return {
        "experiment": run.experiment,
        "field": run.field.name,
        "formulation": settings.formulation,
        **{name: getattr(settings, name) for name in AXES},
        **{name: round(figures[name], 4) for name in FIGURES},
        "key": run.key,
    }
