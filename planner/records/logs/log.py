"""What one drone's flight log says, whatever its format."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Signal(NamedTuple):
    """A logged value over time. Each value holds until the next, and the first from the start."""

    times_s: np.ndarray
    values: np.ndarray

    def at(self, times_s: np.ndarray) -> np.ndarray:
        return self.values[np.maximum(np.searchsorted(self.times_s, times_s, "right") - 1, 0)]


class Rest(NamedTuple):
    """The pulse width at which an output is off."""

    pulse_us: float
    is_reversed: bool = False  # a shorter pulse drives it harder


@dataclass(frozen=True, eq=False)
class Log:
    """One flight log's positions, modes and outputs.

    Times count from 1970 in UTC where the log knows the date, and otherwise from power-on.
    """

    name: str
    times_s: np.ndarray  # (n,) rising
    lon_lat: np.ndarray  # (n, 2)
    armed: Signal
    automatic: Signal  # flying its mission
    outputs: dict[str, Signal]  # pulses in µs, 0 while unused: "output 10", PX4's "actuator 1"
    pump: str | None = None  # the output that the log's own parameters give to the sprayer
    rests: dict[str, Rest] = field(default_factory=dict)  # of outputs, where the parameters say
    sprayer_rate_pct: float | None = None  # ArduPilot's SPRAY_PUMP_RATE
