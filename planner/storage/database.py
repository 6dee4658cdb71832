"""The SQLite file under the store: its tables, its transactions and its errors."""

from __future__ import annotations

import contextlib
import sqlite3
import threading
import uuid
from collections.abc import Iterator
from pathlib import Path

from planner.model.errors import PlanningError
from planner.model.findings import danger
from planner.runtime.files import move_into_place

FILE_NAME = "sprayplan.sqlite"
VERSION = 1  # of the tables, kept in the file's `user_version`
PATIENCE_S = 30  # how long to wait while another tab or instance is writing
# These errors are of the disk or of another program. Any other means that the file is damaged.
DISK_FAULTS = (
    sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY,
    sqlite3.SQLITE_PERM, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL,
)  # fmt: skip
TABLES = (
    # Ground, settings, plans and flights, each stored once under a digest of its content.
    "parts (digest TEXT PRIMARY KEY, content BLOB NOT NULL)",
    # `revision` grows with each write. `customer`, `day` and `progress` are for listing it.
    """jobs (id TEXT PRIMARY KEY, revision INTEGER NOT NULL, entries TEXT NOT NULL,
        is_listed INTEGER NOT NULL, name TEXT NOT NULL, customer TEXT NOT NULL, day TEXT NOT NULL,
        progress TEXT NOT NULL, changed_at REAL NOT NULL, opened_at REAL NOT NULL)""",
    """fields (job_id TEXT REFERENCES jobs ON DELETE CASCADE, id TEXT, place INTEGER NOT NULL,
        entries TEXT NOT NULL, ground TEXT NOT NULL, settings TEXT NOT NULL, plan TEXT,
        PRIMARY KEY (job_id, id))""",
    "flights (id TEXT PRIMARY KEY, part TEXT NOT NULL)",
    # Which fields a flight is entered in. It may be in two jobs, if one took the other's field.
    """flown (job_id TEXT REFERENCES jobs ON DELETE CASCADE, field_id TEXT, place INTEGER,
        flight_id TEXT NOT NULL, PRIMARY KEY (job_id, field_id, place))""",
    # Flights that the user removed. An older plan file may still hold them.
    "taken_back (flight_id TEXT PRIMARY KEY)",
    # A job's other states: the last `earlier` one is for Undo, and the last `later` one for Redo.
    """steps (number INTEGER PRIMARY KEY, job_id TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE,
        side TEXT NOT NULL, in_hand TEXT NOT NULL, state TEXT NOT NULL)""",
    # The parts that a job needs, now or in any of its steps.
    """uses (job_id TEXT REFERENCES jobs ON DELETE CASCADE, part TEXT,
        PRIMARY KEY (job_id, part)) WITHOUT ROWID""",
    "pins (name TEXT PRIMARY KEY, part TEXT NOT NULL)",
    "preferences (topic TEXT, key TEXT, value TEXT NOT NULL, PRIMARY KEY (topic, key))",
)


class StoreError(PlanningError):
    """The store cannot be used. Unless it is one of the two below, the disk is at fault."""


class DamagedStoreError(StoreError):
    """The store's contents make no sense."""


class NewerStoreError(StoreError):
    """A newer release wrote the store."""


class Database:
    """The file at `path`, which is made when first used. With no path it lives in memory.

    The file is open only during a transaction, so other tabs and instances can share it.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self._in_memory = None if path else _connect(":memory:")
        self._lock = threading.RLock()
        self._current: sqlite3.Connection | None = None

    @contextlib.contextmanager
    def transaction(self, *, writes: bool = False) -> Iterator[sqlite3.Connection]:
        """A connection whose changes are all kept at the end, or else none. Raises StoreError.

        A transaction inside another is part of that one.
        """
        with self._lock:
            if self._current:
                yield self._current
                return
            with self._connection() as db:
                try:
                    db.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
                    self._current = db
                    yield db
                    db.commit()
                finally:
                    self._current = None
                    db.rollback()

    def copy_to(self, path: Path) -> None:
        """Write a copy of the whole store. A file at `path` is replaced only once that is whole."""
        draft = path.with_name(f".{uuid.uuid4().hex}.part")
        with self._lock, self._connection() as db:
            try:
                with contextlib.closing(sqlite3.connect(draft)) as copy:
                    db.backup(copy)
                move_into_place(draft, path)
            finally:
                draft.unlink(missing_ok=True)

    def damaged(self) -> DamagedStoreError:
        wording = "Your stored jobs in {path} are damaged:"
        finding = danger("store_damaged", wording, "reload the page.", path=str(self.path))
        return DamagedStoreError(finding)

    @contextlib.contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        """A connection to a store that has this release's tables."""
        try:
            with contextlib.ExitStack() as closing:
                if not (db := self._in_memory) and self.path:
                    self.path.parent.mkdir(parents=True, exist_ok=True)
                    db = closing.enter_context(contextlib.closing(_connect(self.path)))
                assert db
                self._make_tables(db)
                yield db
        except (OSError, sqlite3.DatabaseError, UnicodeError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # the high bits give only details
            if not isinstance(error, OSError) and code not in DISK_FAULTS:
                raise self.damaged() from error
            wording = "{path} cannot be written ({cause}):"
            remedy = "free some space, or make its folder writable."
            cause = getattr(error, "strerror", None) or str(error)
            raise StoreError(
                danger("store_unwritable", wording, remedy, path=str(self.path), cause=cause)
            ) from None

    def _make_tables(self, db: sqlite3.Connection) -> None:
        """Give a new file its tables, and refuse one that a newer release wrote."""
        if (version := db.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
            wording = "{path} was written by a newer SprayPlan, and is left as it is:"
            remedy = "update SprayPlan to open your jobs."
            raise NewerStoreError(danger("store_newer", wording, remedy, path=str(self.path)))
        if not version:
            tables = "".join(f"CREATE TABLE IF NOT EXISTS {table};" for table in TABLES)
            db.executescript(f"BEGIN IMMEDIATE; {tables} PRAGMA user_version = {VERSION}; COMMIT")


def _connect(path: Path | str) -> sqlite3.Connection:
    # Streamlit runs a tab's pages on one thread after another.
    db = sqlite3.connect(path, PATIENCE_S, isolation_level=None, check_same_thread=False)
    db.execute("PRAGMA foreign_keys = ON")
    return db
