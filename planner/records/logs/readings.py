"""Readings gathered from a log's records, and cleaned, with what its parameters say of the pump."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import median_filter

from planner.records.logs.log import Log, Rest, Signal

MISSION_MODES = {"copter": 3, "other": 10}  # ArduPilot's AUTO
STRAY = (3600, 0.01, 0.01)  # seconds and degrees from its neighbours, for a damaged position
FINEST_S = 0.1
STREAMED_S = 2.5  # readings closer than this are taken as a stream, not as events
SPRAYER_PUMP = 22  # ArduPilot's number for that function of an output
ACTUATOR_SETS = range(301, 307)  # PX4's numbers for the outputs that a mission sets
OUTPUTS_A_PORT = 16

Parameters = Mapping[str, float]
Rows = list[tuple[float, ...]]  # each starts with its time


@dataclass
class Readings:
    """One drone's raw readings, as a log's reader gathers them."""

    positions: Rows = field(default_factory=list)  # longitude and latitude, as the drone reckons
    fixes: Rows = field(default_factory=list)  # the same from the GPS alone
    armed: Rows = field(default_factory=list)
    automatic: Rows = field(default_factory=list)
    outputs: defaultdict[str, Rows] = field(default_factory=lambda: defaultdict(list))
    parameters: dict[str, float] = field(default_factory=dict)
    streamed: bool = False  # whether a change of state is only seen at the next reading

    def as_log(self, name: str) -> Log | None:
        """The readings as a clean Log, or None if they hold no track."""
        track = _track(self.positions)
        if len(track) < 2:
            track = _track(self.fixes)
        if len(track) < 2:
            return None
        armed: Rows = self.armed if any(value for _, value in self.armed) else [(0.0, 1.0)]
        outputs = {key: self._signal(rows) for key, rows in self.outputs.items()}
        pump = next(iter(_sprayers(self.parameters)), None)
        # The share of its full output at which ArduPilot's sprayer runs the pump at 1 m/s.
        rate_pct = self.parameters.get("SPRAY_PUMP_RATE", 0)
        return Log(
            name=name,
            times_s=track[:, 0],
            lon_lat=track[:, 1:],
            armed=self._signal(armed),
            automatic=self._signal(self.automatic or [(0.0, 0.0)]),
            outputs={
                key: pulses for key, pulses in outputs.items() if pulses.values.any() or key == pump
            },
            pump=pump if pump in outputs else None,
            rests=_rests(self.parameters),
            sprayer_rate_pct=rate_pct if pump and 0 < rate_pct < math.inf else None,
        )

    def _signal(self, rows: Rows) -> Signal:
        table = np.nan_to_num(np.array(rows, dtype=float))
        times_s, values = table[np.argsort(table[:, 0], kind="stable")].T
        if self.streamed:  # the change came, on average, half way between two readings
            since_s = np.diff(times_s, prepend=times_s[0])
            times_s = times_s - np.where(since_s < STREAMED_S, since_s / 2, 0)
        return Signal(times_s, values)


def _track(rows: Rows) -> np.ndarray:
    """The positions in order of time, without those from before a fix or from damaged records."""
    table = np.array(rows, dtype=float).reshape(-1, 3)
    table = table[(abs(table) <= [1e10, 180, 90]).all(axis=1) & (abs(table[:, 1:]) > 1e-4).any(1)]
    if len(table):
        usual = median_filter(table, (5, 1), mode="mirror")
        table = table[(abs(table - usual) < STRAY).all(axis=1)]
    return table[np.unique(np.round(table[:, 0] / FINEST_S), return_index=True)[1]]


def _rests(parameters: Parameters) -> dict[str, Rest]:
    """The pulse at which each output is off, where the parameters say.

    They say so for outputs that the autopilot turns off by running them to one end of their range.
    An output that a mission sets by its pulse ignores these parameters.
    """
    ends: dict[str, tuple[float | None, bool]] = {}
    for output, prefix in _sprayers(parameters).items():
        # Before ArduCopter 3.5, a reversed output had RCn_REV = -1.
        is_reversed = parameters.get(f"{prefix}_REVERSED") == 1
        is_reversed |= parameters.get(f"{prefix}_REV") == -1
        ends[output] = parameters.get(f"{prefix}_{'MAX' if is_reversed else 'MIN'}"), is_reversed
    for name, value in parameters.items():
        found = re.fullmatch(r"(PWM_(MAIN|AUX))_FUNC([1-9]\d?)", name)
        if found and value in ACTUATOR_SETS:
            prefix, port, pin = found[1], found[2], int(found[3])
            is_reversed = bool(int(parameters.get(f"{prefix}_REV", 0)) & 2 ** (pin - 1))
            number = pin + OUTPUTS_A_PORT if port == "AUX" else pin
            end = "MAX" if is_reversed else "MIN"
            ends[f"output {number}"] = parameters.get(f"{prefix}_{end}{pin}"), is_reversed
    return {
        output: Rest(pulse_us, is_reversed)
        for output, (pulse_us, is_reversed) in ends.items()
        if pulse_us and pulse_us > 0
    }


def _sprayers(parameters: Parameters) -> dict[str, str]:
    """For each output that is a sprayer's pump, the prefix of its parameters, such as SERVO9."""
    return {
        f"output {found[2]}": found[1]
        for name, value in parameters.items()
        if value == SPRAYER_PUMP and (found := re.fullmatch(r"((?:SERVO|RC)(\d+))_FUNCTION", name))
    }
