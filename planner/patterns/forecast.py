"""How long planning will take, before it starts."""

from __future__ import annotations

import contextlib
from functools import lru_cache

from planner.ground.survey import survey
from planner.model.errors import PlanningError
from planner.model.field import Field
from planner.model.settings import Settings
from planner.patterns import pattern_of

LONG_S = 20  # more than this is not started unasked


def planning_seconds(field: Field, settings: Settings) -> float:
    """Return roughly how long planning takes on two cores, with the quick models."""
    return pattern_of(settings).planning_seconds(_wanted_m2(field), settings)


@lru_cache(maxsize=8)  # a page asks on every run, and surveying a rate map is slow
def _wanted_m2(field: Field) -> float:
    if field.marked("target", "sprayed"):
        with contextlib.suppress(PlanningError):  # planning reports it
            return survey(field, 0).wanted.area
    return 10_000 * field.hectares
