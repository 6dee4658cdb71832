"""Logs that would mislead: other devices' messages, odd pump levels and impossible readings."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from planner import write_plan
from planner.cli import main
from planner.model.flown import shares_flown
from planner.records.logged import with_logs
from planner.records.logs import decode_logs
from planner.records.logs.log import Signal
from planner.storage.plan_file import read_plan
from tests.findings import asked, only
from tests.flights import NOON_S, Flight, read_logs, six_lanes

ADSB, GIMBAL, QUADROTOR, TRACKER = 27, 26, 2, 5
GENERIC, ARDUPILOT = 0, 3


@pytest.fixture(scope="module")
def lanes():
    return six_lanes()


@pytest.fixture(scope="module")
def flight(lanes):
    return Flight.of(lanes, 1)


def packet(time_s, message, system=1, component=1):
    link = mavlink.MAVLink(None, system, component)
    return struct.pack(">Q", round(time_s * 1e6)) + message.pack(link)


def heartbeats(flight, kind, autopilot, **sender):
    """Disarmed, once a second."""
    beat = mavlink.MAVLink_heartbeat_message(kind, autopilot, 0, 0, 4, 3)
    return b"".join(packet(row[0] + 0.1, beat, **sender) for row in list(flight.rows())[::5])


def parameters(values, component=1):
    def message(name, value):
        if name.startswith("PWM_"):
            value = struct.unpack("<f", struct.pack("<i", value))[0]
        return mavlink.MAVLink_param_value_message(name.encode(), value, 6, 1, 0)

    return b"".join(packet(NOON_S, message(*each), component=component) for each in values.items())


def entered(lanes, logs, **options):
    return with_logs(lanes, (), logs, **options)[0]


@pytest.mark.parametrize("component", [1, 156])
@pytest.mark.parametrize("device", [(ADSB, GENERIC), (GIMBAL, ARDUPILOT), (0, GENERIC)])
def test_another_devices_heartbeats_are_not_the_drones(lanes, flight, device, component):
    content = flight.tlog() + heartbeats(flight, *device, component=component)
    flown = entered(lanes, decode_logs(content, "a.tlog"))
    assert (len(flown), shares_flown(lanes, flown)) == (1, [1, 0, 0])


def test_only_the_autopilots_positions_and_parameters_count(flight):
    content = flight.tlog() + parameters({"SERVO1_FUNCTION": 22}, component=154)
    content += heartbeats(flight, TRACKER, ARDUPILOT, system=2)
    for time_s, *_ in flight.rows():
        place = mavlink.MAVLink_global_position_int_message(0, 10**8, 10**8, 0, 0, 0, 0, 0, 0)
        content += packet(time_s + 0.1, place, component=191) + packet(time_s, place, system=2)
    (log,) = decode_logs(content, "a.tlog")
    assert (len(log.times_s), log.pump) == (len(flight.points), None)


@pytest.mark.parametrize(
    ("off_us", "on_us", "values"),
    [
        (1200, 1600, {"SERVO10_FUNCTION": 22, "SERVO10_MIN": 1200, "SERVO10_REVERSED": 0}),
        (1700, 1100, {"SERVO10_FUNCTION": 22, "SERVO10_MAX": 1700, "SERVO10_REVERSED": 1}),
        (1700, 1100, {"RC10_FUNCTION": 22, "RC10_MAX": 1700, "RC10_REV": -1}),
        (1700, 1100, {"PWM_MAIN_FUNC10": 301, "PWM_MAIN_MAX10": 1700, "PWM_MAIN_REV": 512}),
        (1200, 1600, {}),
        (1900, 1100, {}),
    ],
)
def test_the_pump_is_off_at_its_own_level(lanes, flight, off_us, on_us, values):
    running = flight.pump.copy()
    running[flight.when_sprayed(0.1) : flight.when_sprayed(0.3)] = False
    (log,) = decode_logs(parameters(values) + flight.tlog(), "a.tlog")
    pulses = Signal(log.outputs["output 10"].times_s, np.where(running, on_us, off_us))
    (flown,) = entered(lanes, [replace(log, outputs=log.outputs | {"output 10": pulses})])
    assert np.ravel(flown.stretches) == pytest.approx([0, 0.1, 0.3, 1], abs=0.01)
    assert flown.off_plan_s == 0


def test_a_pump_that_stays_at_a_high_rest_never_ran(lanes, flight):
    values = {"SERVO10_FUNCTION": 22, "SERVO10_MIN": 1700}
    content = parameters(values) + replace(flight, pump=np.ones_like(flight.pump)).tlog()
    flown, notes = with_logs(lanes, (), decode_logs(content, "a.tlog"))
    assert not flown
    assert only(notes, "nothing_counts").figures["why"].kind == "pump_off"


def test_readings_that_no_flight_gives_are_refused(lanes, flight):
    (log,) = decode_logs(flight.tlog(), "a.tlog")
    into_s = log.times_s - NOON_S
    two_drones = log.lon_lat + np.outer(np.arange(len(into_s)) % 2, (0, 0.0005))
    for changes, kind, figures in (
        (
            {"armed": Signal(log.times_s, into_s % 4 > 1)},
            "flickers",
            {"does": "stops its motors and starts them again"},
        ),
        (
            {"automatic": Signal(log.times_s, into_s % 4 > 1)},
            "flickers",
            {"does": "leaves its mission and resumes it"},
        ),
        ({"armed": Signal(log.times_s, into_s % 7.5 > 3.5)}, "many_flights", {"sortie": 1}),
        ({"lon_lat": two_drones}, "track_jumps", {}),
    ):
        with asked("trust_logs", kind, **figures):
            entered(lanes, [replace(log, **changes)])


def test_an_implausible_log_can_be_trusted(lanes, flight, tmp_path, capsys):
    write_plan(lanes, plan := tmp_path / "plan.geojson")
    paused = replace(flight, automatic=np.arange(len(flight.points)) % 60 > 4)
    (log := tmp_path / "a.tlog").write_bytes(paused.tlog())
    command = ["job", str(plan), "--flown", str(log), "--out", str(tmp_path / "out")]
    assert main(command) == 2
    assert "--trust-logs" in capsys.readouterr().err
    assert main([*command, "--trust-logs"]) == 0
    assert "a.tlog" in capsys.readouterr().out


@pytest.mark.parametrize(("name", "area_m2"), [("adsb", 9600), ("pump_rest_1200", 4800)])
def test_the_misleading_logs_give_their_areas(shared, name, area_m2):
    folder = shared / "files" / "misleading"
    (flown,) = entered(read_plan(folder / "plan.geojson"), read_logs(folder / f"{name}.tlog"))
    assert (flown.area_m2, flown.off_plan_s) == (pytest.approx(area_m2, rel=0.02), 0)
