"""The plan file: one GeoJSON that opens in GIS programs and reopens here, whole.

A file with a field and settings but no routes holds work that is not planned yet. A job of
several fields is the same file, with a header for each field.
"""

from __future__ import annotations

import json
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from planner.model import limits
from planner.model.errors import PlanningError
from planner.model.job import FieldJob, Job
from planner.model.plan import Plan
from planner.model.settings import OPTIONS
from planner.runtime import decoding
from planner.runtime.files import write_atomically
from planner.storage.older.flights import id_from
from planner.storage.plan_file.reading import field_job_from
from planner.storage.plan_file.writing import Feature, features_of, header_of

VERSION = 4
DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
    shapely.errors.ShapelyError,
)


def write_plan(plan: Plan, path: str | Path) -> None:
    """Save a plan as GeoJSON. An existing file is replaced only once the new one is whole."""
    write_atomically(Path(path), encode(FieldJob(plan.field, plan.settings, plan)))


def read_plan(path: str | Path) -> Plan:
    """Reopen a saved plan."""
    return planned(read_field_job(Path(path)), Path(path))


def planned(field_job: FieldJob, path: Path) -> Plan:
    """The plan of a field job that was read from `path`. Raises PlanningError if it has none."""
    if field_job.plan is None:
        raise PlanningError(f"{path.name} holds a field but no routes: plan it first.")
    return field_job.plan


def read_field_job(path: Path) -> FieldJob:
    return _only_field_job(read_job(path), path.name)


def read_job(path: Path, *, routes: bool = True) -> Job:
    """The job in a plan file. With `routes` off its fields have no plans, which is far quicker."""
    try:
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            raise PlanningError(f"{path.name} is too large to be a plan: choose another file.")
        return decode_job(path.read_bytes(), path.name, routes=routes)
    except OSError as error:
        raise PlanningError(f"{path} cannot be read ({error.strerror}): check the path.") from None


def is_plan_file(content: bytes) -> bool:
    """Whether a file has a plan's or a job's header, even if the rest is damaged."""
    return re.search(rb'"sprayplan"\s*:\s*\{', content.replace(b"\0", b"")) is not None


def encode(field_job: FieldJob) -> bytes:
    """One field job as the bytes of a plan file. It opens as a job of its own."""
    return encode_job(Job((field_job,), id=field_job.id))


def encode_job(job: Job) -> bytes:
    """A job as the bytes of a file. A job of one field gives a plain plan file."""
    if len(job.field_jobs) == 1:
        only = replace(job.field_jobs[0], title=job.title or job.field_jobs[0].title)
        return _document(job, header_of(only), features_of(only))
    headers, features = [], []
    for number, field_job in enumerate(job.field_jobs, 1):
        headers.append({"ticked": field_job.field.name not in job.left_out, **header_of(field_job)})
        for feature in features_of(field_job):
            feature["properties"]["field"] = number
            features.append(feature)
    return _document(job, {"title": job.title, "fields": headers}, features)


def decode(content: bytes, name: str) -> FieldJob:
    return _only_field_job(decode_job(content, name), name)


def decode_job(content: bytes, name: str, *, routes: bool = True) -> Job:
    """The job in a file's bytes. `name` is the file's name, for messages."""
    try:
        document = json.loads(decoding.decode(content)[0], parse_constant=int)  # int refuses NaN
        header = document["sprayplan"]
        headers = header.get("fields", [header])
        unknown_settings = (set(own["settings"]) - set(OPTIONS) for own in headers)
        if header["version"] > VERSION or any(unknown_settings):
            raise PlanningError(
                f"{name} was saved by a newer SprayPlan: update SprayPlan to open it."
            )
        # Before version 4 a file has no ids. It gets the same ones each time that it is read.
        job_id = str(header.get("job_id") or id_from(content))
        headers = [{"id": f"{job_id}-{number}"} | own for number, own in enumerate(headers, 1)]
        job = _job(str(header["title"]), headers, document["features"], routes=routes)
        return replace(job, id=job_id)
    except PlanningError:
        raise
    except DAMAGE:
        raise PlanningError(
            f"{name} is not a SprayPlan plan, or is damaged: choose a file that SprayPlan saved."
        ) from None


def _document(job: Job, header: dict[str, Any], features: list[Feature]) -> bytes:
    header = {"version": VERSION, "job_id": job.id, **header}
    document = {"type": "FeatureCollection", "sprayplan": header, "features": features}
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def _job(
    title: str, headers: list[dict[str, Any]], features: list[Feature], *, routes: bool
) -> Job:
    by_field = defaultdict(list)
    for feature in features:
        by_field[int(feature["properties"].get("field", 1))].append(feature)
    if not headers or len(by_field) != len(headers):
        raise ValueError("the fields and their headers differ in number")
    field_jobs, left_out = [], set()
    for number, header in enumerate(headers, 1):
        field_jobs.append(field_job_from(header, by_field[number], routes=routes))
        if not header.get("ticked", True):
            left_out.add(field_jobs[-1].name)
    return Job(tuple(field_jobs), title, frozenset(left_out))


def _only_field_job(job: Job, name: str) -> FieldJob:
    if len(job.field_jobs) > 1:
        raise PlanningError(
            f"{name} is a job of {len(job.field_jobs)} fields: give the plan file of one of them."
        )
    return job.field_jobs[0]
