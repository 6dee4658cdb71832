"""The types that every reader of rate maps shares, and the choice among a file's several maps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError, Question, Reply
from planner.model.findings import Finding, danger
from planner.model.names import folded
from planner.reading.boundaries.isoxml import Transform
from planner.reading.boundaries.layer import excerpt

MAX_ZONES = 20
_LABELS = {
    "rate_task": "Map to use",
    "rate_column": "Column of rates",
    "rate_unit": "Unit of the rates",
    "zone_rates": "The map holds zones. Give each its rate; zero is not sprayed.",
}


def question(asks: str, wording: str, choices: Sequence[str], **figures: Any) -> Question:
    """The question for what a rate map leaves unsaid."""
    reply = Reply.RATES if asks == "zone_rates" else Reply.CHOICE
    unclear = danger(f"unclear_{asks}", wording, **figures)
    return Question(unclear, asks, choices, reply=reply, label=_LABELS[asks])


@dataclass(frozen=True)
class MapValues:
    """A map's numbers as the file has them: one for each of `shapes`, or else a grid of cells.

    `shapes` are in degrees, and a grid is placed by `transform` and `crs`. NaN means no value. If
    the map has named `zones`, each number is an index into those names. `unit` is the unit that the
    file states, and `likely_unit` one that it only hints at. `stored` holds a raster's cells before
    their scale and offset were applied.
    """

    numbers: np.ndarray
    shapes: Sequence[BaseGeometry] = ()
    transform: Transform | None = None
    crs: str = ""
    unit: str | None = None
    likely_unit: str | None = None
    zones: Sequence[str] = ()
    are_rates: bool = False  # the heading says so, even if they look like zone numbers
    findings: tuple[Finding, ...] = ()
    stored: np.ndarray | None = None


@dataclass(frozen=True)
class RateAnswers:
    """What the user has said about the map. `field` is the field's boundary, in degrees."""

    field: BaseGeometry | None = None
    crs: str | None = None
    column: str | None = None
    unit: str | None = None
    by_zone: bool = False


@dataclass(frozen=True)
class FoundMap:
    """One map that a file holds, before its values are read.

    The user may name it by its `label` or by one of its `aliases`. `cover` is the share of the
    field that it seems to be for. `refusal` says why it cannot be sprayed, if it cannot.
    """

    label: str
    aliases: Sequence[str]
    cover: float
    read: Callable[[], MapValues]
    refusal: PlanningError | None = None


def field_share(field: BaseGeometry | None, extent: BaseGeometry) -> float:
    """The share of the field that lies within `extent`, or 1 if there is no field."""
    return 1.0 if field is None else float(field.intersection(extent).area / field.area)


def choose_map(maps: list[FoundMap], task: str | None) -> FoundMap:
    """The map that `task` names, or else the only map of a liquid for this field."""
    if task:
        labels = [found.label for found in maps]
        maps = [
            found for found in maps if folded(task) in map(folded, (found.label, *found.aliases))
        ]
        if not maps:
            raise question(
                "rate_task", "There is no map or task {name}.", labels, name=excerpt(task)
            )
    # A neighbour's grid may reach over the edge.
    best_cover = max(found.cover for found in maps)
    maps = [found for found in maps if found.cover >= best_cover / 4]
    liquid = [found for found in maps if found.refusal is None]
    if not liquid and (refusal := maps[0].refusal):
        raise refusal
    if len(liquid) > 1 and best_cover:
        wording = "The file holds {count} rate maps for this field."
        raise question("rate_task", wording, [found.label for found in liquid], count=len(liquid))
    return liquid[0]
