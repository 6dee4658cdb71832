"""Missions through MAVSDK's importer, and up to a stand-in vehicle on loopback."""

import contextlib
import socket
import threading

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mav

from tests.missions.reading import items_of, missions
from tests.support import mark, planned

mavsdk = pytest.importorskip("mavsdk")
FIRMWARES = {"ardupilot": mav.MAV_AUTOPILOT_ARDUPILOTMEGA, "px4": mav.MAV_AUTOPILOT_PX4}


def stand_in(listener, firmware, received):
    """It asks for every item that it is offered, and keeps them by mission type."""
    with listener.accept()[0] as link, contextlib.suppress(ConnectionError):
        link.settimeout(0.1)
        talk, count = mav.MAVLink(link.makefile("wb", buffering=0), 1, 1), 0
        while True:
            try:
                if not (content := link.recv(4096)):
                    return
            except TimeoutError:
                talk.heartbeat_send(mav.MAV_TYPE_QUADROTOR, firmware, 0, 0, mav.MAV_STATE_STANDBY)
                continue
            for message in talk.parse_buffer(content) or ():
                sender, kind = (message.get_srcSystem(), message.get_srcComponent()), message.id
                if kind == mav.MAVLINK_MSG_ID_MISSION_COUNT:
                    count, received[message.mission_type] = message.count, {}
                elif kind == mav.MAVLINK_MSG_ID_MISSION_ITEM_INT:
                    received[message.mission_type][message.seq] = message
                else:
                    continue
                if (held := len(received[message.mission_type])) < count:
                    talk.mission_request_int_send(*sender, held, message.mission_type)
                else:
                    talk.mission_ack_send(*sender, mav.MAV_MISSION_ACCEPTED, message.mission_type)


def uploaded(content, autopilot):
    """The mission and the fence, as the vehicle has them."""
    from mavsdk.plugins.mission_raw import MissionRaw

    received = {}
    station = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    with socket.create_server(("127.0.0.1", 0)) as listener, mavsdk.Mavsdk(station) as sdk:
        arguments = (listener, FIRMWARES[autopilot], received)
        threading.Thread(target=stand_in, args=arguments, daemon=True).start()
        sdk.add_any_connection(f"tcpout://127.0.0.1:{listener.getsockname()[1]}")
        plugin = MissionRaw(sdk.first_autopilot(30))
        imported = plugin.import_qgroundcontrol_mission_from_string(content.decode())
        plugin.upload_mission(imported.mission_items)
        plugin.upload_geofence(imported.geofence_items)
    return (list(received[kind].values()) for kind in (0, mav.MAV_MISSION_TYPE_FENCE))


@pytest.mark.parametrize("autopilot", FIRMWARES)
@pytest.mark.parametrize("pattern", ["tiered", "lanes"])
def test_the_vehicle_gets_the_mission_and_fence_that_were_written(pattern, autopilot):
    pole = mark("obstacle", shapely.Point(20, 12), radius_m=2)
    result = planned(shapely.box(0, 0, 40, 24), pole, pattern=pattern, autopilot=autopilot)
    ((name, content),) = missions(result).items()
    mission, fence = uploaded(content, autopilot)
    mission = mission[autopilot == "ardupilot" :]  # which keeps home as its first item
    for got, (command, frame, values) in zip(mission, items_of(name, content, None), strict=True):
        assert (got.command, got.frame) == (command, frame)
        wanted = np.array([*values[:4], values[6]], dtype=float)
        arrived = [got.param1, got.param2, got.param3, got.param4, got.z]
        assert arrived == pytest.approx(wanted, abs=1e-5, nan_ok=True)
        if frame == 3:
            assert (got.x / 1e7, got.y / 1e7) == pytest.approx(values[4:6], abs=1e-7)
        else:  # actuator sets 5 and 6 arrive as off, where a null would be half output
            assert (got.x, got.y) == ((-1, -1) if command == 187 else (0, 0))
    assert {each.command for each in fence} == {5001, 5004}
    assert fence[-1].param1 == pytest.approx(2, abs=0.1)
