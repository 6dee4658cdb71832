"""What the command line takes from the app's store: details, and the flights taken back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from planner.actions.keeping import flights_of
from planner.cli.printing import print_findings
from planner.model.findings import shortfall
from planner.model.flown import Flown
from planner.records.details import OPERATOR_KEYS
from planner.runtime.folders import data_folder
from planner.storage.database import StoreError
from planner.storage.older.flights import taken_back_in
from planner.storage.recovery import open_store
from planner.storage.store import Store

DONE_WITHOUT = "Your kept details, and the flights taken back in the app, are not known. {cause}"


def kept_details() -> dict[str, str]:
    """The details that the operator has entered before, by their keys."""
    return _store_to_read().preferences("details")


def keep_details(typed: Mapping[str, str]) -> None:
    """Store the operator's own details among those typed. Empty text removes a detail."""
    if own := {key: text for key, text in typed.items() if key in OPERATOR_KEYS}:
        _store().set_preferences("details", own)


def taken_back(flown: Iterable[Flown]) -> set[str]:
    """The ids of the flights taken back in the app, with any of `flown` taken back in 1.2."""
    store, earlier = _store_to_read(), taken_back_in(data_folder(), flown)
    brought_back = map(flights_of, store.flown_jobs() if earlier else ())
    return store.taken_back() | earlier.difference(*brought_back)


def _store() -> Store:
    store, findings = open_store(data_folder())
    print_findings(findings)
    return store


def _store_to_read() -> Store:
    """The store, or an empty one if there is no data yet or it cannot be used."""
    try:
        return _store() if any(data_folder().glob("*")) else Store()
    except StoreError as error:
        print_findings([shortfall("store_not_read", DONE_WITHOUT, cause=error.finding)])
        return Store()
