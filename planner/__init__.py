"""SprayPlan: launch sites and battery-sized routes for spray drones.

The names in `__all__` are the public API. Everything else may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from planner.model.errors import PlanningError
    from planner.model.field import Field, Mark
    from planner.model.plan import Plan
    from planner.model.settings import Settings
    from planner.pipeline import plan
    from planner.reading.marks import read_marks
    from planner.reading.opening import read_fields
    from planner.reading.rates import read_rates
    from planner.reading.terrain import read_terrain
    from planner.storage.plan_file import read_plan, write_plan

__all__ = [
    "Field",
    "Mark",
    "Plan",
    "PlanningError",
    "Settings",
    "plan",
    "read_fields",
    "read_marks",
    "read_plan",
    "read_rates",
    "read_terrain",
    "write_plan",
]
# Loaded on first use, so that the command's help does not wait for the solvers.
_HOMES = {
    "Field": "model.field",
    "Mark": "model.field",
    "Plan": "model.plan",
    "PlanningError": "model.errors",
    "Settings": "model.settings",
    "plan": "pipeline",
    "read_fields": "reading.opening",
    "read_marks": "reading.marks",
    "read_plan": "storage.plan_file",
    "read_rates": "reading.rates",
    "read_terrain": "reading.terrain",
    "write_plan": "storage.plan_file",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    return getattr(import_module(f"planner.{_HOMES[name]}"), name)
