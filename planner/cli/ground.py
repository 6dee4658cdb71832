"""What the flags put on a field: marks, a rate map and a ground model."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import shapely
from tqdm import tqdm

from planner.actions import ground
from planner.cli.flags.plan import MARK_FILES, MARK_POSITIONS
from planner.cli.printing import flag_of, print_findings, terminal_voice
from planner.model.errors import PlanningError
from planner.model.field import Field, Mark
from planner.model.flown import field_left_after
from planner.model.job import FieldJob, Job
from planner.model.units import METRIC, UNITS, Units
from planner.reading.boundaries import parse_position
from planner.reading.boundaries.sources import TIFF_SUFFIXES, gather
from planner.reading.marks import load_marks
from planner.reading.surroundings import surroundings_files

# The flags that answer the questions of each kind of file
RATE_ANSWERS = ("rate_column", "rate_unit", "rate_task", "zone_rates", "trust_rates")
TERRAIN_ANSWERS = ("terrain_unit", "terrain_band", "trust_terrain")


class Additions:
    """The marks, rate map and ground model that the flags give, read once for all fields."""

    def __init__(self, asked: argparse.Namespace, near: Field) -> None:
        _check_flags(asked)
        self._asked, self._marks = asked, _marks(asked, near)
        self._rates = gather(asked.rates, rasters=TIFF_SUFFIXES) if asked.rates else None

    @property
    def files(self) -> list[Path]:
        """The files that the additions are read from."""
        asked = self._asked
        marks = (path for kind in MARK_FILES for path in getattr(asked, kind))
        return [*marks, *asked.surroundings, *filter(None, [asked.rates]), *(asked.terrain or ())]

    def field_of(self, field_job: FieldJob) -> Field:
        """Return what is left to spray of a field, with the additions on it."""
        asked, field = self._asked, field_left_after(field_job.field, field_job.flown)
        if field_job.flown and asked.parked:  # the truck has moved since
            field = field.without("parked")
        field = field.with_marks(self._marks)
        if self._rates is not None:
            answers = _answers(asked, "crs", *RATE_ANSWERS)
            rates = ground.with_rates(self._rates, {0: field.without("target")}, **answers)
            _print(rates, UNITS[asked.units], about=field.name)
            field = rates.fields[0]
        if asked.terrain:
            with _progress_bar("Reading the ground model", " {remaining} left") as progress:
                answers = _answers(asked, *TERRAIN_ANSWERS)
                heights = ground.with_terrain(asked.terrain, {0: field}, progress, **answers)
            if heights.doubts:
                raise heights.doubts[0]
            field = heights.fields[0]
        return field


def among_surroundings(
    field_jobs: list[FieldJob], paths: list[Path], farm: Sequence[FieldJob] = ()
) -> list[FieldJob]:
    """Return the field jobs with the surroundings that these map files show.

    `farm` is every field of their file, whether it is to be planned or not.
    """
    if not paths:
        return field_jobs
    files = [file for path in paths for file in surroundings_files(path)]
    fields = dict(enumerate(field_job.field for field_job in field_jobs))
    with _progress_bar("Reading the surroundings") as progress:
        found = ground.with_surroundings(files, fields, [one.field for one in farm], progress)
    _print(found)
    return list(ground.add(Job(tuple(field_jobs)), found).job.field_jobs)


def _answers(asked: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(asked, name) for name in names}


def _print(addition: ground.Addition, units: Units = METRIC, about: str = "") -> None:
    print(*terminal_voice(units).lines(addition.summary), sep="\n")
    print_findings(addition.findings, units, about)


@contextmanager
def _progress_bar(words: str, ending: str = "") -> Iterator[ground.ShareRead]:
    """Yield what to tell the share that is read. The bar appears only if that takes a while."""
    layout = words + " {percentage:3.0f}% {bar}" + ending
    with tqdm(total=1.0, delay=2, leave=False, bar_format=layout) as bar:
        yield lambda share: bar.update(share - bar.n)


def _check_flags(asked: argparse.Namespace) -> None:
    for kind in ("obstacle", "target"):
        radius_m = getattr(asked, f"{kind}_radius")
        if radius_m is not None and not (math.isfinite(radius_m) and 0 < radius_m <= 1000):
            raise PlanningError(f"--{kind}-radius cannot be {radius_m:g}: give up to 1000 metres.")
    if asked.weight_column and not asked.target:
        raise PlanningError("--weight-column names a column of the targets: add --targets FILE.")
    for file, answers in (("rates", RATE_ANSWERS), ("terrain", TERRAIN_ANSWERS)):
        for name in answers:
            if getattr(asked, name) and not getattr(asked, file):
                raise PlanningError(f"{flag_of(name)} says how to read a file: add --{file} FILE.")
    if asked.rates and asked.target:
        raise PlanningError("--rates and --targets both say what to spray: give one of them.")


def _marks(asked: argparse.Namespace, near: Field) -> list[Mark]:
    """Return the marks that the flags give, from files and from positions."""
    marks: list[Mark] = []
    for kind in MARK_FILES:
        for path in getattr(asked, kind):
            loaded = load_marks(
                path,
                kind,
                crs=asked.crs,
                radius_m=getattr(asked, f"{kind}_radius", None),
                weight_column=asked.weight_column if kind == "target" else None,
                swap_axes=asked.swap_axes,
                near=near,
            )
            marks += loaded.marks
            print_findings(loaded.findings, about=str(path))
    for kind in MARK_POSITIONS:
        marks += (Mark(kind, shapely.Point(parse_position(text))) for text in getattr(asked, kind))
    return marks
