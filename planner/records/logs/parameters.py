"""What a log's parameters say of the pump: its output, and the pulse at which it is off."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from planner.records.logs.log import Rest

Parameters = Mapping[str, float]
SPRAYER_PUMP = 22  # ArduPilot's number for that function of an output
ACTUATOR_SETS = range(301, 307)  # PX4's numbers for the outputs that a mission sets
OUTPUTS_A_PORT = 16


def pump_output(parameters: Parameters) -> str | None:
    """The output that ArduPilot gives to the sprayer."""
    return next(iter(_sprayers(parameters)), None)


def sprayer_rate_pct(parameters: Parameters) -> float | None:
    """The share of its full output at which ArduPilot's sprayer runs the pump at 1 m/s."""
    rate_pct = parameters.get("SPRAY_PUMP_RATE", 0)
    return rate_pct if _sprayers(parameters) and 0 < rate_pct < math.inf else None


def rests(parameters: Parameters) -> dict[str, Rest]:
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
