"""Writing files so that a crash leaves the old one whole."""

from __future__ import annotations

import contextlib
import os
import time
import uuid
from pathlib import Path

from planner.model.errors import PlanningError

# Windows refuses to replace a file that a virus scanner or a viewer has open, often only briefly.
HELD_OPEN = (5, 32, 33)  # its codes for access denied, a sharing violation and a lock violation
RETRY_AFTER_S = (0.01, 0.05, 0.1, 0.25, 0.5, 1.0)


def write_atomically(path: Path, content: bytes) -> None:
    """Write a draft beside `path`, and swap it in once it is whole. Raises PlanningError."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        move_into_place(draft, path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        remedy = "close the program that has it open," if _held_open(error) else "free some space"
        raise PlanningError(
            f"{path} cannot be written ({error.strerror}): {remedy} or use another folder."
        ) from None


def move_into_place(source: Path, path: Path) -> None:
    """Replace `path` with `source`, trying again for two seconds if Windows holds it open."""
    for pause_s in (*RETRY_AFTER_S, None):
        try:
            source.replace(path)
            return
        except OSError as error:
            if pause_s is None or not _held_open(error):
                raise
            time.sleep(pause_s)


def _held_open(error: OSError) -> bool:
    return getattr(error, "winerror", None) in HELD_OPEN
