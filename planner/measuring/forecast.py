"""How long planning will take, before it starts. The paces are from docs/benchmarks.md."""

from __future__ import annotations

import contextlib
import math
from functools import lru_cache

from planner.ground.survey import survey
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.settings import Settings

S_PER_WAYPOINT = 0.00015
S_PER_RATIONED_WAYPOINT = 0.0008  # the models must then choose what to leave
S_PER_LANE_KM = 0.02
LONG_S = 20  # more than this is not started unasked


def planning_seconds(field: Field, settings: Settings) -> float:
    """Return roughly how long planning takes on two cores, with the quick models."""
    area_m2 = _wanted_m2(field)
    if settings.sprays_lanes:
        return 1 + S_PER_LANE_KM * area_m2 / (2 * settings.spray_radius_m) / 1000
    spacing_m = max(settings.spacing_m, settings.spray_radius_m)
    is_rationed = settings.paper_rules or settings.sorties_per_site
    pace_s = S_PER_RATIONED_WAYPOINT if is_rationed else S_PER_WAYPOINT
    return pace_s * area_m2 / (spacing_m**2 * math.sqrt(3) / 2)


@lru_cache(maxsize=8)  # a page asks on every run, and surveying a rate map is slow
def _wanted_m2(field: Field) -> float:
    if field.marked("target", "sprayed"):
        with contextlib.suppress(PlanningError):  # planning reports it
            return survey(field, 0).wanted.area
    return 10_000 * field.hectares
