import csv
import json

import numpy as np
import pytest
import shapely

from planner import Settings
from planner.autopilots.ardupilot import pace
from planner.flight import s_curves
from planner.flight.dose import dose_along
from planner.flight.load import Capacity, Load, load_of
from planner.flight.model import sortie_through
from planner.flight.timing import timeline
from planner.ground.airspace import Airspace
from planner.inspection.dialects import DIALECTS
from planner.model.autopilot import autopilot_named
from planner.model.flown_by import AUTOPILOTS
from planner.model.sortie import Sortie
from tests.support import plane

LANE = Sortie(
    0, np.array([(0, 0), (0, 9), (140, 9), (0, 0)]), np.zeros(4, bool), np.array([0, 1, 0], bool)
)


def simulated(path):
    """A mission as a sortie, and its speed."""
    items = json.loads(path.read_text())
    project, track, bursts, pumping, is_on = plane(items[1][7:5:-1]), [], [], [], False
    for command, _, first, second, *_, latitude, longitude, _ in items:
        is_on = {216: first == 1, 183: second > 1000}.get(command, is_on)
        if command in (16, 22) and track[-1:] == [project(longitude, latitude)]:
            bursts[-1] |= first > 0
        elif command in (16, 22):
            track.append(project(longitude, latitude))
            bursts.append(False)
            pumping.append(is_on)
    speed_m_s = next(item[3] for item in items if item[0] == 178)
    return Sortie(0, np.array(track), np.array(bursts), np.array(pumping[1:])), speed_m_s


def test_flight_and_pump_times_are_the_simulators(shared, monkeypatch):
    folder = shared / "flight" / "simulated"
    rows = list(csv.DictReader((folder / "times.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) == 21
    for row in rows:
        for module in (pace, s_curves):
            monkeypatch.setattr(module, "JERK_M_S3", float(row["jerk_m_s3"]))
        monkeypatch.setattr(pace, "RADIUS_M", float(row["radius_m"]))
        sortie, speed_m_s = simulated(folder / row["mission"])
        drone = Settings(speed_m_s=speed_m_s, acceleration_m_s2=2.5, autopilot="ardupilot").drone
        flown = timeline(sortie, drone)
        assert flown.seconds == pytest.approx(float(row["flown_s"]), rel=0.03)
        pump_s = flown.flying_s[sortie.pumping].sum() + sortie.bursts.sum()
        assert 0.99 < pump_s / float(row["pump_s"]) < 1.08


def test_the_inspector_has_the_same_limits_for_every_autopilot():
    """They are written twice on purpose. The first of each list is the default."""
    planned = [
        (key, ours.name, ours.mavlink_type, ours.item_limit, ours.stray_m, ours.follows_rangefinder)
        for key, ours in zip(AUTOPILOTS, map(autopilot_named, AUTOPILOTS), strict=True)
    ]
    assert planned == [
        (key, its.name, its.firmware_type, its.item_limit, its.stray_m, its.follows_rangefinder)
        for key, its in DIALECTS.items()
    ]


def test_a_hop_by_hand():
    # 4 m/s at 2 m/s² takes 2 s, 0.5 s more for the jerk and 0.4 s for its rise. Settling: 0.1 s.
    assert s_curves.hop_seconds(100, 4, 2) == pytest.approx(100 / 4 + 2.9 + 0.1)


@pytest.mark.parametrize(
    "chosen",
    [
        {},
        {"autopilot": "ardupilot"},
        {"autopilot": "ardupilot", "pump_command": "servo"},
        {"autopilot": "px4"},
    ],
)
def test_every_pump_lays_the_rate_on_a_lane_as_a_whole_and_exactly_in_its_middle(chosen):
    drone = Settings(speed_m_s=7, **chosen).drone
    stretches, litres = dose_along(LANE, drone)
    assert litres.sum() == pytest.approx(140 * 6 * 20 / 10_000)
    spare_l = 3 * 0.012 if drone.autopilot == "px4" else 0  # for 3 m more
    assert load_of(LANE, drone).litres == pytest.approx(litres.sum() + spare_l)
    assert stretches[[0, -1], [0, 1]] == pytest.approx(LANE.runs[0])
    assert stretches[1:, 0] == pytest.approx(stretches[:-1, 1])
    lengths_m = stretches[:, 1, 0] - stretches[:, 0, 0]
    assert lengths_m.max() > 90
    assert litres[lengths_m.argmax()] / lengths_m.max() == pytest.approx(0.012, rel=0.005)


def test_with_an_autopilot_the_papers_budget_is_its_fifteen_minutes_too():
    load = Load(distance_m=1000, seconds=901, litres=1, items=100)
    assert Capacity(Settings().drone).share(load) == 0.5
    assert Capacity(Settings(autopilot="ardupilot").drone).share(load) == pytest.approx(901 / 900)


def test_an_autopilot_goes_round_a_pole_in_few_legs_and_no_nearer():
    pole = shapely.Point(0, 0).buffer(8, 16)
    airspace = Airspace(shapely.box(-50, -50, 50, 50).difference(pole))
    run = np.array([[(9.0, 0), (40, 0)]])
    tight, wide = (
        sortie_through(0, np.array([-9, 0]), run, airspace, few) for few in (False, True)
    )
    assert len(wide.track) <= 9 < 20 < len(tight.track)
    assert not shapely.LineString(wide.track).intersects(pole.buffer(-0.02))
    drone = Settings(speed_m_s=7, autopilot="ardupilot").drone
    assert load_of(wide, drone).seconds < load_of(tight, drone).seconds - 10
