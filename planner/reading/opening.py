"""Opening whatever the user brings: saved plans and jobs whole, or else boundaries."""

from __future__ import annotations

from functools import cache

from planner.farm.merging import merged
from planner.model.errors import Question, refusal
from planner.model.field import Field
from planner.model.job import FieldJob, Job
from planner.model.settings import Settings
from planner.reading import boundaries
from planner.reading.boundaries import NO_CHOICES, ReadingChoices, Source
from planner.reading.boundaries.sources import Gathered, gather
from planner.reading.exports import without_exports
from planner.reading.flight_records import is_flight_record
from planner.runtime.folders import BUNDLED_DATA
from planner.storage.plan_file import decode_job, is_plan_file, read_field_job


def open_source(
    source: Source, choices: ReadingChoices = NO_CHOICES
) -> tuple[Job, tuple[Question, ...]]:
    """A job of all the source's fields, and a question for each guess of their reader.

    Saved fields keep their settings and plans. Bare boundaries get the default settings.
    """
    uploads = _without_flight_records(gather(source))
    saved = {
        upload: decode_job(upload.content, upload.path.name)
        for upload in uploads
        if is_plan_file(upload.content)
    }
    rest = [upload for upload in without_exports(uploads) if upload not in saved]
    others, jobs = uploads if len(rest) == len(uploads) else Gathered(rest), list(saved.values())
    questions, field_jobs = tuple[Question, ...](), []
    if others or not jobs:
        reading = boundaries.read_boundaries(others, choices)
        questions, defaults = reading.questions, Settings()
        field_jobs = [FieldJob(field, defaults) for field in reading.fields]
    if not jobs:
        return Job.of(field_jobs), questions
    job = merged(jobs, keeps_jobs_apart=True)
    return job.with_field_jobs(Job.of([*job.field_jobs, *field_jobs]).field_jobs), questions


def open_field_jobs(source: Source, choices: ReadingChoices = NO_CHOICES) -> list[FieldJob]:
    """A field job for each of the source's fields."""
    job, _ = open_source(source, choices)
    return list(job.field_jobs)


def read_fields(
    source: Source,
    crs: str | None = None,
    swap_axes: bool = False,
    *,
    name_column: str | None = None,
    inner_fields: bool = False,
) -> list[Field]:
    """Every field in a file or a folder; at least one. A saved plan's field keeps its marks.

    `crs` is for coordinates whose file does not say what they are. `swap_axes` takes the other
    order where `Field.order_assumed` is true. `name_column` holds the fields' names. With
    `inner_fields`, a shape within another is a field too.
    """
    choices = ReadingChoices(
        crs=crs, swap_axes=swap_axes, name_column=name_column, inner_fields=inner_fields
    )
    return [field_job.field for field_job in open_field_jobs(source, choices)]


@cache
def sample_fields() -> tuple[Field, ...]:
    paths = sorted((BUNDLED_DATA / "samples").glob("*.geojson"))
    return tuple(read_field_job(path).field for path in paths)


def _without_flight_records(uploads: Gathered) -> Gathered:
    """The files, less DJI's flight records, whose closed tracks would be read as boundaries."""
    others = [upload for upload in uploads if not is_flight_record(upload)]
    if uploads and not others:
        raise refusal(
            "flights_as_fields",
            "{name} holds DJI's flights, and no boundary: give the field's plan, and this file as "
            "what was flown{@flown}.",
            name=uploads[0].path.name,
        )
    return uploads if len(others) == len(uploads) else Gathered(others)
