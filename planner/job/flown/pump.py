"""Which of a log's outputs is the pump, and how hard it ran."""

from __future__ import annotations

import numpy as np

from planner.model.log import Log
from planner.model.settings import Settings

HIGHEST_REST_US, MARGIN_US = 1100, 5
FIRST_SPARE_OUTPUT = 9  # those before it may be motors
LIKELIER = 3  # how many times more of the spraying than of the transit a pump runs for


def find_pump(
    log: Log, settings: Settings, spraying_s: np.ndarray, transit_s: np.ndarray
) -> str | None:
    """The arrays hold the times at which the drone was on the plan's runs, and on its other legs.

    Telemetry seldom names the pump, which is then the output that runs with the runs.
    """
    by_servo = settings.pump_command == "servo" or settings.pattern != "lanes"
    servo = f"output {settings.pump_servo}"

    def share_on(name: str, times_s: np.ndarray) -> float:
        return float(np.mean(drive(log, name, times_s) > 0)) if len(times_s) else 0.0

    shares = {name: share_on(name, spraying_s) for name in log.outputs}
    likely = [name for name in shares if shares[name] > LIKELIER * share_on(name, transit_s)]
    if not len(transit_s):  # nothing then tells a pump from a motor
        likely = [name for name in likely if _is_spare(name)]
    named = [log.pump, f"actuator {settings.pump_actuator}", servo if by_servo else None]
    known = [name for name in named if name in shares]
    running = [name for name in known if shares[name]]
    idle = [name for name in shares if not shares[name] and (_is_spare(name) or name == servo)]
    ranked = [
        *running,
        *([log.pump] if log.pump else []),
        *sorted(likely, key=lambda name: -shares[name]),
        *known,
        *(name for name in idle if log.outputs[name].values.max() >= 1000),
    ]
    return ranked[0] if ranked else None


def drive(log: Log, name: str, times_s: np.ndarray) -> np.ndarray:
    """Microseconds above the output's rest; zero where it is off."""
    output = log.outputs[name]
    live = output.values[(output.values > 0) & (log.armed.at(output.times_s) > 0)]
    above_us = output.at(times_s) - live.min(initial=HIGHEST_REST_US)
    return np.where(above_us > MARGIN_US, above_us, 0)


def _is_spare(name: str) -> bool:
    kind, number = name.split()
    return kind == "output" and int(number) >= FIRST_SPARE_OUTPUT
