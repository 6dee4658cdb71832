"""Reads PX4's onboard log, the .ulg."""

from __future__ import annotations

import io

import numpy as np
from pyulog import ULog

from planner.records.logs.readings import Readings, Rows

GPS = ("vehicle_gps_position", "sensor_gps")
WANTED = ("vehicle_global_position", "vehicle_status", "vehicle_command", "actuator_outputs", *GPS)
ON_MISSION, ARMED, SET_ACTUATOR = 3, 2, 187
ACTUATORS, OUTPUTS = 6, 16


def read(content: bytes) -> list[Readings]:
    log = ULog(io.BytesIO(content), list(WANTED))
    topics, drone, boot_s = log.data_list, Readings(parameters=dict(log.initial_parameters)), 0.0
    for data in (topic.data for topic in topics if topic.name in GPS):
        if (dated := np.flatnonzero(data.get("time_utc_usec", []))).size:
            boot_s = np.median(data["time_utc_usec"][dated] / 1e6 - data["timestamp"][dated] / 1e6)

    for topic in topics:
        data, times_s = topic.data, boot_s + topic.data["timestamp"] / 1e6
        if topic.name == "vehicle_global_position":
            drone.positions = _rows(times_s, data["lon"], data["lat"])
        elif topic.name in GPS and not drone.fixes:
            if "lon" in data:  # before PX4 1.15
                lon, lat = data["lon"] / 1e7, data["lat"] / 1e7
            else:
                lon, lat = data["longitude_deg"], data["latitude_deg"]
            drone.fixes = _rows(times_s, np.where(data["fix_type"] >= 3, lon, np.nan), lat)
        elif topic.name == "vehicle_status":
            drone.automatic = _rows(times_s, data["nav_state"] == ON_MISSION)
            if "arming_state" in data:
                drone.armed = _rows(times_s, data["arming_state"] == ARMED)
        elif topic.name == "actuator_outputs":
            for k in range(OUTPUTS):
                if (pulses_us := data.get(f"output[{k}]")) is not None:
                    number = OUTPUTS * topic.multi_id + k + 1
                    drone.outputs[f"output {number}"] = _rows(times_s, pulses_us)
        elif topic.name == "vehicle_command":
            for k in range(1, ACTUATORS + 1):
                level = data[f"param{k}"]
                if (given := (data["command"] == SET_ACTUATOR) & np.isfinite(level)).any():
                    commands = _rows(times_s[given], 1500 + 500 * level[given])
                    drone.outputs[f"actuator {k}"] = [(0.0, 0.0), *commands]
    return [drone]


def _rows(*columns: np.ndarray) -> Rows:
    return list(zip(*(column.tolist() for column in columns), strict=True))
