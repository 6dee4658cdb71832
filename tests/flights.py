"""Made-up flights, and their logs in each autopilot's format."""

import struct
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from planner.model.sortie import Sortie
from planner.records.logs import decode_logs
from tests.support import mark, planned

NOON_S = 1_780_315_200  # 2026-06-01 12:00 UTC
GPS_EPOCH_S, LEAP_S, WEEK_S = 315_964_800, 18, 604_800
STEP_S = 0.2


@dataclass(frozen=True)
class Flight:
    """A row for each fifth of a second, in the plan's metres."""

    projection: object
    points: np.ndarray
    automatic: np.ndarray
    pump: np.ndarray
    start_s: float = NOON_S

    @classmethod
    def of(cls, plan, sortie, speed_m_s=5.0):
        flown, points, pump = plan.sorties[sortie - 1], [], []
        for k, (start, end) in enumerate(zip(flown.track, flown.track[1:], strict=False)):
            hover = round(plan.settings.burst_s / STEP_S) * int(flown.bursts[k])
            steps = max(1, round(np.hypot(*(end - start)) / speed_m_s / STEP_S))
            points += [start] * hover + [*np.linspace(start, end, steps, endpoint=False)]
            pump += [True] * hover + [flown.pumping[k]] * steps
        points, pump = np.array([*points, flown.track[-1]]), np.array([*pump, False])
        return cls(plan.ground.projection, points, np.ones(len(pump), dtype=bool), pump)

    def until(self, row):
        return replace(
            self, points=self.points[:row], automatic=self.automatic[:row], pump=self.pump[:row]
        )

    def when_sprayed(self, share):
        """The row at which the pump has run for this share of its time."""
        return int(np.searchsorted(np.cumsum(self.pump), share * self.pump.sum()))

    def called_home(self, row):
        """Straight back at 5 m/s, with the pump left as it was."""
        steps = round(np.hypot(*(self.points[0] - self.points[row])))
        return replace(
            self,
            points=np.vstack([self.points[:row], np.linspace(*self.points[[row, 0]], steps)]),
            automatic=np.append(self.automatic[:row], [False] * steps),
            pump=np.append(self.pump[:row], [self.pump[row]] * steps),
        )

    def rows(self):
        times_s = self.start_s + STEP_S * np.arange(len(self.points))
        lon, lat = self.projection.degrees(self.points).T
        columns = (times_s, lon, lat, self.automatic, self.pump)
        return zip(*(column.tolist() for column in columns), strict=True)

    def tlog(self, output=10, system=1, px4=False):
        link, station, parts = mavlink.MAVLink(None, system, 1), mavlink.MAVLink(None, 255), []
        for k, (time_s, lon, lat, automatic, pump) in enumerate(self.rows()):
            pulses = [1500 + k % 7] * 4 + [0] * 12
            if output:
                pulses[output - 1] = 1700 if pump else 1100
            modes = (0x05040000, 0x04040000) if px4 else (6, 3)
            messages = [
                link.heartbeat_encode(2, 12 if px4 else 3, 217, modes[automatic], 4),
                link.attitude_encode(k, 0, 0, 0, 0, 0, 0),
                link.global_position_int_encode(
                    k, round(lat * 1e7), round(lon * 1e7), 0, 0, 0, 0, 0, 0
                ),
                link.servo_output_raw_encode(k, 0, *pulses),
            ]
            packets = [each.pack(link) for each in messages]
            packets.append(station.heartbeat_encode(6, 8, 0, 0, 0).pack(station))
            parts += (struct.pack(">Q", round(time_s * 1e6)) + packet for packet in packets)
        return b"".join(parts)

    def bin(self, **parameters):
        kinds = {
            "FMT": (128, "BBnNZ", "Type,Length,Name,Format,Columns", "<BB4s16s64s"),
            "PARM": (1, "QNf", "TimeUS,Name,Value", "<Q16sf"),
            "GPS": (2, "QBIHLL", "TimeUS,Status,GMS,GWk,Lat,Lng", "<QBIHii"),
            "MODE": (3, "QMB", "TimeUS,Mode,ModeNum", "<QbB"),
            "RCOU": (4, "QHH", "TimeUS,C1,C12", "<QHH"),
        }

        def record(name, *values):
            return bytes([0xA3, 0x95, kinds[name][0]]) + struct.pack(kinds[name][3], *values)

        parts = [
            record("FMT", kind, 3 + struct.calcsize(packing), *map(str.encode, (name, *texts)))
            for name, (kind, *texts, packing) in kinds.items()
        ]
        parts.append(record("PARM", 1, b"SERVO12_FUNCTION", 22))
        parts += (record("PARM", 1, name.encode(), value) for name, value in parameters.items())
        for time_s, lon, lat, automatic, pump in self.rows():
            up_us, mode = 1 + round((time_s - self.start_s) * 1e6), 3 if automatic else 6
            week, into_s = divmod(time_s - GPS_EPOCH_S + LEAP_S, WEEK_S)
            place = (round(lat * 1e7), round(lon * 1e7))
            parts += [
                record("GPS", up_us, 3, round(1000 * into_s), int(week), *place),
                record("MODE", up_us, mode, mode),
                record("RCOU", up_us, 1500, 1700 if pump else 1100),
            ]
        return b"".join(parts)

    def ulg(self):
        levels = "".join(f"float param{k};" for k in range(1, 8))
        topics = {
            "vehicle_global_position": ("double lat;double lon;", "dd"),
            "vehicle_gps_position": (
                "uint64_t time_utc_usec;double latitude_deg;double longitude_deg;uint8_t fix_type;",
                "QddB",
            ),
            "vehicle_status": ("uint8_t nav_state;uint8_t arming_state;", "BB"),
            "vehicle_command": (f"{levels}uint32_t command;", "7fI"),
        }

        def record(kind, body):
            return struct.pack("<HB", len(body), ord(kind)) + body

        def data(number, up_us, *values):
            packing = "<HQ" + [*topics.values()][number][1]
            return record("D", struct.pack(packing, number, up_us, *values))

        parts, was_on = [b"ULog\x01\x12\x35\x01" + bytes(8)], None
        for name, (fields, _) in topics.items():
            parts.append(record("F", f"{name}:uint64_t timestamp;{fields}".encode()))
        for number, name in enumerate(topics):
            parts.append(record("A", struct.pack("<BH", 0, number) + name.encode()))
        for time_s, lon, lat, automatic, pump in self.rows():
            up_us = 1 + round((time_s - self.start_s) * 1e6)
            parts += [
                data(0, up_us, lat, lon),
                data(1, up_us, round(time_s * 1e6), lat, lon, 3),
                data(2, up_us, 3 if automatic else 5, 2),
            ]
            if pump != was_on:
                parts.append(data(3, up_us, 1 if pump else -1, *[np.nan] * 5, 0, 187))
            was_on = pump
        return b"".join(parts)


@cache
def six_lanes():
    """200 m by 60 m: 1.2 ha, and 24 L. Each of three sorties, from the south, flies two lanes."""
    settings = {"spray_radius_m": 5.0, "heading_deg": 90.0, "speed_m_s": 5.0, "tank_l": 8.5}
    parked = mark("parked", shapely.Point(-20, 5))
    result = planned(shapely.box(0, 0, 200, 60), parked, pattern="lanes", **settings)
    corner, site = shapely.get_coordinates(result.ground.field).min(axis=0), result.sites[:1]

    def sortie(y):
        lanes = corner + np.array([(0, y), (200, y), (200, y + 10), (0, y + 10)])
        pumping = np.array([False, True, False, True, False])
        return Sortie(0, np.vstack([site, lanes, site]), np.zeros(6, dtype=bool), pumping)

    return replace(result, sorties=tuple(map(sortie, (5, 25, 45))))


def read_logs(path):
    return decode_logs(path.read_bytes(), path.name)
