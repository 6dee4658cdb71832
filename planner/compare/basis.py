"""Whether two plans spray the same ground, and how to compare them where they do not."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import shapely
from shapely.geometry.base import BaseGeometry

from planner.measuring.metrics import measure
from planner.model.ground import Ground
from planner.model.plan import Plan
from planner.model.sortie import Sortie
from planner.model.stage_settings import Sprayer
from planner.model.units import Units

SAME_SHARE = 0.005  # ground that differs by less, such as by a pole, is the same ground
SAME_DEGREES = 1e-6  # a saved boundary is rounded


@dataclass(frozen=True)
class Basis:
    """The ground over which two plans are compared. Each pair is the first's and the second's."""

    is_like: bool  # if not, only figures for an acre can be compared
    field_m2: tuple[float, float]  # what "an acre" is an acre of
    covered_pct: tuple[float, float]
    covered: str  # what that is a share of
    note: str


def basis(first: Plan, second: Plan, units: Units) -> Basis:
    """Return the basis on which these two plans can fairly be compared."""
    fields = to_spray(first), to_spray(second)
    own_pct = first.metrics.coverage_pct, second.metrics.coverage_pct
    if not _same_outline(first, second) or not _same_ground(*fields):
        how = "different parts of a field" if _same_outline(first, second) else "different fields"
        which = ", and ".join(
            f"{plan.field.name} has {units.area(shape.area)} to spray"
            for plan, shape in zip((first, second), fields, strict=True)
        )
        note = f"These are {how}, so the figures are for {units.per_area} of each. {which}."
        return Basis(
            is_like=False,
            field_m2=(fields[0].area, fields[1].area),
            covered_pct=own_pct,
            covered="its own ground",
            note=note,
        )
    field_m2 = fields[0].area, fields[0].area

    def alike(covered_pct: tuple[float, float], covered: str, note: str = "") -> Basis:
        return Basis(
            is_like=True, field_m2=field_m2, covered_pct=covered_pct, covered=covered, note=note
        )

    if _same_ground(first.ground.target, second.ground.target):
        return alike(own_pct, _target_name(first) or "the field")
    marked = [plan for plan in (first, second) if _target_name(plan)]
    if len(marked) != 1:
        note = "They aim at different patches of the field: each one's coverage is of its own."
        return alike(own_pct, "its own patches", note)
    ground, covered = marked[0].ground, _target_name(marked[0])
    one, other = (
        plan.metrics.coverage_pct
        if plan is marked[0]
        else _covered_pct(ground, plan.sorties, Sprayer.of(plan.settings))
        for plan in (first, second)
    )
    note = (
        f"{covered.capitalize()} take up {units.area(ground.target.area)} of the field's "
        f"{units.area(field_m2[0])}, and both plans' coverage is of that ground. "
        f"The cost {units.per_area} is spread over the whole field."
    )
    return alike((one, other), covered, note)


@lru_cache(maxsize=4)  # a page asks again at every click
def _covered_pct(ground: Ground, sorties: tuple[Sortie, ...], sprayer: Sprayer) -> float:
    return measure(ground, sorties, sprayer)[0].coverage_pct


def _target_name(plan: Plan) -> str:
    """Return "the weeds" or "the map's zones", or "" if the plan simply sprays the field."""
    ground = plan.ground
    if ground.is_spotty:
        return "the weeds"
    return (
        "the map's zones"
        if ground.rates and not _same_ground(ground.target, to_spray(plan))
        else ""
    )


def to_spray(plan: Plan) -> BaseGeometry:
    """Return the crop that was not sprayed earlier, which is what a cost is spread over."""
    return plan.ground.crop.difference(plan.ground.sprayed)


def _same_outline(first: Plan, second: Plan) -> bool:
    """Whether two plans have the same boundary, and so their metres are on one plane."""
    one, other = (shapely.normalize(plan.field.boundary) for plan in (first, second))
    return bool(one.equals_exact(other, SAME_DEGREES))


def _same_ground(one: BaseGeometry, other: BaseGeometry) -> bool:
    if one.equals_exact(other, 0):
        return True
    return bool(one.symmetric_difference(other, grid_size=1e-3).area <= SAME_SHARE * one.area)
