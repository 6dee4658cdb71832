"""What the flags put on a field: marks, a rate map and a ground model."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import shapely
from tqdm import tqdm

from planner.cli.doubts import overruled_by
from planner.cli.flags.plan import MARK_FILES, MARK_POSITIONS, NEEDS
from planner.farm.shared_marks import with_surroundings
from planner.model.errors import PlanningError
from planner.model.field import Field, Mark
from planner.model.flown import field_left_after
from planner.model.job import FieldJob
from planner.model.units import UNITS
from planner.reading.boundaries import parse_position
from planner.reading.boundaries.sources import Gathered, gather
from planner.reading.boundaries.uploads import TIFF_SUFFIXES
from planner.reading.marks import load_marks
from planner.reading.rates import rates_line, read_rates
from planner.reading.surroundings import read_surroundings, surroundings_files
from planner.reading.terrain import read_terrain


class Additions:
    """The marks, rate map and ground model that the flags give, read once for all fields."""

    def __init__(self, asked: argparse.Namespace, near: Field) -> None:
        _check_flags(asked)
        self._asked, self._marks = asked, _marks(asked, near)
        self._rates = gather(asked.rates, rasters=TIFF_SUFFIXES) if asked.rates else None

    @property
    def files(self) -> list[Path]:
        """The files that the additions are read from."""
        marks = (path for kind in MARK_FILES for path in getattr(self._asked, kind))
        return [
            *marks,
            *self._asked.surroundings,
            *filter(None, [self._asked.rates]),
            *(self._asked.terrain or ()),
        ]

    def field_of(self, field_job: FieldJob) -> Field:
        """Return what is left to spray of a field, with the additions on it."""
        asked, field = self._asked, field_left_after(field_job.field, field_job.flown)
        if field_job.flown and asked.parked:  # the truck has moved since
            field = field.without("parked")
        field = field.with_marks(self._marks)
        if self._rates is not None:
            with overruled_by("--trust-rates"):
                field = self._with_rates(field, self._rates)
        if asked.terrain:
            with overruled_by("--trust-terrain"):
                field = self._with_terrain(field)
        return field

    def _with_rates(self, field: Field, files: Gathered) -> Field:
        asked, units = self._asked, UNITS[self._asked.units]
        rates = read_rates(
            files,
            field,
            crs=asked.crs,
            column=asked.rate_column,
            unit=asked.rate_unit,
            task=asked.rate_task,
            zone_rates=asked.zone_rates,
            trusted=asked.trust_rates,
        )
        print(rates_line(field, rates.marks, units))
        for note in rates.notes:
            print(f"Note: {field.name}: {note}")
        return field.without("target").with_marks(rates.marks)

    def _with_terrain(self, field: Field) -> Field:
        asked = self._asked
        # The bar appears only if the reading takes a while.
        layout = "Reading the ground model {percentage:3.0f}% {bar} {remaining} left"
        with tqdm(total=1.0, delay=2, leave=False, bar_format=layout) as bar:
            terrain = read_terrain(
                asked.terrain,
                field,
                asked.terrain_unit,
                band=asked.terrain_band,
                trusted=asked.trust_terrain,
                progress=lambda share: bar.update(share - bar.n),
            )
        return replace(field, terrain=terrain)


def among_surroundings(
    field_jobs: list[FieldJob], paths: list[Path], farm: Sequence[FieldJob] = ()
) -> list[FieldJob]:
    """Return the field jobs with the surroundings that these map files show.

    `farm` is every field of their file, whether it is to be planned or not.
    """
    if not paths:
        return field_jobs
    files = [file for path in paths for file in surroundings_files(path)]
    layout = "Reading the surroundings {percentage:3.0f}% {bar}"
    with tqdm(total=1.0, delay=2, leave=False, bar_format=layout) as bar:
        found = read_surroundings(
            files,
            [field_job.field for field_job in field_jobs],
            lambda share: bar.update(share - bar.n),
            farm=[field_job.field for field_job in farm],
        )
    print(found.summary)
    for note in found.notes:
        print(f"Note: {note}")
    return with_surroundings(field_jobs, found.fields)


def _check_flags(asked: argparse.Namespace) -> None:
    for kind in ("obstacle", "target"):
        radius_m = getattr(asked, f"{kind}_radius")
        if radius_m is not None and not (math.isfinite(radius_m) and 0 < radius_m <= 1000):
            raise PlanningError(f"--{kind}-radius cannot be {radius_m:g}: give up to 1000 metres.")
    if asked.weight_column and not asked.target:
        raise PlanningError("--weight-column names a column of the targets: add --targets FILE.")
    for flag, needed in NEEDS.items():
        if getattr(asked, flag[2:].replace("-", "_")) and not getattr(asked, needed[2:]):
            raise PlanningError(f"{flag} says how to read a file: add {needed} FILE.")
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
            for note in loaded.notes:
                print(f"Note: {path}: {note}")
    for kind in MARK_POSITIONS:
        marks += (Mark(kind, shapely.Point(parse_position(text))) for text in getattr(asked, kind))
    return marks
