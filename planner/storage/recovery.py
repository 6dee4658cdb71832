"""Opens the store in a data folder: checks it, replaces it if it is damaged, and first fills it.

Each step can be cut short by a kill or a full disk. The next opening then takes it up again.
"""

from __future__ import annotations

import contextlib
import threading
import uuid
from datetime import datetime
from pathlib import Path

from planner.model.findings import Finding, danger
from planner.runtime.files import move_into_place
from planner.storage.database import FILE_NAME, DamagedStoreError, StoreError
from planner.storage.older.folder import OldFolder
from planner.storage.parts import DAMAGE, check_contents
from planner.storage.store import Store

LAST_GOOD = "sprayplan.last-good.sqlite"
FILLED = "filled"  # the preferences' topic that shows that the older files have been brought in
# Each of these queries finds a row only in a damaged store.
FAULTS = (
    "SELECT 1 FROM pragma_integrity_check WHERE integrity_check != 'ok'",
    "SELECT 1 FROM pragma_foreign_key_check",
    "SELECT flight_id FROM flown EXCEPT SELECT id FROM flights",
    """SELECT ground FROM fields UNION SELECT settings FROM fields UNION SELECT plan FROM fields
    WHERE plan IS NOT NULL UNION SELECT part FROM flights UNION SELECT part FROM pins
    EXCEPT SELECT digest FROM parts""",
)
COLUMNS = """SELECT tables.name, columns.name FROM sqlite_master AS tables,
    pragma_table_info(tables.name) AS columns WHERE tables.type = 'table'"""

_opening = threading.Lock()  # two tabs must not both set the store aside


def open_store(folder: Path) -> tuple[Store, list[Finding]]:
    """Return the folder's store, and what the user must be told about it.

    Raises StoreError if it cannot be written or is a newer release's. Nothing is lost by that.
    """
    store, findings = Store(folder / FILE_NAME), []
    with _opening:
        is_sound = _is_sound(store)
        if not is_sound or ((folder / LAST_GOOD).exists() and not store.preferences(FILLED)):
            findings.append(_recover(folder))
        if not store.preferences(FILLED):
            findings += _bring_in(store, OldFolder(folder))
        _back_up(store, folder)
    return store, findings


def keep_last_good(store: Store) -> None:
    """Renew the backup that would replace a damaged store. If that fails, the earlier one stays."""
    with contextlib.suppress(StoreError):
        if store.path and store.preferences(FILLED) and _is_sound(store):
            _back_up(store, store.path.parent)


def keep_changed_jobs(store: Store) -> None:
    """Add the jobs that have changed to that backup, which is quick however large the store is."""
    if not store.path:
        return
    backup = Store(store.path.with_name(LAST_GOOD))
    with contextlib.suppress(StoreError):
        if backup.preferences(FILLED):
            store.copy_changes_to(backup)
            return
    keep_last_good(store)


def _back_up(store: Store, folder: Path) -> None:
    with contextlib.suppress(StoreError):  # a full disk must not keep the user from their jobs
        store.copy_to(folder / LAST_GOOD)


def _is_sound(store: Store) -> bool:
    """Whether the file's structure and contents are whole. A new, empty store is sound."""
    with Store().transaction() as new:
        columns = set(new.execute(COLUMNS))
    try:
        with store.transaction() as db:
            check_contents(db)
            for table, column in columns:  # each must be there, and its text must be readable
                db.execute(
                    f"SELECT {column} FROM {table} WHERE typeof({column}) = 'text'"
                ).fetchall()
            return not any(db.execute(query).fetchone() for query in FAULTS)
    except DamagedStoreError:
        return False
    except StoreError:  # which DAMAGE would take for damage
        raise
    except DAMAGE:
        return False


def _recover(folder: Path) -> Finding:
    """Set the store aside, and put the last good backup in its place if that is sound."""
    backup = Store(folder / LAST_GOOD)
    kept = str(_set_aside(folder / FILE_NAME))
    cause = "Your stored jobs were damaged or missing. What was there is kept as {kept}."
    if (folder / LAST_GOOD).exists():
        if _is_sound(backup) and backup.preferences(FILLED):
            backup.copy_to(folder / FILE_NAME)
            when = datetime.fromtimestamp((folder / LAST_GOOD).stat().st_mtime)
            wording = cause + " The backup of {when:%Y-%m-%d %H:%M} has taken its place."
            remedy = "Check each job's flights before you spray, and make any later change again."
            return danger("store_restored", wording, remedy, kept=kept, when=when)
        _set_aside(folder / LAST_GOOD)
    remedy = "Open your own backup, or your plan files, and check their flights before you spray."
    wording = cause + " There is no good backup here, so any job that is listed is out of date."
    return danger("store_lost", wording, remedy, kept=kept)


def _set_aside(path: Path) -> Path:
    """Give a file a name of its own. Its journal goes first, as that would spoil the next file."""
    kept = path.with_name(f"damaged {datetime.now():%Y-%m-%d} {uuid.uuid4().hex[:6]}.sqlite")
    try:
        for ending in ("-journal", ""):
            with contextlib.suppress(FileNotFoundError):
                move_into_place(Path(f"{path}{ending}"), Path(f"{kept}{ending}"))
    except OSError as error:
        wording = "{path} is damaged, and cannot be set aside ({cause}):"
        remedy = "close every other SprayPlan, and start it again."
        raise StoreError(
            danger("store_unwritable", wording, remedy, path=str(path), cause=error.strerror)
        ) from None
    return kept


def _bring_in(store: Store, older: OldFolder) -> list[Finding]:
    """Store all that earlier releases left in the folder, in one transaction."""
    jobs, pins = older.jobs(), older.pins()
    with store.transaction(writes=True):
        if store.preferences(FILLED):  # another instance was quicker
            return []
        for old in jobs:
            for state in old.states:
                store.write(state, store.revision(state.id), step="", changed_at=old.changed_at)
        store.note_taken_back(older.taken_back)
        for name, plan in pins:
            store.pin(name, plan)
        store.set_preferences("details", older.details())
        store.set_preferences("app", older.preferences())
        store.set_preferences(FILLED, {"at": datetime.now().astimezone().isoformat()})
    return older.findings
