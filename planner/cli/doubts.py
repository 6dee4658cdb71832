"""Telling the user which flag overrules a refusal."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from planner.model.errors import ImplausibleError, PlanningError


@contextmanager
def overruled_by(flag: str) -> Iterator[None]:
    """Add to a refusal of an implausible file that `flag` would accept it."""
    try:
        yield
    except ImplausibleError as error:
        raise PlanningError(f"{error} If the file is right, add {flag}.") from None
