"""Find which of a log's outputs is the pump, and how hard it ran.

An output's rest is its pulse when it is off. Its drive is how far the pulse is past that.
"""

from __future__ import annotations

import numpy as np

from planner.model.settings import Settings
from planner.patterns import pattern_of
from planner.records.logs.log import Log, Rest

HIGHEST_REST_US, MARGIN_US = 1100, 5
HIGHEST_SEEN_REST_US, LOWEST_REVERSED_REST_US = 1500, 1800
HELD_SHARE = 0.5  # of the transit, for which a pump stays at its rest
FIRST_SPARE_OUTPUT = 9  # those before it may be motors
LIKELIER = 3  # how many times more of the spraying than of the transit a pump runs for


def pump_drive(
    log: Log, settings: Settings, times_s: np.ndarray, spraying: np.ndarray, in_transit: np.ndarray
) -> np.ndarray:
    """Return the pump's drive in microseconds: zero where it is off, NaN if the log has no pump.

    The masks say at which times the drone was on the plan's runs, and on its other legs.
    """
    spraying_s, transit_s = times_s[spraying], times_s[in_transit]
    rests = {name: _rest(log, name, spraying_s, transit_s) for name in log.outputs}
    pump = _find_pump(log, settings, rests, spraying_s, transit_s)
    if pump is None:
        return np.full(len(times_s), np.nan)
    return _drive(log.outputs[pump].at(times_s), rests[pump])


def _find_pump(
    log: Log,
    settings: Settings,
    rests: dict[str, Rest],
    spraying_s: np.ndarray,
    transit_s: np.ndarray,
) -> str | None:
    """Return the name of the output that is likeliest to be the pump, or None.

    Telemetry seldom names the pump. It is then the output that is on while the drone is on the
    plan's runs, and off between them.
    """
    by_servo = settings.pump_command == "servo" or pattern_of(settings).sprays_in_bursts
    servo = f"output {settings.pump_servo}"

    def share_on(name: str, times_s: np.ndarray) -> float:
        return _share_on(log.outputs[name].at(times_s), rests[name])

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


def _rest(log: Log, name: str, spraying_s: np.ndarray, transit_s: np.ndarray) -> Rest:
    """Return an output's rest, from the log's parameters if it has them.

    Without them, the rest is the end of the output's range at which it stays between the runs and
    not on them, or else the usual low pulse.
    """
    if name in log.rests:
        return log.rests[name]
    output = log.outputs[name]
    live = output.values[(output.values > 0) & (log.armed.at(output.times_s) > 0)]
    ends = []
    if len(live) and live.min() <= HIGHEST_SEEN_REST_US:
        ends.append(Rest(live.min()))
    if len(live) and live.max() >= LOWEST_REVERSED_REST_US:
        ends.append(Rest(live.max(), is_reversed=True))
    for rest in ends if len(transit_s) else []:
        between = _share_on(output.at(transit_s), rest)
        on_runs = _share_on(output.at(spraying_s), rest)
        # A pump that is late to stop also stays high between runs, but then on them too.
        least = HELD_SHARE if rest.is_reversed else 0
        if between < 1 - HELD_SHARE and on_runs > max(LIKELIER * between, least):
            return rest
    return Rest(live.min(initial=HIGHEST_REST_US))


def _drive(pulses_us: np.ndarray, rest: Rest) -> np.ndarray:
    past_us = rest.pulse_us - pulses_us if rest.is_reversed else pulses_us - rest.pulse_us
    return np.where((pulses_us > 0) & (past_us > MARGIN_US), past_us, 0)  # zero is no pulse


def _share_on(pulses_us: np.ndarray, rest: Rest) -> float:
    return float(np.mean(_drive(pulses_us, rest) > 0)) if len(pulses_us) else 0.0


def _is_spare(name: str) -> bool:
    """Whether an output's number is too high for it to be a motor's."""
    kind, number = name.split()
    return kind == "output" and int(number) >= FIRST_SPARE_OUTPUT
