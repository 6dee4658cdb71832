"""The few settings that each stage is given, and is cached on.

`Settings` documents each one. A pattern keeps the records of its own settings in its own folder.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Self


class StageSettings:
    """A frozen record of a few settings, which have the same names as in `Settings`."""

    @classmethod
    def of(cls, settings: object) -> Self:
        """The record, filled from a `Settings`."""
        return cls(**{name: getattr(settings, name) for name in cls.names()})

    @classmethod
    def names(cls) -> list[str]:
        return [setting.name for setting in fields(cls)]  # type: ignore[arg-type]


@dataclass(frozen=True)
class Margins(StageSettings):
    """What the spray and the drone keep away from."""

    setback_m: float
    clearance_m: float
    span_m: float
    edge_margin_m: float
    shortcuts: bool
    autopilot: str | None
    downwind_buffer_m: float


@dataclass(frozen=True)
class WindBuffer(StageSettings):
    """A label's buffer, which holds where a no-spray zone lies downwind."""

    downwind_buffer_m: float
    wind_speed_m_s: float
    wind_from_deg: float


@dataclass(frozen=True)
class Sprayer(StageSettings):
    """What decides where the spray lands."""

    spray_radius_m: float
    wind_speed_m_s: float
    wind_from_deg: float
    height_m: float
    droplet_um: float
    drift_scale: float


@dataclass(frozen=True)
class Drone(StageSettings):
    """The settings that decide a sortie's time, mix and limits."""

    budget_m: float
    speed_m_s: float
    transit_speed_m_s: float | None
    acceleration_m_s2: float
    endurance_min: float | None
    endurance_empty_min: float | None
    reserve_pct: float
    tank_l: float | None
    max_flow_l_min: float | None
    spray_radius_m: float
    rate_l_ha: float
    burst_s: int
    height_m: float
    transit_height_m: float
    autopilot: str | None
    pump_command: str


@dataclass(frozen=True)
class Crew(StageSettings):
    """What happens between sorties."""

    drones: int
    turnaround_s: float
    truck_move_min: float
    separation_m: float
    batteries: int | None
    charge_time_min: float


@dataclass(frozen=True)
class SiteLimits(StageSettings):
    """The operator's limits on sites and sorties."""

    sites: int | None
    truck_moves: int | None
    max_sorties: int | None
