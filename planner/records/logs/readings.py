"""Readings gathered from a log's records, and cleaned."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import median_filter

from planner.records.logs.log import Log, Signal
from planner.records.logs.parameters import pump_output, rests, sprayer_rate_pct

MISSION_MODES = {"copter": 3, "other": 10}  # ArduPilot's AUTO
STRAY = (3600, 0.01, 0.01)  # seconds and degrees from its neighbours, for a damaged position
FINEST_S = 0.1
STREAMED_S = 2.5  # readings closer than this are taken as a stream, not as events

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
        pump = pump_output(self.parameters)
        return Log(
            name=name,
            times_s=track[:, 0],
            lon_lat=track[:, 1:],
            armed=self._signal(armed),
            automatic=self._signal(self.automatic or [(0.0, 0.0)]),
            outputs={
                key: each for key, each in outputs.items() if each.values.any() or key == pump
            },
            pump=pump if pump in outputs else None,
            rests=rests(self.parameters),
            sprayer_rate_pct=sprayer_rate_pct(self.parameters),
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
