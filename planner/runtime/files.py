"""Writing files so that a crash leaves the old one whole."""

from __future__ import annotations

import contextlib
import os
import sys
import time
import uuid
from functools import cache
from pathlib import Path
from typing import BinaryIO

from planner.model.errors import PlanningError

# Windows refuses to replace a file that a virus scanner or a viewer has open, often only briefly.
HELD_OPEN = (5, 32, 33)  # its codes for access denied, a sharing violation and a lock violation
RETRY_AFTER_S = (0.01, 0.05, 0.1, 0.25, 0.5, 1.0)
ABANDONED_AFTER_S = 60  # a newer draft may be another run's


def write_atomically(path: Path, content: bytes) -> None:
    """Write a draft beside `path`, and swap it in once it is whole. Raises PlanningError."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _clear_old_drafts(path.parent)
        _write_draft(draft, content)
        move_into_place(draft, path)
    except OSError as error:
        remedy = "close the program that has it open," if _held_open(error) else "free some space"
        raise PlanningError(
            f"{path} cannot be written ({error.strerror}): {remedy} or use another folder."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _write_draft(draft: Path, content: bytes) -> None:
    """Write a file to the disk. On Linux it has no name until then, so a kill leaves none."""

    def fill(file: BinaryIO) -> None:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())

    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # some file systems have no such files
            unnamed = os.open(draft.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
            with os.fdopen(unnamed, "wb") as file:
                fill(file)
                # Python follows the link under /proc only if it is given some `src_dir_fd`.
                os.link(f"/proc/self/fd/{unnamed}", draft, src_dir_fd=unnamed)
            return
    with draft.open("wb") as file:
        fill(file)


@cache
def _clear_old_drafts(folder: Path) -> None:
    """Delete the drafts that killed runs left in a folder. Once in a run is enough."""
    for draft in folder.glob(f".{32 * '[0-9a-f]'}.part"):
        with contextlib.suppress(OSError):
            if time.time() - draft.stat().st_mtime > ABANDONED_AFTER_S:
                draft.unlink()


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
