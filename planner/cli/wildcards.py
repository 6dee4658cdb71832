"""Wildcards such as out/*.geojson. Unix shells expand them, but cmd and PowerShell do not."""

from __future__ import annotations

import argparse
import glob
import os
from collections.abc import Sequence
from pathlib import Path

from planner.model.errors import PlanningError

TERRAIN = "--terrain"
# Tiles with these endings cannot be told from a file of fields that follows them.
_ALSO_OF_FIELDS = ("", ".zip", ".gpkg", ".txt", ".csv")


def with_tiles_flagged(arguments: Sequence[str]) -> list[str]:
    """Return the arguments with `--terrain` before each tile of a ground model.

    A shell turns `--terrain *.tif` into one flag and many files.
    """
    flagged: list[str] = []
    for argument in arguments:
        suffix = Path(argument).suffix.lower()
        follows_tile = flagged[-2:-1] == [TERRAIN] and Path(flagged[-1]).suffix.lower() == suffix
        if follows_tile and suffix not in _ALSO_OF_FIELDS and not argument.startswith("-"):
            flagged.append(TERRAIN)
        flagged.append(argument)
    return flagged


def expand_paths(asked: argparse.Namespace) -> None:
    """Put the matching files in the place of each pattern among the inputs."""
    for name, value in vars(asked).items():
        if isinstance(value, list) and all(isinstance(item, Path) for item in value):
            setattr(asked, name, [path for pattern in value for path in _matches(pattern)])
        elif isinstance(value, Path) and name != "out":
            first, *others = _matches(value)
            if others:
                raise PlanningError(
                    f"{value} matches {1 + len(others)} files, where one is wanted: name it, or "
                    "give their folder."
                )
            setattr(asked, name, first)


def _matches(path: Path) -> list[Path]:
    text = str(path)
    if not {"*", "?"} & set(text) or os.path.lexists(text):
        return [path]
    # Brackets are common in names, and are no wildcards on Windows.
    found = sorted(glob.glob(text.replace("[", "[[]")))  # noqa: PTH207
    if not found:
        raise PlanningError(f"No file matches {path}: check the folder and the pattern.")
    return list(map(Path, found))
