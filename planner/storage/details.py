"""The operator's, pilot's and aircraft's details, as the command line reads and keeps them."""

from __future__ import annotations

from collections.abc import Mapping

from planner.records.details import OPERATOR_KEYS
from planner.runtime.folders import data_folder
from planner.storage.database import FILE_NAME
from planner.storage.older.folder import OldFolder
from planner.storage.recovery import open_store
from planner.storage.store import Store


def kept_details() -> dict[str, str]:
    """The details that the operator has entered before, by their keys. No store is made."""
    if (path := data_folder() / FILE_NAME).exists():
        return Store(path).preferences("details")
    return {key: text for key, text in OldFolder(data_folder()).details().items() if text}


def keep_details(typed: Mapping[str, str]) -> None:
    """Store the operator's own details among those typed. Empty text removes a detail."""
    if own := {key: text for key, text in typed.items() if key in OPERATOR_KEYS}:
        open_store(data_folder())[0].set_preferences("details", own)
