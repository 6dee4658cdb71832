"""Opening files as a job: saved plans and jobs whole, or else boundaries."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path

from planner.actions import Outcome
from planner.farm.day import with_letters_kept
from planner.model.errors import Question
from planner.model.job import FieldJob
from planner.model.names import one_line
from planner.model.settings import Settings
from planner.reading.boundaries import ReadingChoices, Source
from planner.reading.opening import open_source


@dataclass(frozen=True)
class Opened(Outcome):
    """A job from files, with a question for each guess that `ReadingChoices` can change."""

    questions: tuple[Question, ...] = ()


def open_files(
    source: Source,
    choices: ReadingChoices,
    blank: FieldJob | None = None,
    most_ticked: float = math.inf,
) -> Opened:
    """Open the files' fields. A job of several with no title is named after its one upload.

    Fields that are only boundaries start as `blank`, which has the user's drone. If there are more
    of them than `most_ticked`, none starts ticked.
    """
    job, questions = open_source(source, choices)
    field_jobs, defaults = job.field_jobs, Settings()
    if len(field_jobs) > 1 and not isinstance(source, str | Path) and len(source) == 1:
        job = replace(job, title=job.title or one_line(source[0].path.stem))
    if blank and all(bare == FieldJob(bare.field, defaults) for bare in field_jobs):
        job = job.with_field_jobs(
            replace(blank, field=bare.field, id=bare.id) for bare in field_jobs
        )
        if len(field_jobs) > most_ticked:
            job = replace(job, left_out=frozenset(bare.name for bare in field_jobs))
    return Opened(with_letters_kept(job), questions=questions)
