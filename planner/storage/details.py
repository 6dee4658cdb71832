"""The operator's, pilot's and aircraft's details, typed once and kept in the data folder."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path

from planner.model.errors import PlanningError
from planner.model.names import one_line
from planner.records.details import OPERATOR_KEYS
from planner.runtime.decoding import decode
from planner.runtime.files import write_atomically
from planner.runtime.folders import data_folder
from planner.storage.plan_file.typed_json import unpacked


def kept_details() -> dict[str, str]:
    """The details that the operator has entered before, by their keys."""
    try:
        stored = unpacked(dict[str, str], json.loads(decode(_path().read_bytes())[0]))
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError):
        raise PlanningError(
            f"Your details for the spray record cannot be read: delete {_path()}, and enter "
            "them again."
        ) from None
    return {key: one_line(text) for key, text in stored.items() if key in OPERATOR_KEYS and text}


def keep_details(typed: Mapping[str, str]) -> None:
    """Store the operator's own details among those typed. Empty text removes a detail."""
    if own := {key: text for key, text in typed.items() if key in OPERATOR_KEYS}:
        write_atomically(_path(), json.dumps(kept_details() | own, indent=1).encode())


def _path() -> Path:
    return data_folder() / "details.json"
