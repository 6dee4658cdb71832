"""The rate that the tank is mixed for: ground that gets that much mix gets the label's rate."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.projection import Projection
from planner.geometry.shapes import areal
from planner.ground.survey import mark_shape
from planner.model.field import Field
from planner.model.plan import Plan

SLIVER_M = 2.0  # a narrower strip is where two outlines were drawn a little apart
FEW_SHARE = 0.05  # of the ground to spray


class MapRates(NamedTuple):
    highest_l_ha: float  # of the zones that are more than a sliver
    usual_l_ha: float  # all but a twentieth of the ground asks for this or less
    above_usual_m2: float


def mixed_for_l_ha(plan: Plan) -> float:
    """Return the rate that the tank is mixed for.

    With a rate map it is the highest rate in the field, so that no zone gets over the label.
    """
    rates = map_rates(plan)
    return rates.highest_l_ha if rates else plan.settings.rate_l_ha


def map_rates(plan: Plan) -> MapRates | None:
    """Return the rates of the plan's rate map, or None if it has none.

    They are the whole field's, whatever has been sprayed: the rest is flown with the same mix.
    """
    return rates_on(plan.field) if plan.ground.rates else None


@lru_cache(maxsize=16)
def rates_on(field: Field) -> MapRates:
    """Return the highest and the usual rate of a field that has a rate map."""
    projection = Projection.around(field.boundary)
    left_out = [mark_shape(mark, projection) for mark in field.marked("obstacle", "no_spray")]
    outline = areal(shapely.make_valid(projection.to_metres(field.boundary)))
    ground = outline.difference(shapely.union_all(left_out) or shapely.Polygon())
    zones = defaultdict(list)
    for mark in field.marked("target"):
        if mark.rate_l_ha and mark.weight:
            zones[mark.rate_l_ha].append(areal(mark_shape(mark, projection).intersection(ground)))
    areas = {rate: sum(shape.area for shape in zones[rate]) for rate in sorted(zones, reverse=True)}
    few_m2, above_m2 = FEW_SHARE * sum(areas.values()), 0.0
    highest_l_ha, higher = None, []
    for rate, area_m2 in areas.items():
        is_usual = above_m2 + area_m2 > few_m2
        higher += zones[rate]
        # Small cells of several high rates may make a wide patch between them.
        if highest_l_ha is None and area_m2 and (is_usual or _is_wide(higher)):
            highest_l_ha = rate
        if is_usual:
            break
        above_m2 += area_m2
    return MapRates(highest_l_ha or rate, rate, above_m2)


def _is_wide(shapes: list[BaseGeometry]) -> bool:
    return not shapely.union_all(shapes).buffer(-SLIVER_M / 2).is_empty
