"""What the crew is told about one sortie."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Launch:
    """One row of the job sheet."""

    drone: int  # counted from 0
    start_s: float  # lift-off, from the job's start
    litres: float  # to load
    fresh_battery: bool
