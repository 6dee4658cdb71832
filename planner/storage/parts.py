"""A job as the store holds it: short rows, which name the large parts by their content.

The parts are a field's ground, its settings, its plan and each of its flights. A part that has not
changed is never written again, and a step of a job's history costs only its rows.
"""

from __future__ import annotations

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Callable, Collection, Hashable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, get_type_hints

from planner.model.field import Field
from planner.model.flown import Flown
from planner.model.job import FieldJob, Job
from planner.model.mix import Mix
from planner.model.plan import Plan
from planner.model.settings import Settings
from planner.storage import plan_file
from planner.storage.plan_file.flights import decode_flight, encode_flight
from planner.storage.plan_file.typed_json import packed, unpacked

DAMAGE = (*plan_file.DAMAGE, zlib.error)
# These attributes of a job or a field have rows or parts of their own. The rest are its "entries".
STORED_APART = ("id", "field_jobs", "field", "settings", "plan", "flown")

Part = Field | Settings | Plan | Flown


class FieldState(NamedTuple):
    """A field's row, with the id and the part of each of its flights."""

    id: str
    entries: str
    ground: str
    settings: str
    plan: str | None
    flights: list[tuple[str, str]]


class State(NamedTuple):
    """A job at one moment."""

    entries: str
    fields: list[FieldState]

    @property
    def flights(self) -> dict[str, str]:
        """The part of each flight, by its id."""
        return {id_: part for field in self.fields for id_, part in field.flights}

    @property
    def parts(self) -> set[str]:
        own = (part for row in self.fields for part in (row.ground, row.settings, row.plan))
        return {*filter(None, own), *self.flights.values()}

    @classmethod
    def from_json(cls, text: str) -> State:
        entries, fields = json.loads(text)
        return cls(entries, list(map(FieldState._make, fields)))


class Parts:
    """Turns jobs into states and back. It remembers the parts that it has met, to save the work."""

    def __init__(self) -> None:
        self._by_digest: dict[str, Any] = {}
        # Each entry holds its part, so that no other object can come to have the same `id`.
        self._by_identity: dict[Hashable, tuple[str, Part]] = {}

    def state_of(self, db: sqlite3.Connection, job: Job) -> State:
        """The job's state. Parts that the store lacks are written."""
        put = partial(self.put, db)
        fields = [
            FieldState(
                own.id,
                _entries_of(own),
                put(own.field),
                put(own.settings),
                put(own.plan) if own.plan else None,
                [(flight.id, put(flight)) for flight in own.flown],
            )
            for own in job.field_jobs
        ]
        return State(_entries_of(job), fields)

    def job_of(self, db: sqlite3.Connection, job_id: str, state: State, *, routes: bool) -> Job:
        """The job in a state. With `routes` off its fields have no plans, which is far quicker."""
        field_jobs = []
        for row in state.fields:
            field_job = FieldJob(
                self._get(db, row.ground, lambda text: unpacked(Field, json.loads(text))),
                self._get(db, row.settings, lambda text: Settings(**json.loads(text))),
                flown=tuple(self._get(db, part, _flight_from) for _, part in row.flights),
                id=row.id,
                **_entries_from(FieldJob, row.entries),
            )
            if routes and row.plan:
                field_job = field_job.with_plan(self.plan(db, row.plan))
            field_jobs.append(field_job)
        return Job(tuple(field_jobs), id=job_id, **_entries_from(Job, state.entries))

    def plan(self, db: sqlite3.Connection, digest: str) -> Plan:
        return self._get(db, digest, _plan_from)

    def put(self, db: sqlite3.Connection, part: Part) -> str:
        """Write a part unless the store has it, and return its digest."""
        digest, _ = self._by_identity.get(_identity(part), ("", None))
        if not db.execute("SELECT 1 FROM parts WHERE digest = ?", [digest]).fetchone():
            content = _encoded(part)
            digest = hashlib.sha256(content).hexdigest()[:32]
            squeezed = zlib.compress(content, 1)
            db.execute("INSERT OR IGNORE INTO parts VALUES (?, ?)", [digest, squeezed])
            self._remember(digest, replace(part, trace=None) if isinstance(part, Plan) else part)
        return digest

    def remember_only(self, digests: Collection[str]) -> None:
        self._by_digest = {key: part for key, part in self._by_digest.items() if key in digests}
        self._by_identity = {
            key: met for key, met in self._by_identity.items() if met[0] in digests
        }

    def _get(self, db: sqlite3.Connection, digest: str, decode: Callable[[bytes], Part]) -> Any:
        if digest not in self._by_digest:
            ((content,),) = db.execute("SELECT content FROM parts WHERE digest = ?", [digest])
            self._remember(digest, decode(zlib.decompress(content)))
        return self._by_digest[digest]

    def _remember(self, digest: str, part: Part) -> None:
        self._by_digest[digest], self._by_identity[_identity(part)] = part, (digest, part)


def check_contents(db: sqlite3.Connection) -> None:
    """Read every part and every row of entries. Damage raises one of the errors in DAMAGE."""
    for (content,) in db.execute("SELECT content FROM parts"):
        zlib.decompress(content)  # which checks its sum
    for kind, table in ((Job, "jobs"), (FieldJob, "fields")):
        for (text,) in db.execute(f"SELECT DISTINCT entries FROM {table}"):
            _entries_from(kind, text)
    for (text,) in db.execute("SELECT state FROM steps"):
        State.from_json(text)


def _identity(part: Part) -> Hashable:
    """A quick key that is equal for two parts only if they can be stored as one.

    A plan takes its field's name and prices when it is read, so it stays the same as those change.
    """
    return (id(part.sorties), id(part.seconds)) if isinstance(part, Plan) else id(part)


def _encoded(part: Part) -> bytes:
    if isinstance(part, Plan):  # as a plan file, which every later release can read
        return plan_file.encode(FieldJob(part.field, part.settings, part, id="plan"))
    return json.dumps(encode_flight(part) if isinstance(part, Flown) else packed(part)).encode()


def _plan_from(content: bytes) -> Plan:
    return plan_file.planned(plan_file.decode(content, "plan"), Path("plan"))


def _flight_from(content: bytes) -> Flown:
    return decode_flight(json.loads(content), Mix())


@cache
def _entry_types(kind: type) -> dict[str, Any]:
    return {name: hint for name, hint in get_type_hints(kind).items() if name not in STORED_APART}


def _entries_of(record: Job | FieldJob) -> str:
    kind: type = type(record)
    return json.dumps({name: packed(getattr(record, name)) for name in _entry_types(kind)})


def _entries_from(kind: type, text: str) -> dict[str, Any]:
    types = _entry_types(kind)
    return {name: unpacked(types[name], value) for name, value in json.loads(text).items()}
