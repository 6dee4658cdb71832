"""The one true copy of each job and each flight, with the pins and the user's preferences.

A job has a revision, which every write must name, so no tab can overwrite what it has not seen.
"""

from __future__ import annotations

import contextlib
import json
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from planner.model.errors import PlanningError
from planner.model.findings import danger
from planner.model.job import Job
from planner.model.names import unique_names
from planner.model.plan import Plan
from planner.storage.database import Database
from planner.storage.parts import DAMAGE, FieldState, Parts, State

UNDO_STEPS = 15
UNLISTED_KEPT = 20  # samples that were only looked at, kept so that a reload finds them
CONFLICT = danger(
    "conflict",
    "This job was changed in another tab or window, so your last change was not made.",
    "Check the job as it is now, and make the change again.",
)

Side = Literal["earlier", "later"]


class ConflictError(PlanningError):
    """A write to a job that was changed or deleted after it was read."""


class Kept(NamedTuple):
    """A job as the store has it."""

    job: Job
    revision: int
    is_listed: bool


class Listed(NamedTuple):
    """A job's line in the list of jobs. Its day is that of its last flight, or its last change."""

    id: str
    name: str
    customer: str
    day: str
    progress: str


class Step(NamedTuple):
    """A job as it was, and the id of the field that was then in hand, if one was."""

    job: Job
    in_hand: str


class Store(Database):
    """Each method is one transaction, and raises StoreError if the file cannot be used."""

    def __init__(self, path: Path | None = None) -> None:
        super().__init__(path)
        self._parts = Parts()
        self._pinned: dict[str, Plan] = {}  # by digest

    # Reading jobs

    def read(self, job_id: str, *, routes: bool = True) -> Kept | None:
        """The job with this id, if there is one. With `routes` off its fields have no plans."""
        with self._decoding() as db:
            found = db.execute("SELECT revision, is_listed FROM jobs WHERE id = ?", [job_id])
            for revision, is_listed in found.fetchall():
                job = self._parts.job_of(db, job_id, _state(db, job_id), routes=routes)
                return Kept(job, revision, bool(is_listed))
        return None

    def revision(self, job_id: str) -> int:
        """The job's revision, or 0 if the store has no such job."""
        return sum(self._column("SELECT revision FROM jobs WHERE id = ?", job_id))

    def latest(self) -> str | None:
        """The id of the job that was opened or changed last."""
        return next(iter(self._column("SELECT id FROM jobs ORDER BY opened_at, rowid")[::-1]), None)

    def listing(self) -> list[Listed]:
        """The user's jobs, the last changed first."""
        query = f"SELECT {', '.join(Listed._fields)} FROM jobs WHERE is_listed ORDER BY changed_at"
        with self.transaction() as db:
            return [Listed(*row) for row in db.execute(query)][::-1]

    def flown_jobs(self) -> list[Job]:
        """Every job that has a flight, without routes, the last changed last."""
        query = "SELECT id FROM jobs WHERE id IN (SELECT job_id FROM flown) ORDER BY changed_at"
        with self.transaction():
            found = (self.read(job_id, routes=False) for job_id in self._column(query))
            return [kept.job for kept in found if kept]

    def holder_of(self, job: Job) -> str | None:
        """The id of the stored job that this one is a copy of, or was made from."""
        flights = [flight.id for field_job in job.field_jobs for flight in field_job.flown]
        searches = {
            "SELECT id FROM jobs WHERE id = ?": [job.id],
            "SELECT job_id FROM flown WHERE flight_id = ?": flights,
            "SELECT job_id FROM fields WHERE id = ?": [own.id for own in job.field_jobs],
        }
        with self.transaction():
            found = (self._column(query, id_) for query, ids in searches.items() for id_ in ids)
            return next((job_ids[0] for job_ids in found if job_ids), None)

    def flown_over(self, job: Job, since: date) -> Listed | None:
        """The latest job, dated `since` or later, that has flights on one of this one's fields."""
        boundaries = {own.field.boundary for own in job.field_jobs}
        with self.transaction():
            flown = set(self._column("SELECT job_id FROM flown"))
            for listed in self.listing():
                is_recent = listed.id in flown and listed.day >= since.isoformat()
                if is_recent and (kept := self.read(listed.id, routes=False)):
                    fields = (own.field for own in kept.job.field_jobs if own.flown)
                    if any(field.boundary in boundaries for field in fields):
                        return listed
        return None

    def taken_back(self) -> set[str]:
        """The ids of the flights that the user removed, and that no job has now."""
        return set(self._column("SELECT flight_id FROM taken_back EXCEPT SELECT id FROM flights"))

    # Changing jobs

    def write(
        self,
        job: Job,
        revision: int = 0,
        *,
        step: str | None = None,
        is_listed: bool = True,
        changed_at: datetime | None = None,
    ) -> int:
        """Store a job that was read at `revision`, or a new one, and return its new revision.

        With a `step`, Undo can come back to the job as it was. That is the id of the field that
        was in hand, or empty if the whole job was on show.
        """
        moment = changed_at.timestamp() if changed_at else time.time()
        with self.transaction(writes=True) as db:
            if self.revision(job.id) != revision:
                raise ConflictError(CONFLICT)
            if revision and step is not None:
                db.execute("DELETE FROM steps WHERE job_id = ? AND side = 'later'", [job.id])
                _push(db, job.id, "earlier", step)
            state = self._parts.state_of(db, job)
            # From the clock, so that a job that is deleted and comes back repeats no revision.
            revision = max(revision + 1, time.time_ns())
            row = (revision, state.entries, is_listed, *_summary(job, moment), moment, moment)
            db.execute(
                """INSERT INTO jobs VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)
                ON CONFLICT (id) DO UPDATE SET (revision, entries, is_listed, name, customer, day,
                progress, changed_at, opened_at) = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)""",
                [job.id, *row],
            )
            _write_rows(db, job.id, state)
            needed = _note_uses(db, job.id, state)
            db.execute(
                """DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE NOT is_listed
                ORDER BY opened_at DESC LIMIT -1 OFFSET ?)""",
                [UNLISTED_KEPT],
            )
            _drop_unused(db)
        self._parts.remember_only(needed)
        return revision

    def delete(self, job_id: str, revision: int) -> None:
        """Remove a job as it was read at `revision`, with its history and its flights."""
        with self.transaction(writes=True) as db:
            if self.revision(job_id) not in (0, revision):
                raise ConflictError(CONFLICT)
            db.execute("DELETE FROM jobs WHERE id = ?", [job_id])
            _drop_unused(db)

    def copy_changes_to(self, other: Store) -> None:
        """Write the jobs that have changed since `other` was copied from this store.

        They are read first, so damage raises an error and is not passed on.
        """
        other._parts = self._parts  # or each plan would be encoded again
        with self.transaction() as db, other.transaction(writes=True) as copy:
            jobs = db.execute("SELECT id, revision FROM jobs ORDER BY opened_at").fetchall()
            for job_id, revision in jobs:
                if (seen := other.revision(job_id)) != revision and (kept := self.read(job_id)):
                    other.write(kept.job, seen, step="", is_listed=kept.is_listed)
                    copy.execute("UPDATE jobs SET revision = ? WHERE id = ?", [revision, job_id])
            other.set_preferences("details", self.preferences("details"))

    def note_opened(self, job_id: str) -> None:
        """Make this the job that a new tab starts on."""
        with self.transaction(writes=True) as db:
            db.execute("UPDATE jobs SET opened_at = ? WHERE id = ?", [time.time(), job_id])

    def note_taken_back(self, flight_ids: Iterable[str]) -> None:
        with self.transaction(writes=True) as db:
            db.executemany("INSERT OR IGNORE INTO taken_back VALUES (?)", zip(flight_ids))

    # History

    def sides(self, job_id: str) -> set[Side]:
        """The sides on which the job has a step to go to."""
        return set(self._column("SELECT DISTINCT side FROM steps WHERE job_id = ?", job_id))

    def step(self, job_id: str, side: Side) -> Step | None:
        """The nearest step on one side of the job's present state."""
        with self._decoding() as db:
            for _, in_hand, text in _nearest(db, job_id, side):
                state = State.from_json(text)
                return Step(self._parts.job_of(db, job_id, state, routes=True), in_hand)
        return None

    def go(self, side: Side, job: Job, revision: int, in_hand: str, *, is_listed: bool) -> int:
        """Write `job` in place of the nearest step. The present goes to the other side."""
        with self.transaction(writes=True) as db:
            for number, _, _ in _nearest(db, job.id, side):
                db.execute("DELETE FROM steps WHERE number = ?", [number])
                _push(db, job.id, "later" if side == "earlier" else "earlier", in_hand)
            return self.write(job, revision, is_listed=is_listed)

    # Pins and preferences

    def pins(self) -> dict[str, Plan]:
        """The pinned plans by name, oldest first."""
        with self._decoding() as db:
            rows = db.execute("SELECT name, part FROM pins ORDER BY rowid").fetchall()
            # Not through this store's parts, where a plan may have another field's name or prices.
            self._pinned = {
                part: self._pinned.get(part) or Parts().plan(db, part) for _, part in rows
            }
        return {name: self._pinned[part] for name, part in rows}

    def pin(self, name: str, plan: Plan) -> str:
        """Keep a plan for comparing, and return its name, which is numbered if it was taken."""
        with self.transaction(writes=True) as db:
            name = unique_names([*self._column("SELECT name FROM pins"), name])[-1]
            part = Parts().put(db, plan)
            db.execute("INSERT INTO pins VALUES (?, ?)", [name, part])
        self._pinned[part] = replace(plan, trace=None)
        return name

    def unpin(self, name: str) -> None:
        with self.transaction(writes=True) as db:
            db.execute("DELETE FROM pins WHERE name = ?", [name])
            _drop_unused(db)

    def preferences(self, topic: str) -> dict[str, str]:
        """What is kept for all jobs: "details" for the record, or the "app"'s own choices."""
        with self.transaction() as db:
            return dict(db.execute("SELECT key, value FROM preferences WHERE topic = ?", [topic]))

    def set_preferences(self, topic: str, values: Mapping[str, str]) -> None:
        """Store these values, and leave the topic's others. Empty text removes a value."""
        with self.transaction(writes=True) as db:
            rows = [(topic, *pair) for pair in values.items()]
            db.executemany("INSERT OR REPLACE INTO preferences VALUES (?, ?, ?)", rows)
            db.execute("DELETE FROM preferences WHERE value = ''")

    def _column(self, query: str, *arguments: str) -> list:
        with self.transaction() as db:
            return [value for (value,) in db.execute(query, arguments)]

    @contextlib.contextmanager
    def _decoding(self) -> Iterator[sqlite3.Connection]:
        """A transaction in which a row or a part that makes no sense is reported as damage."""
        with self.transaction() as db:
            try:
                yield db
            except DAMAGE as error:
                raise self.damaged() from error


def _summary(job: Job, changed_at: float) -> tuple[str, str, str, str]:
    """The job's name, customer, day and progress."""
    field_jobs = job.ticked or job.field_jobs
    customers = (dict(field_job.record).get("customer") for field_job in job.field_jobs)
    flights = [flight for field_job in job.field_jobs for flight in field_job.flown]
    days = [flight.day for flight in flights if flight.day]
    done = sum(field_job.done for field_job in field_jobs)
    if done == len(field_jobs):
        progress = "done"
    elif done:
        progress = f"{done} of {len(field_jobs)} fields done"
    elif flights:
        progress = "partly flown"
    else:
        progress = "planned" if all(own.plan for own in field_jobs) else "not planned"
    day = max(days, default=date.fromtimestamp(changed_at))
    return job.name, ", ".join(dict.fromkeys(filter(None, customers))), day.isoformat(), progress


def _state(db: sqlite3.Connection, job_id: str) -> State:
    """The job's present state, from its rows."""
    flights = defaultdict(list)
    for field_id, flight_id, part in db.execute(
        """SELECT field_id, id, part FROM flown JOIN flights ON id = flight_id WHERE job_id = ?
        ORDER BY place""",
        [job_id],
    ):
        flights[field_id].append((flight_id, part))
    rows = db.execute(
        "SELECT id, entries, ground, settings, plan FROM fields WHERE job_id = ? ORDER BY place",
        [job_id],
    )
    fields = [FieldState._make((*row, flights[row[0]])) for row in rows]
    ((entries,),) = db.execute("SELECT entries FROM jobs WHERE id = ?", [job_id])
    return State(entries, fields)


def _write_rows(db: sqlite3.Connection, job_id: str, state: State) -> None:
    """Replace the rows of the job's fields and flights."""
    before, flights = _state(db, job_id).flights, state.flights
    for table in ("fields", "flown"):
        db.execute(f"DELETE FROM {table} WHERE job_id = ?", [job_id])
    for flight_id, part in flights.items() - before.items():
        # Any other job that holds the flight changes with it, and its tabs must know.
        db.execute(
            """UPDATE jobs SET revision = revision + 1 WHERE id IN (SELECT job_id FROM flown
            JOIN flights ON flights.id = flight_id WHERE flight_id = ? AND part != ?)""",
            [flight_id, part],
        )
        db.execute("INSERT OR REPLACE INTO flights VALUES (?, ?)", [flight_id, part])
    db.executemany("INSERT OR IGNORE INTO taken_back VALUES (?)", zip(before.keys() - flights))
    for place, row in enumerate(state.fields):
        columns = [job_id, row.id, place, row.entries, row.ground, row.settings, row.plan]
        db.execute("INSERT INTO fields VALUES (?, ?, ?, ?, ?, ?, ?)", columns)
        links = [(job_id, row.id, k, flight_id) for k, (flight_id, _) in enumerate(row.flights)]
        db.executemany("INSERT INTO flown VALUES (?, ?, ?, ?)", links)


def _nearest(db: sqlite3.Connection, job_id: str, side: Side) -> list[tuple[int, str, str]]:
    return db.execute(
        """SELECT number, in_hand, state FROM steps WHERE job_id = ? AND side = ?
        ORDER BY number DESC LIMIT 1""",
        [job_id, side],
    ).fetchall()


def _push(db: sqlite3.Connection, job_id: str, side: Side, in_hand: str) -> None:
    """Keep the job's present state as its nearest step on one side, and forget the furthest."""
    state = json.dumps(_state(db, job_id))
    db.execute("INSERT INTO steps VALUES (NULL, ?, ?, ?, ?)", [job_id, side, in_hand, state])
    db.execute(
        """DELETE FROM steps WHERE number IN (SELECT number FROM steps WHERE job_id = ?
        AND side = ? ORDER BY number DESC LIMIT -1 OFFSET ?)""",
        [job_id, side, UNDO_STEPS],
    )


def _note_uses(db: sqlite3.Connection, job_id: str, state: State) -> set[str]:
    """Note and return the parts that the job needs, now or in any of its steps."""
    steps = db.execute("SELECT state FROM steps WHERE job_id = ?", [job_id])
    needed = state.parts.union(*(State.from_json(text).parts for (text,) in steps))
    db.execute("DELETE FROM uses WHERE job_id = ?", [job_id])
    db.executemany("INSERT INTO uses VALUES (?, ?)", [(job_id, part) for part in needed])
    return needed


def _drop_unused(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM flights WHERE id NOT IN (SELECT flight_id FROM flown)")
    db.execute(
        """DELETE FROM parts WHERE digest NOT IN (SELECT part FROM uses
        UNION SELECT part FROM flights UNION SELECT part FROM pins)"""
    )
