"""The flights that were taken back in the app. Older saves still hold them."""

from __future__ import annotations

import json
from collections.abc import Set as AbstractSet
from pathlib import Path

from planner.model.errors import PlanningError
from planner.runtime.files import write_atomically
from planner.runtime.folders import data_folder
from planner.storage.plan_file.typed_json import unpacked


def taken_back() -> set[str]:
    """The keys of the flights that were taken back."""
    try:
        return unpacked(set[str], json.loads(_path().read_bytes()))
    except (FileNotFoundError, NotADirectoryError):
        return set()
    except (OSError, ValueError):
        raise PlanningError(
            f"The list of flights that were taken back cannot be read: delete {_path()}, and "
            "check the record for them."
        ) from None


def note_taken_back(gone: AbstractSet[str], standing: AbstractSet[str]) -> None:
    """Add the keys in `gone` to the list, and remove those `standing` again, as after Undo."""
    before = taken_back()
    if (after := (before | gone) - standing) != before:
        write_atomically(_path(), json.dumps(sorted(after), indent=1).encode())


def _path() -> Path:
    return data_folder() / "taken_back.json"
