"""What every kind of rate map's reader hands back, and the choosing among several."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from shapely.geometry.base import BaseGeometry

from planner.model.errors import PlanningError, QuestionError
from planner.model.names import folded
from planner.reading.boundaries.grids import Transform
from planner.reading.boundaries.layer import excerpt, listed

Asks = Literal["task", "column", "unit", "zone_rates"]
_FLAGS = {"task": "--rate-task", "column": "--rate-column", "unit": "--rate-unit"}
MAX_ZONES = 20


class RateQuestionError(QuestionError):
    """Something that a rate map does not say, and an argument of `read_rates` does."""

    def __init__(self, asks: Asks, cause: str, choices: Sequence[str]) -> None:
        example = ",".join(f"{zone}=RATE" for zone in choices)
        remedy = (
            f'Give each its rate with --zone-rates "{example}".'
            if asks == "zone_rates"
            else f"Give {_FLAGS[asks]} and one of {listed(choices, 12)}."
        )
        super().__init__(asks, cause, choices, remedy)


@dataclass(frozen=True)
class Values:
    """A map's numbers: one for each of `shapes`, in degrees, or else the cells of a grid.

    NaN is no value. With `zones`, each number is a place in that list of names. `unit` is the
    one that the file states, and `likely_unit` one that it hints at. `stored` is a
    raster's cells before their scale and offset.
    """

    numbers: np.ndarray
    shapes: Sequence[BaseGeometry] = ()
    transform: Transform | None = None
    crs: str = ""
    unit: str | None = None
    likely_unit: str | None = None
    zones: Sequence[str] = ()
    are_rates: bool = False  # by their heading, however much they look like zone numbers
    notes: tuple[str, ...] = ()
    stored: np.ndarray | None = None


@dataclass(frozen=True)
class Asked:
    """The user's answers. `field` is the boundary, where one field's rates are wanted."""

    field: BaseGeometry | None = None
    crs: str | None = None
    column: str | None = None
    unit: str | None = None
    by_zone: bool = False


@dataclass(frozen=True)
class Offer:
    """One of the maps in a source. `cover` is the share of the field that it seems to be for."""

    label: str
    aliases: Sequence[str]
    cover: float
    read: Callable[[], Values]
    refusal: PlanningError | None = None


def share_of(field: BaseGeometry | None, extent: BaseGeometry) -> float:
    return 1.0 if field is None else float(field.intersection(extent).area / field.area)


def choose(offers: list[Offer], task: str | None) -> Offer:
    """The one that was named, or else the only liquid one for this field."""
    if task:
        labels = [offer.label for offer in offers]
        offers = [
            each for each in offers if folded(task) in map(folded, (each.label, *each.aliases))
        ]
        if not offers:
            raise RateQuestionError("task", f"There is no map or task {excerpt(task)}.", labels)
    # A neighbour's grid may reach over the edge.
    best = max(offer.cover for offer in offers)
    offers = [offer for offer in offers if offer.cover >= best / 4]
    liquid = [offer for offer in offers if offer.refusal is None]
    if not liquid and (refusal := offers[0].refusal):
        raise refusal
    if len(liquid) > 1 and best:
        cause = f"The file holds {len(liquid)} rate maps for this field."
        raise RateQuestionError("task", cause, [offer.label for offer in liquid])
    return liquid[0]
