"""How one setting is declared and checked. Sliders and flags are both made from an `Option`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from planner.model.errors import refusal


@dataclass(frozen=True)
class Option:
    """One setting's label, help text and allowed values."""

    label: str
    help: str
    group: str
    limits: tuple[float, float] | None = None  # whole-number limits make a whole-number setting
    unit: str = ""
    choices: tuple[str, ...] = ()
    unset: str = ""  # what None means; empty where None is not allowed
    slider: tuple[float, float] | None = None  # the everyday part of the limits

    @property
    def kind(self) -> type:
        """The type of the setting's values."""
        if self.choices:
            return str
        return type(self.limits[0]) if self.limits else bool

    def clipped(self, value: float) -> Any:
        """The nearest number that is allowed."""
        low, high = self.limits or (value, value)
        return self.kind(min(max(value, low), high))

    def checked(self, name: str, value: Any) -> Any:
        """The named setting's value as its own type, or an error that says what is allowed."""
        if value is None and self.unset:
            return None
        if self.limits:
            low, high = self.limits
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if (
                is_number
                and math.isfinite(value)
                and low <= value <= high
                and self.kind(value) == value
            ):
                return self.kind(value)
            number = "a whole number" if self.kind is int else "a number"
            allowed = f"{number} from {low:g} to {high:g} {self.unit}".strip()
        elif isinstance(value, self.kind) and (not self.choices or value in self.choices):
            return value
        else:
            allowed = " or ".join(self.choices or ("True", "False"))
        raise refusal(
            "setting_out_of_range",
            "{label}{@*name} cannot be {value}:",
            "give {allowed}.",
            label=self.label,
            name=name,
            value=repr(value),
            allowed=allowed,
        )


def option(default: Any, *details: Any, **more: Any) -> Any:
    """A dataclass field that carries its `Option`."""
    return field(default=default, metadata={"option": Option(*details, **more)})
